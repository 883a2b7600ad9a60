import type { ColumnFlags, Effort, ForecastFlags, SplitKeys } from "../recipe/recipe.js";
import type { RelatedLocations } from "../recipe/related-files.js";
import type { RecipeInput } from "../recipe/schema.js";
import type { Progress, RunRecord } from "../registry/run-record.js";
import { describeData, lastModified, newRecord } from "../registry/runs.js";
import { newVersion } from "../registry/version.js";
import { apiUrlFrom, numberSetting, SETTINGS } from "../settings.js";
import { locateFiles } from "../storage/locate.js";
import { checkName, checkNoTrailingDot } from "../storage/paths.js";
import type { SourceFile } from "../storage/store.js";
import { machineFrom } from "../training/machine.js";
import { accessFor, containerAt, filesIn, modelsAt, type StoreOptions } from "./connect.js";

export interface TrainOptions extends StoreOptions, SplitKeys, ForecastFlags, ColumnFlags {
  /** A recipe, a built-in one's name, or a file's location. Default: the built-in one whose columns the data has. */
  recipe?: string | RecipeInput;
  /** The column to predict. It is all the recipe that most tables need. */
  target?: string;
  /** How much the default search may spend. Default: normal. */
  effort?: Effort;
  /** The location of the test rows. With it, all of `data` trains. */
  test?: string;
  /** The locations of the recipe's related tables, by name. Default: what their globs match in the data's folder. */
  related?: RelatedLocations;
  /** Default: the data's name. */
  project?: string;
  /** Default: one for each core. The models are the same for any number. */
  threads?: number;
  abortSignal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
  /** Called with the stored record of a run that failed, before its error is thrown. */
  onFailure?: (record: RunRecord) => void;
}

/** Trains on a file, folder or glob, saves the models and the report, and resolves to the run's record. */
export async function train(data: string, options: TrainOptions = {}): Promise<RunRecord> {
  const {
    target,
    time,
    group,
    horizon,
    series,
    effort,
    abortSignal,
    onProgress = () => undefined,
    onFailure,
  } = options;
  const access = await accessFor(options);
  const { settings } = access;
  const named = await locateFiles(data, access);
  const { findRecipe } = await import("../recipe/source.js");
  const recipe = options.recipe === undefined ? undefined : await findRecipe(options.recipe, access);
  const isFolder = recipe && named.entries.length > 1;
  const narrowed = isFolder ? (await import("../recipe/data-selection.js")).narrowedBy(recipe, named) : named;
  const { main: located, related: tables } =
    (recipe ?? options.related)
      ? await (await import("../recipe/related-files.js")).locateTables(recipe, narrowed, access, options.related)
      : { main: narrowed, related: [] };
  const testFiles =
    options.test === undefined ? undefined : await filesIn(await locateFiles(options.test, access), access);
  const project = options.project ?? located.name;
  checkName("project", project);
  checkNoTrailingDot(project);

  const machine = machineFrom(settings);
  const threads = options.threads ?? machine.threads;
  const record = newRecord({ project, version: newVersion() }, describeData(located));
  record.dataModified = lastModified(located.entries);
  const models = await modelsAt(options.store, access);
  const predictions = options.store === undefined ? await containerAt("predictions", access) : undefined;
  const run = {
    ...machine,
    threads,
    record,
    models,
    predictions,
    apiUrl: apiUrlFrom(settings),
    abortSignal,
    onProgress,
  };

  // The threads start now, so that they warm up while this one loads the rest.
  const pool = (await import("../search/threads/pool.js")).openPool(threads);
  try {
    const { trainInProcess } = await import("../training/in-process.js");
    const sliceBytes = numberSetting(settings, SETTINGS.sliceBytes);
    const related = new Map<string, SourceFile[]>();
    for (const table of tables) related.set(table.name, await filesIn(table, access));
    return await trainInProcess(run, pool, {
      related,
      files: await filesIn(located, access),
      testFiles,
      recipe,
      target,
      time,
      group,
      horizon,
      series,
      id: options.id,
      exclude: options.exclude,
      effort,
      sliceBytes,
    });
  } catch (error) {
    if (run.record.status === "failed") onFailure?.(run.record);
    throw error;
  } finally {
    await pool.close();
  }
}
