// Infers whether a target is classes or amounts, and orders its classes.

import { DropfitError, type Notice } from "../errors.js";
import { categoriesOf, countLevels, distinctNumbers, levelName } from "../features/levels.js";
import { LEARNERS } from "../learners/table.js";
import { limitExceeded, LIMITS } from "../limits.js";
import { metricsFor } from "../metrics/metrics.js";
import { findClass, yesAndNo } from "../model/labels.js";
import type { Target } from "../model/model.js";
import { matchName, suggestName } from "../names.js";
import type { Label, TaskKind, TaskRecipe } from "../recipe/recipe.js";
import type { Column } from "../table/frame.js";

/** A few whole numbers, each met many times, are more often codes or grades than amounts. */
const MOST_NUMBERED_CLASSES = 10;
const FEWEST_ROWS_PER_NUMBERED_CLASS = 10;

/** The kind that a recipe states, or implies by its other settings. */
export function statedKind(task: TaskRecipe): TaskKind | undefined {
  if (task.kind) return task.kind;
  if (task.positive !== undefined || matchName(task.target, task.categorical)) return "classification";
  if (task.metric) return metricsFor(0).includes(task.metric) ? "regression" : "classification";
  const learners = (task.models ?? []).flatMap(({ type }) => LEARNERS.get(type) ?? []);
  if (learners.some(({ problems }) => !problems.includes("regression"))) return "classification";
  return learners.some(({ problems }) => !problems.includes("binary")) ? "regression" : undefined;
}

/** `column` holds the training rows' targets. */
export function inferTarget(task: TaskRecipe, name: string, column: Column): { target: Target; warnings: Notice[] } {
  const stated = statedKind(task);
  const values = distinctValues(column);
  if (values && values.length < 2) throw nothingToLearn(name, values);
  if ((stated ?? likelyKind(column, values)) === "regression")
    return { target: { name, kind: "regression" }, warnings: [] };

  if (!values) {
    const remedy =
      column.type === "text"
        ? "If it should hold numbers, set its type under `read: { types }`. Otherwise group its values under `derive`."
        : "Use `kind: regression`, or group its values under `derive`.";
    throw limitExceeded("classes", `"${name}" has too many distinct values to be classes.`, remedy);
  }
  const classes = task.positive === undefined ? values : withPositiveLast(name, values, task.positive);
  const isGuess = !stated && column.type === "number" && classes.length > 2;
  return {
    target: { name, kind: "classification", classes },
    warnings: isGuess ? [guessedClasses(name, classes)] : similarClasses(name, classes.map(String)),
  };
}

/** In ascending order, as the data spells them. Undefined if there are too many to be classes. */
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

function likelyKind(column: Column, values: Label[] | undefined): TaskKind {
  if (column.type !== "number" || values?.length === 2) return "classification";
  const areCodes =
    values !== undefined &&
    values.length <= Math.min(MOST_NUMBERED_CLASSES, column.values.length / FEWEST_ROWS_PER_NUMBERED_CLASS) &&
    values.every(Number.isInteger);
  return areCodes ? "classification" : "regression";
}

function withPositiveLast(name: string, classes: Label[], positive: Label): Label[] {
  if (classes.length > 2) {
    throw new DropfitError(
      "BadRecipe",
      `\`positive\` picks one of two classes, but "${name}" has ${classes.length}. Remove it.`,
    );
  }
  const index = findClass(classes.map(levelName), levelName(positive));
  if (index >= 0) return [classes[1 - index], classes[index]];
  const suggestion = suggestName(String(positive), classes.map(String));
  throw new DropfitError(
    "BadRecipe",
    `\`positive\` is "${positive}", which is not a class of "${name}". ${suggestion}`,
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

/** Case can matter, as in the genotypes Aa and AA, so such classes are not merged. */
function similarClasses(name: string, classes: string[]): Notice[] {
  const alike = classes.filter((own) =>
    classes.some((other) => other !== own && other.toLowerCase() === own.toLowerCase()),
  );
  if (alike.length === 0) return [];
  const remedy = "If they mean the same, predict its `lower(...)`, made under `derive`.";
  return [
    {
      code: "SimilarClasses",
      message: `"${name}" has classes that differ only in case: "${alike.join('", "')}". ${remedy}`,
    },
  ];
}

function guessedClasses(name: string, classes: Label[]): Notice {
  return {
    code: "InferredKind",
    message:
      `"${name}" holds only ${classes.length} whole numbers, so they are taken as classes. ` +
      "If they are amounts, add `kind: regression` to the recipe.",
  };
}
