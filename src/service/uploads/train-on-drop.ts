import type { Notice } from "../../errors.js";
import { readRecipe } from "../../recipe/source.js";
import { readAliases } from "../../registry/aliases.js";
import { createRecord, findRun, newRecord } from "../../registry/runs.js";
import { dataPathOf } from "../../storage/delta-log.js";
import { dataEntries } from "../../storage/locate.js";
import { decodeLeniently } from "../../storage/location.js";
import { splitPath } from "../../storage/paths.js";
import type { Store } from "../../storage/store.js";
import type { App } from "../app.js";
import { queueRun } from "../start-run.js";
import { failRun } from "../steps/end-run.js";
import { AWAITS_DATA, currentRecipe, newestData, type Drop } from "./drop.js";
import { claimVersion } from "./receipts.js";

/** Data trains with the project's recipe, and a recipe with the project's newest data. Safe to repeat. */
export async function trainOnDrop(app: App, drop: Drop): Promise<void> {
  const { datasets, state } = app.stores;
  if (drop.kind === "recipe" && AWAITS_DATA in drop.entry.metadata) return;
  const data = drop.kind === "recipe" ? await newestData(datasets, drop.project) : drop;
  if (!data) return;
  const recipe = await currentRecipe(datasets, drop.project);
  const id = { project: drop.project, version: await claimVersion(state, data.entry, recipe) };
  // Metadata can hold ASCII only, so other names are percent-encoded.
  const [target, time, group] = ["target", "time", "group"].map(
    (key) => decodeLeniently(data.entry.metadata[key] ?? "") || undefined,
  );
  await queueRun(app, newRecord(id, datasets.describe(dataPath(data))), {
    root: "wasb:///",
    entries: data.kind === "file" ? [data.entry] : await dataEntries(datasets, dataPath(data)),
    recipe: recipe && (await readRecipe(datasets.source(recipe))),
    time,
    group,
    target: target ?? (recipe ? undefined : await standingTarget(app.stores.models, drop.project)),
  });
}

/** A project that was trained from a target alone keeps it, so that later uploads need not name it again. */
async function standingTarget(models: Store, project: string): Promise<string | undefined> {
  const { champions } = await readAliases(models, project);
  const newest = Array.from(champions.values(), ({ version }) => version)
    .sort()
    .at(-1);
  const run = newest === undefined ? undefined : await findRun(models, project, newest);
  return /^target: (.+)/s.exec(run?.recipeSource ?? "")?.[1];
}

export async function failDrop(app: App, drop: Drop, error: Notice): Promise<void> {
  const { datasets, models, state } = app.stores;
  const version = await claimVersion(state, drop.entry, await currentRecipe(datasets, drop.project));
  const record = newRecord({ project: drop.project, version }, datasets.describe(dataPath(drop)));
  await createRecord(models, record);
  await failRun(app, record, error);
}

function dataPath({ kind, entry }: Drop): string {
  return kind === "folder" ? splitPath(entry.path).folder : dataPathOf(entry.path);
}
