// Infers whether a task is classification or regression, and orders its classes.

import { DropfitError } from "../errors.js";
import { categoriesOf, countLevels, distinctNumbers, levelName } from "../features/levels.js";
import { showCell } from "../formats/values/cells.js";
import { parseNumber } from "../formats/values/numbers.js";
import { classSizes } from "../learners/class-sizes.js";
import { LEARNERS } from "../learners/table.js";
import { limitExceeded, LIMITS, USUAL_CLASSES } from "../limits.js";
import { metricsFor } from "../metrics/metrics.js";
import { findClass, labelsOf, UNKNOWN_CLASS, yesAndNo } from "../model/labels.js";
import type { Target } from "../model/target.js";
import { matchName } from "../names.js";
import { formatCount, sum } from "../numbers.js";
import type { Label, ModelRecipe, TaskKind, TaskRecipe } from "../recipe/recipe.js";
import { arrayOf, type Column } from "../table/frame.js";
import type { ColumnSchema } from "../table/schema.js";
import { warning, type Warning } from "../warnings.js";
import { orderClasses } from "./class-order.js";
import { isNamedAsCode } from "./column-names.js";
import { strayWarning } from "./odd-targets.js";

/** A few whole numbers that each occur many times are more often codes or grades than quantities. */
const MOST_NUMBERED_CLASSES = 10;
const FEWEST_ROWS_PER_NUMBERED_CLASS = 10;
/** Hundreds of values that hardly repeat are more likely ids or free text than classes. */
const FEWEST_ROWS_PER_CLASS = 2;
const WIDEST_SPACING_OF_COUNTS = 4;
/** At most this share of a numeric target's rows may be stray words. */
const MOST_STRAYS = 0.02;
/**
 * A stray label has at most this many rows, or this share of a long table. Every other class is `timesFewer` times
 * larger.
 */
const STRAY = { rows: 2, share: 0.0001, mostRows: 9, timesFewer: 5 };

/** The kind that a recipe states, or implies by its other settings. */
export function statedKind(task: TaskRecipe): TaskKind | undefined {
  if (task.kind) return task.kind;
  if (
    task.positive !== undefined ||
    task.threshold !== undefined ||
    task.costs ||
    matchName(task.target, task.categorical)
  )
    return "classification";
  if (task.metric) return metricsFor(0).includes(task.metric) ? "regression" : "classification";
  const learners = (task.models ?? []).flatMap(({ type }) => LEARNERS.get(type) ?? []);
  if (task.models?.some(hasRegressionLoss)) return "regression";
  if (learners.some(({ problems }) => !problems.includes("regression"))) return "classification";
  return learners.some(({ problems }) => !problems.includes("binary")) ? "regression" : undefined;
}

/** The most values that a target can have and be taken as classes, as far as is known before its rows are read. */
export function mostClasses(task: TaskRecipe, { name, type }: ColumnSchema): number {
  const kind = statedKind(task);
  if (kind === "regression") return 0;
  return kind || type !== "number" || isNamedAsCode(name) ? LIMITS.classes : MOST_NUMBERED_CLASSES;
}

/** `column` holds the training rows' targets. What the recipe does not state follows the `champion`, if there is one. */
export function inferTarget(
  task: TaskRecipe,
  name: string,
  column: Column,
  champion?: Target,
): { target: Target; strays?: Label[]; warnings: Warning[] } {
  const known = statedKind(task) ?? champion?.kind;
  const values = distinctValues(column);
  requireVariety(name, values);
  const kind = known ?? likelyKind(name, column, values);
  if (kind === "regression") {
    if (column.type === "text") throw notNumbers(name, column, champion !== undefined);
    return {
      target: { name, kind },
      warnings: !known && values && mayBeCodes(values, column) ? [guessedKind(name, values, kind)] : [],
    };
  }
  if (!values) {
    const remedy =
      column.type === "text"
        ? "If it should hold numbers, set its type under `read: { types }`. Otherwise group its values under `derive`."
        : `${champion?.kind === "classification" ? "The champion predicts classes. " : ""}Use \`kind: regression\`, or group its values under \`derive\`.`;
    throw limitExceeded("classes", `"${name}" has too many distinct values to be classes.`, remedy);
  }
  const sizes = classSizes(labelsOf(column, { name, kind, classes: values }), values.length);
  if (values.length > USUAL_CLASSES && sum(sizes) < FEWEST_ROWS_PER_CLASS * values.length)
    throw hardlyClasses(name, sizes);
  const strays = task.outliers === "keep" ? [] : strayLabels(values, sizes, champion?.classes);
  const usual = values.filter((value) => !strays.includes(value));
  const classes = orderClasses(task, { name, column, values: answersAmong(usual) }, champion?.classes);
  const strayRows = sum(sizes.filter((_, at) => strays.includes(values[at])));
  const isGuess = !known && column.type === "number" && classes.length > 2;
  return {
    target: { name, kind, classes },
    strays: strays.length > 0 ? strays : undefined,
    warnings: [
      ...(strays.length > 0 ? [strayWarning(name, strayRows)] : []),
      ...(isGuess ? [guessedKind(name, classes, kind)] : similarClasses(name, classes.map(String))),
    ],
  };
}

function hardlyClasses(name: string, sizes: number[]): DropfitError {
  return new DropfitError(
    "LimitExceeded",
    `"${name}" has ${formatCount(sizes.length)} different values in ${formatCount(sum(sizes))} rows, which is too few rows ` +
      "to learn that many classes. Group its values under `derive`, add rows, or choose another target.",
    { column: name },
  );
}

/** The labels that only a row or two have, where every other class has many more. A champion's class is never one. */
function strayLabels(values: Label[], sizes: number[], champions: Label[] = []): Label[] {
  const most = Math.min(Math.max(STRAY.rows, STRAY.share * sum(sizes)), STRAY.mostRows);
  const known = champions.map(levelName);
  const isStray = (at: number) => sizes[at] <= most && findClass(known, levelName(values[at])) === UNKNOWN_CLASS;
  const [strays, others] = [sizes.filter((_, at) => isStray(at)), sizes.filter((_, at) => !isStray(at))];
  const standOut = others.length >= 2 && Math.min(...others) >= STRAY.timesFewer * sum(strays);
  return standOut ? values.filter((_, at) => isStray(at)) : [];
}

/** Once a stray label has gone, the rest may be only a yes and a no in several spellings. */
function answersAmong(values: Label[]): Label[] {
  const answers = yesAndNo(values.map(levelName));
  return answers ? values.filter((value) => answers.includes(levelName(value))) : values;
}

/** Fails unless these rows have two values of the target. */
export function requireTwoValues(name: string, column: Column): void {
  requireVariety(name, distinctValues(column));
}

function requireVariety(name: string, values: Label[] | undefined): void {
  if (values && values.length < 2) throw nothingToLearn(name, values);
}

function hasRegressionLoss({ params, grid }: ModelRecipe): boolean {
  return [params.lossType, ...(grid.lossType ?? [])].some((loss) => /^(huber|poisson|tweedie)$/i.test(String(loss)));
}

/** Returns the values in ascending order, as the data spells them, or undefined if there are too many to be classes. */
function distinctValues(column: Column): Label[] | undefined {
  if (column.type !== "text") {
    const numbers = distinctNumbers(column.values, LIMITS.classes)?.sort((a, b) => a - b);
    return column.type === "boolean" ? numbers?.map((value) => column.labels[value]) : numbers;
  }
  const levels = countLevels(categoriesOf(column)).map(({ level }) => level);
  if (levels.length > LIMITS.classes) return undefined;
  const spellings = column.levels.toSorted();
  return (yesAndNo(levels) ?? levels)
    .sort()
    .map((level) => spellings.find((spelling) => levelName(spelling) === level) ?? level);
}

function likelyKind(name: string, column: Column, values: Label[] | undefined): TaskKind {
  if (column.type === "text") return areNumbersWithStrays(column) ? "regression" : "classification";
  if (column.type !== "number" || values?.length === 2) return "classification";
  const most = isNamedAsCode(name) ? LIMITS.classes : MOST_NUMBERED_CLASSES;
  return values && values.length <= most && areRepeatedWholeNumbers(values, column) ? "classification" : "regression";
}

function areRepeatedWholeNumbers(values: Label[], column: Column): boolean {
  return values.every(Number.isInteger) && values.length * FEWEST_ROWS_PER_NUMBERED_CLASS <= arrayOf(column).length;
}

/** Counts fill their range densely, whereas codes lie far apart. */
function mayBeCodes(values: Label[], column: Column): boolean {
  const span = Number(values.at(-1)) - Number(values[0]);
  return areRepeatedWholeNumbers(values, column) && span > WIDEST_SPACING_OF_COUNTS * values.length;
}

const isNumber = (text: string) => parseNumber(text, ".") !== undefined || parseNumber(text, ",") !== undefined;

/** One stray word makes a numeric column text. That must not turn a regression into a classification. */
function areNumbersWithStrays(column: Column): boolean {
  const counts = countLevels(categoriesOf(column));
  const numbers = counts.filter(({ level }) => isNumber(level) && !/^0\d/.test(level));
  const strays = sum(counts.filter(({ level }) => !isNumber(level)).map(({ count }) => count));
  return numbers.length > 2 * MOST_NUMBERED_CLASSES && strays > 0 && strays <= MOST_STRAYS * arrayOf(column).length;
}

function notNumbers(name: string, column: Column & { type: "text" }, hasChampion: boolean): DropfitError {
  const stray = column.levels.toSorted().find((level) => !isNumber(level)) ?? column.levels[0];
  const why = hasChampion ? "the champion predicts a number" : "the rest are numbers";
  return new DropfitError(
    "WrongType",
    `"${name}" holds ${showCell(stray)}, but ${why}. Mend the cell, or leave such rows out with ` +
      `\`read: { types: { ${showCell(name)}: number }, onBadRow: skip }\`. If they are classes, add \`kind: classification\`.`,
    {
      column: name,
      remedy: { read: { types: { [name]: "number" }, onBadRow: "skip" } },
      alternatives: [{ kind: "classification" }],
    },
  );
}

function nothingToLearn(name: string, values: Label[]): DropfitError {
  const remedy = "Check the target's name, and whether `where` or `sample` removed the other rows.";
  return values.length === 0
    ? new DropfitError("NoTarget", `No training row has a value for "${name}". ${remedy}`)
    : new DropfitError(
        "OneClass",
        `"${name}" has only one class in the training rows, "${values[0]}", so there is nothing to learn. ${remedy}`,
      );
}

/** Warns of classes that differ only in case. They remain only if the data or the recipe keeps them apart. */
function similarClasses(name: string, classes: string[]): Warning[] {
  const alike = classes.filter((own) =>
    classes.some((other) => other !== own && other.toLowerCase() === own.toLowerCase()),
  );
  if (alike.length === 0) return [];
  const remedy = "If they mean the same, predict its `lower(...)`, made under `derive`.";
  return [
    warning("SimilarClasses", `"${name}" has classes that differ only in case: "${alike.join('", "')}". ${remedy}`),
  ];
}

function guessedKind(name: string, values: Label[], kind: TaskKind): Warning {
  const [taken, other, setting] =
    kind === "regression" ? ["amounts", "codes", "classification"] : ["classes", "amounts", "regression"];
  return warning(
    "InferredKind",
    `"${name}" holds only ${values.length} whole numbers, which are taken as ${taken}. ` +
      `If they are ${other}, add \`kind: ${setting}\` to the recipe.`,
    { column: name, remedy: { kind: setting } },
  );
}
