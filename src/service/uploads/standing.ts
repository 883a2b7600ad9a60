// Remembers what a project was told to predict outside a recipe, so that a later upload need not say it again.

import { inBatches } from "../../batches.js";
import { isSameColumn } from "../../names.js";
import { BUILTIN_NAMES } from "../../recipe/builtins.js";
import { namesOf } from "../../recipe/forecast.js";
import type { ColumnFlags, RecipeOverrides } from "../../recipe/recipe.js";
import { inheritedKeys } from "../../recipe/tasks.js";
import { readAliases } from "../../registry/aliases.js";
import type { RunRecord } from "../../registry/run-record.js";
import { findRun } from "../../registry/runs.js";
import { listAll } from "../../storage/locate.js";
import type { App } from "../app.js";
import { unfinishedRuns } from "../steps/heartbeat.js";
import { intermediatesOf, type RunRequest } from "../steps/intermediates.js";
import { overridesIn, projectOf } from "./drop.js";

type Choices = Omit<RunRequest, "root" | "entries" | "related">;

/** Fills in what a run was not `given` from earlier choices. A run that names its target trains only that. */
export async function withStandingChoices(app: App, project: string, given: Choices): Promise<Choices> {
  // Unfinished runs are read first, so that one that ends meanwhile shows among the champions.
  const pending = await inBatches(await unfinishedRuns(app, project), (id) =>
    intermediatesOf(app, id).find<RunRequest>("request"),
  );
  const requested = pending.flatMap((request) => (request?.target === undefined ? [] : request));
  if (given.target !== undefined) {
    const isSame = ({ target }: Choices) => isSameColumn(target, given.target);
    const before = given.recipe ? [] : [...(await championChoices(app, project)), ...requested].filter(isSame);
    return { ...given, ...columnFlags(given, before), pending: targetsOf(requested) };
  }

  const served = await championChoices(app, project);
  const isUntold = !given.recipe && served.length + requested.length === 0;
  const earlier: Choices[] = isUntold ? await latestNamed(app, project) : [...served, ...requested];
  const standing = targetsOf(earlier);
  if (given.recipe) return { ...given, standing };
  const { time, group } = (given.time ?? given.group) ? given : inheritedKeys(earlier.at(-1) ?? {}, standing);
  const { horizon, series } = given.horizon === undefined ? (earlier.at(-1) ?? {}) : given;
  return {
    standing,
    effort: given.effort,
    time,
    group,
    horizon,
    series: given.series ?? series,
    ...columnFlags(given, earlier),
    recipe: served.find(({ recipe }) => recipe)?.recipe,
  };
}

/** A later upload must not turn the log off, or bring an excluded column back, by saying nothing. */
function columnFlags(given: ColumnFlags, earlier: Choices[]): ColumnFlags {
  const excluded = [...new Set(earlier.flatMap(({ exclude }) => namesOf(exclude) ?? []))];
  return {
    id: given.id ?? earlier.findLast(({ id }) => id)?.id,
    exclude: given.exclude ?? (excluded.length > 0 ? excluded : undefined),
  };
}

/** Only the table can tell whether two spellings are one column, so each is kept. */
function targetsOf(choices: Choices[]): string[] {
  return [...new Set(choices.flatMap(({ target }) => target || []))];
}

/** Lists the champions' choices, oldest first. A champion from a built-in recipe gives that recipe. */
async function championChoices({ stores: { models } }: App, project: string): Promise<Choices[]> {
  const champions = [...(await readAliases(models, project)).champions];
  champions.sort(([, a], [, b]) => a.version.localeCompare(b.version));
  const choices = await inBatches(champions, async ([task, { version }]): Promise<Choices[]> => {
    const run = await findRun(models, project, version);
    const { target, forecast, id, exclude } = run?.recipe?.tasks.find(({ name }) => name === task) ?? {};
    const { time = forecast?.time, group } = run?.recipe?.split ?? {};
    if (run && target !== undefined && wasGiven(run, target))
      return [{ target, time, group, id, exclude, horizon: forecast?.horizon, series: forecast?.series }];
    return run?.recipeSource && BUILTIN_NAMES.includes(run.recipeSource)
      ? [{ recipe: { name: run.recipeSource }, time, group, id, exclude }]
      : [];
  });
  return choices.flat();
}

/** Records older than `givenTargets` show a given target in their `recipeSource`. */
function wasGiven({ givenTargets, recipeSource }: RunRecord, target: string): boolean {
  return givenTargets?.includes(target) ?? recipeSource === `target: ${target}`;
}

/** The upload that named the target may have failed, or its event may be behind this one's. */
async function latestNamed(app: App, project: string): Promise<RecipeOverrides[]> {
  const named = (await listAll(app.stores.datasets, project))
    .filter(({ path, metadata }) => projectOf(path) === project && metadata.target)
    .sort((a, b) => a.modified.getTime() - b.modified.getTime());
  return named.slice(-1).map(overridesIn);
}
