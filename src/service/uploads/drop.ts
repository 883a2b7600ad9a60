// Which blobs in the watched containers start work, and of what kind.

import { isHiddenPath, isTablePath, splitPath } from "../../storage/paths.js";
import type { Entry, Store } from "../../storage/store.js";

const RECIPE_NAMES = ["recipe.yaml", "recipe.yml", "recipe.json"];

/** On a recipe whose data is about to follow, so that it does not first train on the older data. */
export const AWAITS_DATA = "awaitsdata";

/** A blob in `datasets` that starts a run: a table, the `_SUCCESS` of a folder of parts, or a project's recipe. */
export interface Drop {
  kind: "file" | "folder" | "recipe";
  project: string;
  entry: Entry;
}

/** Undefined for what starts nothing: parts that wait for `_SUCCESS`, placeholders, hidden files and notes. */
export function dropOf(entry: Entry): Drop | undefined {
  const { folder, name } = splitPath(entry.path);
  // A file at the top of the container is its own project.
  const project = folder ? folder.split("/")[0] : name.replace(/(\.\w+)?(\.gz)?$/i, "");
  if (name === "_SUCCESS") return folder && !isHiddenPath(folder) ? { kind: "folder", project, entry } : undefined;
  if (entry.size === 0 || isHiddenPath(entry.path)) return undefined;
  if (folder === `${project}/` && RECIPE_NAMES.includes(name)) return { kind: "recipe", project, entry };
  const isPart = name.startsWith("part-") || /\/[^/]+=[^/]*\//.test(folder);
  return isPart || !isTablePath(entry.path) ? undefined : { kind: "file", project, entry };
}

/** Whether a blob in `inbox` is to be scored. The parts of a folder are, each by itself. */
export function isScorable({ path, size }: Entry): boolean {
  return size > 0 && !isHiddenPath(path) && !/(^|\/)readme(\.\w+)?$/i.test(path);
}

export async function currentRecipe(datasets: Store, project: string): Promise<Entry | undefined> {
  const entries = await Promise.all(RECIPE_NAMES.map((name) => datasets.stat(`${project}/${name}`)));
  return newest(entries.flatMap((entry) => (entry && dropOf(entry)) ?? []))?.entry;
}

export async function newestData(datasets: Store, project: string): Promise<Drop | undefined> {
  const drops: Drop[] = [];
  for await (const entry of datasets.list(project)) {
    const drop = dropOf(entry);
    if (drop?.project === project && drop.kind !== "recipe") drops.push(drop);
  }
  return newest(drops);
}

/** Times are in whole seconds. Of files from one second, the last by name counts as the newest. */
function newest(drops: Drop[]): Drop | undefined {
  return drops.toSorted((a, b) => a.entry.modified.getTime() - b.entry.modified.getTime()).at(-1);
}
