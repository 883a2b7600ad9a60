// Decides all about a task that comes before fitting: target, features, models and folds.

import { DropfitError, type Notice } from "../errors.js";
import { columnOf } from "../features/encoding.js";
import { learnerOf } from "../learners/table.js";
import type { Target } from "../model/model.js";
import { formatCount } from "../numbers.js";
import type { Metric, ModelRecipe, Params, TaskRecipe, Validation } from "../recipe/recipe.js";
import type { Frame } from "../table/frame.js";
import type { ColumnProfile } from "../table/profile/column-profile.js";
import { resolveColumns } from "../task/columns.js";
import { dataWarnings } from "../task/data-warnings.js";
import { labelledRows, problemOf, targetLabels } from "../task/labelled-rows.js";
import type { LeftOut, TaskSetup } from "../task/setup.js";
import { inferTarget } from "../task/target.js";
import { usableColumns } from "../task/usable-columns.js";
import { defaultSearch, type Search } from "./default-search.js";
import { foldCount, type FoldScheme } from "./folds.js";
import { expandGrid, gridSize } from "./grid.js";
import { checkSuited } from "./recipe-problems.js";

export interface ModelPlan {
  name: string;
  type: string;
  points: Params[];
  /** The parameters in which the points differ. */
  varied: string[];
  /** Null where there is nothing to choose. */
  validation: FoldScheme | null;
}

/** Every decision about a task that comes before fitting, as plain data. */
export interface TaskPlan {
  name: string;
  target: Target;
  /** The frame's columns that it uses: the target, then the features. */
  columns: string[];
  setup: TaskSetup;
  metric: Metric;
  models: ModelPlan[];
  leftOut: LeftOut[];
  rows: { train: number; withoutTarget: number };
  warnings: Notice[];
}

const FEWEST_ROWS = 2;
const DEFAULT_FOLDS = 3;
const DEFAULT_METRICS = { regression: "rmse", binary: "areaUnderROC", multiclass: "logLoss" } as const;

/** `task` has passed `checkTask`. What is refused here could not be known without the rows. */
export function planTask(task: TaskRecipe, train: Frame, profile: ColumnProfile[], seed: number): TaskPlan {
  if (train.rowCount < FEWEST_ROWS) throw tooFewRows(train.rowCount, FEWEST_ROWS, "A model");
  const columns = resolveColumns(task, [...new Set([...profile.map(({ name }) => name), ...train.columns.keys()])]);
  if (columns.problems.length > 0) throw new DropfitError("BadRecipe", columns.problems.join("\n"));

  const { target, warnings } = inferTarget(task, columns.target, columnOf(train, columns.target));
  const labels = targetLabels(train, target);
  const rowCount = labelledRows(labels).length;
  const { features, leftOut } = usableColumns(columns, profile);
  if (features.length === 0) throw noFeatures(target, leftOut);
  const { formula, categorical } = columns;
  const setup: TaskSetup = {
    target,
    features: { columns: features, categorical, maxCategories: task.maxCategories },
    formula: formula && {
      ...formula,
      terms: formula.terms.filter((term) => term.every((own) => features.includes(own))),
    },
    seed,
  };
  const search = task.models ? statedSearch(task.models, target) : defaultSearch(task, setup, profile, rowCount);
  return {
    name: task.name,
    target,
    columns: [target.name, ...features],
    setup,
    metric: task.metric ?? DEFAULT_METRICS[problemOf(target)],
    models: search.models.map((model) => planModel(model, model.validation ?? task.validation, search, rowCount)),
    leftOut,
    rows: { train: rowCount, withoutTarget: train.rowCount - rowCount },
    warnings: [...warnings, ...leftOutWarnings(target, leftOut), ...dataWarnings(setup, { frame: train, labels })],
  };
}

/** Fails before the long work if no model could be tested. */
export function checkTestRows({ target }: TaskPlan, test: Frame): void {
  if (targetLabels(test, target).some(Number.isFinite)) return;
  throw new DropfitError(
    "NoTestRows",
    `No test row has a value for "${target.name}", so no model could be judged. ` +
      "Add rows, lower `split: { train }`, or set it to 1 to train without a test.",
  );
}

function statedSearch(models: ModelRecipe[], target: Target): Search {
  for (const { name, type } of models) {
    if (learnerOf(type).problems.includes(problemOf(target))) continue;
    throw new DropfitError(
      "BadRecipe",
      `The model "${name}" is a ${type}, which cannot learn the ${target.classes?.length} classes of "${target.name}". ` +
        "Use logisticRegression, randomForest or boosting.",
    );
  }
  const unsuited = models.flatMap((model) =>
    checkSuited(model, target.kind).map((own) => `models.${model.name}.${own}`),
  );
  if (unsuited.length > 0) throw new DropfitError("BadRecipe", unsuited.join("\n"));
  const hasChoice = models.length > 1 || gridSize(models[0]) > 1;
  return { models, validation: hasChoice ? { folds: DEFAULT_FOLDS } : "none" };
}

function planModel(model: ModelRecipe, stated: Validation | undefined, search: Search, rowCount: number): ModelPlan {
  const plan = { name: model.name, type: model.type, points: expandGrid(model), varied: Object.keys(model.grid) };
  const method = stated ?? search.validation;
  if (method === "none") return { ...plan, validation: null };
  const folds = foldCount(method);
  if (folds > rowCount && stated) throw tooFewRows(rowCount, folds, `Validation with ${folds} folds`);
  return {
    ...plan,
    validation: { method: folds > rowCount ? { folds: rowCount } : method, rowLimit: search.rowLimit },
  };
}

function leftOutWarnings(target: Target, leftOut: LeftOut[]): Notice[] {
  if (leftOut.length === 0) return [];
  const list = leftOut.map(({ column, reason }) => `"${column}" (${reason})`).join(", ");
  const message = `Left out of the features for "${target.name}": ${list}. To use such a column, list it under \`features\`.`;
  return [{ code: "ColumnsLeftOut", message }];
}

function noFeatures(target: Target, leftOut: LeftOut[]): DropfitError {
  const reasons = leftOut.map(({ column, reason }) => ` "${column}" is ${reason}.`).join("");
  return new DropfitError(
    "NoFeatures",
    `No column is left to predict "${target.name}" from.${reasons} Add columns, or name some under \`features\`.`,
  );
}

function tooFewRows(rows: number, needed: number, what: string): DropfitError {
  return new DropfitError(
    "TooFewRows",
    `${what} needs at least ${formatCount(needed)} training rows, but got ${formatCount(rows)}. ` +
      "Add rows, or keep more of them under `where`, `sample` and `split`.",
  );
}
