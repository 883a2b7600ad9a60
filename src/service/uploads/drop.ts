// Decides which blobs in the watched containers start work, and of what kind.

import { DropfitError } from "../../errors.js";
import type { Effort, RecipeOverrides } from "../../recipe/recipe.js";
import { dataPathOf, logFileOf } from "../../storage/delta-log.js";
import { decodeLeniently } from "../../storage/location.js";
import { isHiddenPath, isTablePath, splitPath, withoutTrailingDots } from "../../storage/paths.js";
import type { Entry, Store } from "../../storage/store.js";

const RECIPE_NAMES = ["recipe.yaml", "recipe.yml", "recipe.json"];

/**
 * This metadata key marks a blob that starts nothing yet: a recipe before its data, or a Delta table before its commit.
 */
export const AWAITS_DATA = "awaitsdata";

/** This metadata key marks a blob that we uploaded ourselves, and so know to be a whole table. */
export const COMPLETE = "complete";

/** This metadata key marks a recipe that already holds what a table's metadata says. Its value is that table's ETag. */
export const SUPERSEDES = "supersedes";

/**
 * A blob in `datasets` that may start a run: a table, a part of one, the `_SUCCESS` of a folder of parts, or a
 * project's recipe. A Delta table's commit is a file that stands for the table.
 */
export interface Drop {
  kind: "file" | "part" | "folder" | "recipe";
  project: string;
  entry: Entry;
}

/** Returns undefined for blobs that start nothing: placeholders, hidden files and notes. */
export function dropOf(entry: Entry): Drop | undefined {
  const { folder, name } = splitPath(entry.path);
  const project = projectOf(entry.path);
  if (name === "_SUCCESS") return folder && !isHiddenPath(folder) ? { kind: "folder", project, entry } : undefined;
  if (entry.size === 0 || (isHiddenPath(entry.path) && !isCommit(entry.path))) return undefined;
  if (folder === `${project}/` && RECIPE_NAMES.includes(name)) return { kind: "recipe", project, entry };
  const waits = AWAITS_DATA in entry.metadata || DELTA_DATA.test(entry.path);
  if (waits || !isTablePath(entry.path)) return undefined;
  return { kind: folder && isPartPath(entry.path) ? "part" : "file", project, entry };
}

/** Returns the file's path, or the folder's if the table is a folder. */
export function dataPath({ kind, entry }: Drop): string {
  return kind === "folder" ? splitPath(entry.path).folder : dataPathOf(entry.path);
}

/** Metadata can hold ASCII only, so other names are percent-encoded. */
export function overridesIn({ metadata }: Entry): RecipeOverrides {
  const [target, time, group, effort, horizon, series, id, exclude] = [
    "target",
    "time",
    "group",
    "effort",
    "horizon",
    "series",
    "id",
    "exclude",
  ].map((key) => decodeLeniently(metadata[key] ?? "") || undefined);
  return {
    target,
    time,
    group,
    effort: effort as Effort | undefined,
    horizon: horizon === undefined ? undefined : Number(horizon) || 0,
    series,
    id,
    exclude,
  };
}

/** What a table's metadata adds to a recipe. It adds nothing to one that has superseded it. */
export function overridesBeside(recipe: Entry | undefined, table: Entry): RecipeOverrides {
  return recipe?.metadata[SUPERSEDES] === table.etag ? {} : overridesIn(table);
}

/** Only Delta writers use these names, so such a file is recognised even before its table has a log. */
const DELTA_DATA = /\/(deletion_vector_[\da-f-]{36}\.bin|\d+-[\da-f-]{36}-\d+\.parquet)$/;

function isCommit(path: string): boolean {
  const log = logFileOf(path);
  return log !== undefined && !log.checkpoint && log.table !== "" && !isHiddenPath(log.table);
}

/** A file at the top of the container is its own project. */
export function projectOf(path: string): string {
  return path.includes("/") ? path.split("/")[0] : withoutTrailingDots(path.replace(/(?<=.)(\.\w+)?(\.gz)?$/i, ""));
}

/** Whether the file is named like a Spark or Hadoop part, or lies in a `key=value` folder. */
export function isPartPath(path: string): boolean {
  const { folder, name } = splitPath(path);
  return /^part-([mr]-)?\d/.test(name) || /\/[^/]+=[^/]*\//.test(folder);
}

/** Whether a blob in `inbox` gets a step. The parts of a folder do, each by itself, and so do its markers. */
export function isForInbox({ path }: Entry): boolean {
  if (isCommit(path) || DELTA_DATA.test(path)) return isCommit(path);
  return !isHiddenPath(path.replace(/\/(_SUCCESS|_committed_\w+)$/, "")) && !/(^|\/)readme(\.\w+)?$/i.test(path);
}

export async function currentRecipe(datasets: Store, project: string): Promise<Entry | undefined> {
  const entries = await Promise.all(RECIPE_NAMES.map((name) => datasets.stat(`${project}/${name}`)));
  return newest(entries.flatMap((entry) => (entry && dropOf(entry)) ?? []))?.entry;
}

/** Times are in whole seconds. Of files from one second, the last by name counts as the newest. */
export function newest<Item extends { entry: Entry }>(drops: Item[]): Item | undefined {
  return drops.toSorted((a, b) => a.entry.modified.getTime() - b.entry.modified.getTime()).at(-1);
}

/** Returns the project of a file that must lie in one's folder. */
export function projectFolderOf(container: string, path: string): string {
  if (path.includes("/")) return projectOf(path);
  throw new DropfitError(
    "NoProject",
    `${path} is in no project's folder. Upload it as ${container}/<project>/${path}.`,
  );
}
