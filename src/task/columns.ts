// Finds the columns that a task's recipe names in the table.

import { DropfitError } from "../errors.js";
import { looseName, matchName, noSuchColumn } from "../names.js";
import { expandFormula } from "../recipe/formula.js";
import type { TaskRecipe } from "../recipe/recipe.js";
import { listOf } from "../recipe/tasks.js";
import type { TaskSetup } from "./setup.js";

/** A task's columns, as the table spells them. */
export interface TaskColumns {
  target: string;
  /** The columns that may become features. */
  candidates: string[];
  /** The columns that the recipe asks for by name, which are never dropped automatically. */
  named: string[];
  /** The columns whose role the recipe states. Listing one under `features` states none. */
  declared: string[];
  /** The columns that the recipe asks for as features, not just under `categorical`. */
  wanted: string[];
  /** The columns under `include`, which the user vouches for. */
  included: string[];
  categorical: string[];
  /** The columns that the recipe rules out, under `exclude` or by a minus in its formula. */
  excluded: string[];
  /** Whether the task has the default models, which can read free text. */
  readsText: boolean;
  weight?: string;
  id?: string;
  segments: string[];
  monotone?: TaskSetup["monotone"];
  formula?: TaskSetup["formula"];
  problems: string[];
}

/** Names under `exclude` and `categorical` that match nothing are passed over: reading may have dropped them. */
export function resolveColumns(task: TaskRecipe, names: string[]): TaskColumns {
  const find = (wanted: string[] = []) => [...new Set(wanted.flatMap((name) => matchName(name, names) ?? []))];
  const [target = task.target] = find([task.target]);
  const listed = find(task.features);
  const chosen =
    task.formula === undefined
      ? { candidates: task.features ? listed : names.filter((name) => name !== target), named: listed, problems: [] }
      : fromFormula(task.formula, names);
  const excluded = find(task.exclude);
  const categorical = find(task.categorical);
  const [weight] = find(listOf(task.weight));
  const [id] = find(listOf(task.id));
  const constrained = Object.entries(task.monotone ?? {}).flatMap(([name, way]) =>
    find([name]).map((column) => [column, way === "up" ? 1 : -1] as const),
  );
  const included = find(task.include);
  const wanted = [...chosen.named, ...included, ...constrained.map(([column]) => column)];
  const candidates = task.formula === undefined ? [...new Set([...chosen.candidates, ...included])] : chosen.candidates;
  const subtracted = chosen.named.filter((name) => name !== target && !chosen.candidates.includes(name));
  return {
    ...chosen,
    target,
    candidates: candidates.filter((name) => !excluded.includes(name) && name !== weight && name !== id),
    named: [...wanted, ...categorical],
    declared: [
      ...(task.formula === undefined ? [] : chosen.named),
      ...included,
      ...constrained.map(([column]) => column),
      ...categorical,
    ],
    wanted,
    included,
    categorical,
    excluded: [
      ...(task.exclude ?? []).map((name) => matchName(name, names) ?? name),
      ...subtracted,
      ...listOf(weight),
      ...listOf(id),
    ],
    readsText: !task.models || task.models.some(({ type }) => type === "textLinear"),
    weight,
    id,
    segments: find(task.segments),
    monotone: constrained.length > 0 ? Object.fromEntries(constrained) : undefined,
    problems: [
      ...(task.formula === undefined ? unknownColumns("target", [task.target], names) : []),
      ...unknownColumns("features", task.features, names),
      ...(listed.includes(target) ? [`features: The target "${target}" cannot be a feature too.`] : []),
      ...unknownColumns("include", task.include, names),
      ...included
        .filter((name) => [target, weight, ...excluded].includes(name))
        .map((name) => `include: "${name}" is the target, the weight or under \`exclude\`, so it cannot be a feature.`),
      ...unknownColumns("weight", listOf(task.weight), names),
      ...(weight === target || listed.includes(weight)
        ? [`weight: "${weight}" cannot be the target or a feature too.`]
        : []),
      ...unknownColumns("id", listOf(task.id), names),
      ...([target, weight, ...listed, ...included].includes(id) && task.id !== undefined && names.includes(id)
        ? [`id: "${id}" names a row, so it cannot be the target, the weight or a feature too.`]
        : []),
      ...unknownColumns("segments", task.segments, names),
      ...unknownColumns("monotone", Object.keys(task.monotone ?? {}), names),
      ...chosen.problems,
    ],
  };
}

export function unknownColumns(key: string, wanted: string[] | undefined, names: string[]): string[] {
  return (wanted ?? [])
    .filter((name) => matchName(name, names) === undefined)
    .map((name) => `${key}: ${noSuchColumn(name, names)}`);
}

function fromFormula(
  formula: string,
  names: string[],
): Pick<TaskColumns, "candidates" | "named" | "formula" | "problems"> {
  const expansion = tryFormula(formula, names);
  if (typeof expansion === "string") return { candidates: [], named: [], problems: [`formula: ${expansion}`] };
  const { terms, intercept } = expansion;
  // A column is named, rather than swept in by a dot, if the formula cannot be read without it.
  const isNamed = (name: string) =>
    looseName(formula).includes(looseName(name)) &&
    typeof tryFormula(formula, names.toSpliced(names.indexOf(name), 1)) === "string";
  return {
    candidates: [...new Set(terms.flat())],
    named: names.filter(isNamed),
    formula: { terms, intercept },
    problems: [],
  };
}

/** The expansion, or what is wrong with the formula. */
function tryFormula(formula: string, names: string[]) {
  try {
    return expandFormula(formula, names);
  } catch (error) {
    if (error instanceof DropfitError) return error.message;
    throw error;
  }
}
