// Decides what a task predicts, from which columns and which rows.

import { DropfitError } from "../errors.js";
import { columnOf } from "../features/encoding.js";
import { categoriesOf, countLevels } from "../features/levels.js";
import type { Target } from "../model/target.js";
import { HIDDEN } from "../names.js";
import { formatCount, sum } from "../numbers.js";
import type { TaskRecipe } from "../recipe/recipe.js";
import type { Column, Frame } from "../table/frame.js";
import type { ColumnProfile } from "../table/profile/column-profile.js";
import { TIME_KEY } from "../table/split/keyed-split.js";
import type { Warning } from "../warnings.js";
import { resolveColumns, type TaskColumns } from "./columns.js";
import { dataWarnings, similarLevelWarnings } from "./data-warnings.js";
import { columnOfLabels, labelledRows, withLabels, type LabelledRows } from "./labelled-rows.js";
import { findLeaks, leakWarning, type Leak } from "./leaks.js";
import { bandsOf, caseWarnings, respell, sameSpellings, type Spellings } from "./letter-case.js";
import { boundTarget } from "./odd-targets.js";
import { findRoles, roleWarnings } from "./roles.js";
import { LEAK, type LeftOut, type TaskSetup } from "./setup.js";
import { inferTarget, requireTwoValues } from "./target.js";
import { leftOutWarnings, noFeatures, usableColumns } from "./usable-columns.js";

/** What a run knows of a task besides its recipe and its training rows. */
export interface TaskContext {
  /** The target of the task's champion, if that predicts the same thing. */
  champion?: Target;
  /** Columns that are not used as features unless the recipe names them. */
  ruledOut?: LeftOut[];
  /** All the rows, including the test rows, if the run split them off itself. */
  whole?: Frame;
  test?: Frame;
  /** The frame's columns that tell which rows share an id. */
  groupKeys?: string[];
  /** Whether the served model is to learn from every row, even if the recipe names its models. */
  usesEveryRow?: boolean;
}

export interface SetUpTask {
  setup: TaskSetup;
  rows: LabelledRows;
  /** How many rows, the test rows included, have no target or no weight. */
  withoutTarget: number;
  leftOut: LeftOut[];
  /** The features that look like ids or codes, but predict as amounts do. */
  amounts: string[];
  /** The features that seem to leak the target, unless the recipe lists them under `include`. */
  leaks: string[];
  /** The features without which a row cannot be scored. */
  required: string[];
  /** Whether the best model is fitted again on every row, to be served. */
  servesAllRows: boolean;
  warnings: Warning[];
}

const FEWEST_ROWS = 2;

/** `task` must have passed `checkTask`. This refuses only what could not be known without the rows. */
export function setUpTask(
  task: TaskRecipe,
  train: Frame,
  profile: ColumnProfile[],
  seed: number,
  context: TaskContext = {},
): SetUpTask {
  if (train.rowCount < FEWEST_ROWS) throw tooFewRows(train.rowCount, FEWEST_ROWS, "A model");
  const columns = columnsOf(task, train, profile);
  const { whole = train, test, ruledOut, groupKeys = [] } = context;
  const servesAllRows =
    whole.rowCount > train.rowCount && (context.usesEveryRow === true || !task.models || train.columns.has(TIME_KEY));
  const sides = test ? [train, test] : [train];
  const learnt = servesAllRows ? whole : train;
  const usable = usableColumns(columns, profile, ruledOut);
  const mergesCase = task.letterCase !== "keep";

  requireTwoValues(columns.target, columnOf(train, columns.target));
  const written = columnOf(learnt, columns.target);
  const classSpellings = mergesCase ? sameClasses(written, learnt, usable.features) : [];
  const inferred = inferTarget(task, columns.target, respell(written, classSpellings), context.champion);
  const { target, strays } = inferred;
  if (usable.features.length + usable.doubtful.length === 0) throw noFeatures(target, usable.leftOut);

  const { categorical, weight, monotone } = columns;
  const engineered = columns.readsText ? { freeText: [...usable.freeText] } : undefined;
  const choice = { columns: usable.features, categorical, maxCategories: task.maxCategories, engineered };
  const setup: TaskSetup = { target, features: choice, seed, weight, monotone, strays, costs: task.costs };
  const isAmount = target.kind === "regression";
  const odd = isAmount && task.outliers !== "keep" ? boundTarget(setup, context.whole ? [whole] : sides) : undefined;
  setup.bounds = odd?.bounds;
  const categories = usable.features.filter((name) => !usable.freeText.includes(name));
  setup.spellings = mergesCase ? sameLevels(withLabels(train, setup), target, categories) : undefined;
  const rows = withLabels(train, setup);
  const rowCount = labelledRows(rows.labels).length;
  if (rowCount < FEWEST_ROWS) throw tooFewRows(rowCount, FEWEST_ROWS, "A model");

  const roles = findRoles(setup, rows, {
    features: profile.filter(({ name }) => usable.features.includes(name) && !columns.declared.includes(name)),
    doubtful: profile.filter(({ name }) => usable.doubtful.includes(name)),
    groupKeys,
  });
  const leftOut = usable.leftOut.filter(({ column }) => ![...roles.amounts, ...roles.texts].includes(column));
  const features = columns.candidates.filter((name) => !leftOut.some(({ column }) => column === name));
  if (features.length === 0) throw noFeatures(target, leftOut);
  choice.columns = features;
  choice.categorical = [...categorical, ...roles.categories];
  engineered?.freeText.push(...roles.texts);

  const leaks = findLeaks(setup, rows);
  const isLeftOut = ({ column, filledFor }: Leak) => filledFor !== undefined && !columns.wanted.includes(column);
  const [dropped, kept] = [leaks.filter(isLeftOut), leaks.filter((leak) => !isLeftOut(leak))];
  const doubted = kept.filter(({ column }) => !columns.included.includes(column));
  const allLeftOut = [...leftOut, ...dropped.map(({ column }) => ({ column, reason: LEAK }))];
  const isUsed = (name: string) => features.includes(name) && !dropped.some(({ column }) => column === name);
  choice.columns = features.filter(isUsed);
  if (choice.columns.length === 0) throw noFeatures(target, allLeftOut);

  const { formula } = columns;
  setup.formula = formula && { ...formula, terms: formula.terms.filter((term) => term.every(isUsed)) };
  const isNeverNegative = isAmount && !task.models && !withLabels(learnt, setup).labels.some((own) => own < 0);
  setup.floor = isNeverNegative ? 0 : undefined;
  const respelt = (setup.spellings ?? []).map(([name]) => name).filter(isUsed);
  return {
    setup,
    rows,
    withoutTarget: sum(
      sides.map((side) => side.rowCount - labelledRows(withLabels(side, { target, weight }).labels).length),
    ),
    leftOut: allLeftOut,
    amounts: roles.amounts,
    leaks: doubted.map(({ column }) => column),
    required: kept.filter(({ isAlwaysFilled }) => isAlwaysFilled).map(({ column }) => column),
    servesAllRows,
    warnings: [
      ...doubted.map((leak) => leakWarning(target.name, leak, "kept")),
      ...dropped.map((leak) => leakWarning(target.name, leak, "left out")),
      ...(odd?.warnings ?? []),
      ...inferred.warnings,
      ...caseWarnings([...(classSpellings.length > 0 ? [target.name] : []), ...respelt]),
      ...leftOutWarnings(target, leftOut),
      ...roleWarnings(roles, isUsed),
      ...dataWarnings(setup, rows),
      ...similarLevelWarnings(rows.frame, categories.filter(isUsed)),
    ],
  };
}

export function tooFewRows(rows: number, needed: number, what: string): DropfitError {
  return new DropfitError(
    "TooFewRows",
    `${what} needs at least ${formatCount(needed)} training rows, but got ${formatCount(rows)}. ` +
      "Add rows, or keep more of them under `where`, `sample` and `split`.",
  );
}

function columnsOf(task: TaskRecipe, train: Frame, profile: ColumnProfile[]): TaskColumns {
  const names = new Set([...profile.map(({ name }) => name), ...train.columns.keys()]);
  const columns = resolveColumns(
    task,
    [...names].filter((name) => !name.startsWith(HIDDEN)),
  );
  if (columns.problems.length > 0) throw new DropfitError("BadRecipe", columns.problems.join("\n"));
  return columns;
}

/** Two spellings of a class differ if a feature tells them apart. A time does not count: an export may have changed. */
function sameClasses(targets: Column, frame: Frame, features: string[]): Spellings {
  const spellings = sameSpellings(targets, function* () {
    for (const column of features.map((name) => columnOf(frame, name)))
      if (column.type !== "timestamp") yield bandsOf(column);
  });
  // Where letter case is all that varies, it must be what is to be predicted.
  return spellings.length > 0 && countLevels(categoriesOf(respell(targets, spellings))).length < 2 ? [] : spellings;
}

/** Two spellings of a level differ if their rows' targets do. */
function sameLevels({ frame, labels }: LabelledRows, target: Target, names: string[]): TaskSetup["spellings"] {
  const found = names
    .map((name): [string, Spellings] => [
      name,
      sameSpellings(columnOf(frame, name), () => [bandsOf(columnOfLabels(labels, target))]),
    ])
    .filter(([, spellings]) => spellings.length > 0);
  return found.length > 0 ? found : undefined;
}
