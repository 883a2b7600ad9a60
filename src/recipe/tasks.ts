import { messageOf } from "../errors.js";
import { isSameColumn, looseName, matchName, taskNameOf } from "../names.js";
import { checkName, checkNoTrailingDot } from "../storage/paths.js";
import { forecastOf, isForecastMetric, namesOf, withForecastFlags } from "./forecast.js";
import { targetOfFormula } from "./formula.js";
import type { ColumnFlags, ModelRecipe, RecipeOverrides, SplitKeys, TaskRecipe, Validation } from "./recipe.js";
import { TASK_KEYS, type RecipeInput, type TaskInput } from "./schema.js";

/**
 * `target` comes from outside the recipe. It fills in a missing target, selects one of the tasks, or else adds a task.
 */
export function tasksOf(
  input: RecipeInput,
  target: string | undefined,
  problems: string[],
  columns: string[] = [],
  flags: RecipeOverrides = {},
): TaskRecipe[] {
  const tasks = writtenTasks(input, target, problems, flags).map((task) => withColumnFlags(task, flags));
  if (target === undefined) return tasks;
  const column = matchName(target, columns);
  // A table may have two columns that are spelt alike, or that give a task the same name.
  const chosen = tasks.filter((task) =>
    column === undefined
      ? [task.name, task.target].some((name) => isSameColumn(name, target))
      : matchName(task.target, columns) === column || (input.tasks && isSameColumn(task.name, target)),
  );
  if (chosen.length > 0) return chosen;
  // Another column of a history is forecast as the recipe's own target is.
  const forecast = tasks.at(0)?.forecast;
  return [
    {
      ...withColumnFlags(defaultTask(target), flags),
      ...(input.effort && { effort: input.effort }),
      ...(forecast && { forecast }),
    },
  ];
}

function withColumnFlags(task: TaskRecipe, { id, exclude }: ColumnFlags): TaskRecipe {
  const excluded = exclude && [...new Set([...(task.exclude ?? []), ...(namesOf(exclude) ?? [])])];
  return { ...task, ...(id && { id }), ...(excluded && { exclude: excluded }) };
}

export function defaultTask(target: string): TaskRecipe {
  return { name: taskNameOf(target), target, categorical: [] };
}

/** A time or group column inherited from an earlier run is dropped if it is now a target. */
export function inheritedKeys({ time, group }: SplitKeys, targets: string[]): SplitKeys {
  const unlessTarget = (key?: string) => (targets.some((target) => isSameColumn(target, key)) ? undefined : key);
  return { time: unlessTarget(time), group: unlessTarget(group) };
}

export function listOf<Item>(items: Item | Item[] | undefined): Item[] {
  return Array.isArray(items) ? items : items === undefined ? [] : [items];
}

function writtenTasks(
  input: RecipeInput,
  givenTarget: string | undefined,
  problems: string[],
  flags: RecipeOverrides,
): TaskRecipe[] {
  const named = Object.entries(input.tasks ?? {});
  if (named.length === 0) {
    const target = targetOf(input, "", problems) ?? givenTarget;
    if (target === undefined) return [];
    return [expandTask(defaultTask(target), withForecastFlags(input, flags), "", problems)];
  }
  for (const key of TASK_KEYS) {
    if (key !== "effort" && input[key] !== undefined)
      problems.push(`${key}: This recipe has \`tasks\`, so move it into one of them.`);
  }
  checkNames("task", Object.keys(input.tasks ?? {}), "tasks", problems);
  return named.map(([name, task]) => {
    const place = `tasks.${name}.`;
    return expandTask(
      { name, target: targetOf(task, place, problems) ?? name },
      withForecastFlags({ effort: input.effort, ...task }, flags),
      place,
      problems,
    );
  });
}

function targetOf({ target, formula }: TaskInput, place: string, problems: string[]): string | undefined {
  const implied = formula && targetOfFormula(formula);
  if (implied && target && looseName(implied) !== looseName(target)) {
    problems.push(`${place}formula: It predicts "${implied}", but the target is "${target}". Make them agree.`);
  }
  return target ?? implied;
}

function expandTask(
  { name, target }: Pick<TaskRecipe, "name" | "target">,
  input: TaskInput,
  place: string,
  problems: string[],
): TaskRecipe {
  const { kind, positive, formula, maxCategories, weight, threshold, monotone, effort } = input;
  const metric = isForecastMetric(input.metric) ? undefined : input.metric;
  const forecast = forecastOf(input, place, problems);
  if (formula !== undefined && input.features !== undefined) {
    problems.push(`${place}formula: It lists the features, and so does \`features\`. Keep one of them.`);
  }
  return {
    ...{ name, target, kind, positive, formula, maxCategories, metric, weight, threshold, monotone, effort },
    ...(forecast && { forecast }),
    features: namesOf(input.features),
    exclude: namesOf(input.exclude),
    include: namesOf(input.include),
    id: input.id,
    segments: namesOf(input.segments),
    costs: input.costs,
    outliers: input.outliers,
    letterCase: input.letterCase,
    categorical: namesOf(input.categorical) ?? [],
    validation: validationOf(input.validation, `${place}validation`, problems),
    models: modelsOf(input.models, `${place}models`, problems),
  };
}

function validationOf(input: TaskInput["validation"], place: string, problems: string[]): Validation | undefined {
  if (typeof input !== "object") return input;
  const { folds, trainRatio } = input;
  if (folds && trainRatio) problems.push(`${place}: Give \`folds\` or \`trainRatio\`, not both.`);
  return folds ? { folds } : trainRatio ? { trainRatio } : undefined;
}

function modelsOf(input: TaskInput["models"], place: string, problems: string[]): ModelRecipe[] | undefined {
  const isList = typeof input === "string" || Array.isArray(input);
  const models = isList
    ? listOf(namesOf(input)).map((type): ModelRecipe => ({ name: type, type, params: {}, grid: {} }))
    : Object.entries(input ?? {}).map(([name, { type = name, params = {}, grid = {}, validation }]) => ({
        ...{ name, type, params },
        grid: Object.fromEntries(Object.entries(grid).map(([parameter, values]) => [parameter, listOf(values)])),
        validation: validationOf(validation, `${place}.${name}.validation`, problems),
      }));
  const names = models.map(({ name }) => name);
  checkNames("model", names, place, problems);
  return models.length > 0 ? models : undefined;
}

/** Each name becomes a file or folder name, and some file systems ignore case. */
function checkNames(kind: string, names: string[], place: string, problems: string[]): void {
  const seen = new Set<string>();
  for (const name of names) {
    try {
      checkName(kind, name);
      if (kind === "task") checkNoTrailingDot(name);
    } catch (error) {
      problems.push(`${place}: ${messageOf(error)}`);
    }
    if (seen.has(name.toLowerCase())) problems.push(`${place}: Two ${kind}s are named "${name}". Rename one.`);
    seen.add(name.toLowerCase());
  }
}
