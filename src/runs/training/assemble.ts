import { sliceRows } from "../../data/frame.js";
import { profileFrame, profileTable } from "../../data/profile.js";
import { readFrame } from "../../data/read-frame.js";
import type { ColumnSchema } from "../../data/schema.js";
import { checkSelection } from "../../data/selection.js";
import { rowIdScheme, splitRows } from "../../data/split.js";
import type { Table, Workspace } from "../../data/workspace.js";
import type { Model } from "../../model/model.js";
import { matchName } from "../../names.js";
import type { Recipe } from "../../recipe/recipe.js";
import { columnsWanted } from "../../tuning/check.js";
import type { TaskData } from "../../tuning/jobs.js";
import { checkTestRows, planTask, type TaskPlan } from "../../tuning/plan.js";
import type { CheckedPlan } from "./check.js";
import { blamingWhere, noRows, skippedWarnings } from "./lost-rows.js";
import type { Prepared } from "./prepare.js";
import type { Run } from "./run.js";

/** A task that is ready to fit, with what its saved models need besides their weights. */
export interface ReadyTask extends Pick<Model, "inputs" | "outcome" | "reference"> {
  plan: TaskPlan;
}

export interface Assembly {
  tasks: ReadyTask[];
  data: TaskData;
  trainIds: BigUint64Array;
  trainScheme: string;
  test: Table;
  testScheme: string;
}

/** Test rows from a file of their own, and the raw columns that it was read with. */
export interface GivenTest extends Prepared {
  rawColumns: ColumnSchema[];
}

/** Enough to tell drift by. */
const REFERENCE_ROWS = 20_000;

/** Splits the kept rows, plans each task on the training side, and brings both sides out of SQL as frames. */
export async function assemble(
  run: Run,
  ws: Workspace,
  plan: CheckedPlan,
  kept: Prepared,
  given?: GivenTest,
): Promise<Assembly> {
  const { recipe, schema } = plan;
  const { sampled, ...counts } = kept.tally;
  run.record.rows = { ...counts, train: 0, test: 0 };
  run.record.warnings = [...schema.warnings, ...skippedWarnings(counts.skipped + (given?.tally.skipped ?? 0))];
  if (sampled === 0) throw noRows(kept.tally);

  const profile = (run.record.profile = await profileTable(ws, kept.table));
  const { columns } = kept.table;
  const wanted = recipe.tasks.flatMap((task) => columnsWanted(task, columns, profile));
  const { data, trainIds, test } = await readSides(ws, recipe, [kept.table, given?.table], wanted);
  run.record.rows = { ...counts, train: data.train.rowCount, test: data.test.rowCount };
  const plans = blamingWhere(kept.tally, () =>
    recipe.tasks.map((task) => planTask(task, data.train, profile, recipe.split.seed)),
  );
  if (given ?? recipe.split.train < 1) for (const task of plans) checkTestRows(task, data.test);

  // Rows are in the order of their hashes, so the first are a random sample.
  const trained = await profileFrame(sliceRows(data.train, 0, Math.min(data.train.rowCount, REFERENCE_ROWS)));
  const { lineageOf } = await checkSelection(ws, schema.columns, recipe);
  const tasks = plans.map((task) => {
    const [target, ...features] = task.columns;
    const reference = trained.filter(({ name }) => features.includes(name));
    return { plan: task, inputs: lineageOf(features), outcome: lineageOf([target]), reference };
  });
  return {
    tasks,
    data,
    trainIds,
    trainScheme: await rowIdScheme(ws, schema.columns),
    test,
    testScheme: await rowIdScheme(ws, given?.rawColumns ?? schema.columns),
  };
}

async function readSides(ws: Workspace, recipe: Recipe, [table, given]: [Table, Table?], names: string[]) {
  const options = { exact: exactColumns(recipe, table.columns) };
  const split = await splitRows(ws, table, given ? { ...recipe.split, train: 1 } : recipe.split);
  const data = await split.readFrames(names, options);
  if (!given) return { data, trainIds: split.trainIds, test: split.test };
  const { test } = await splitRows(ws, given, { ...recipe.split, train: 0 });
  return { data: { ...data, test: await readFrame(ws, test, names, options) }, trainIds: split.trainIds, test };
}

/** Targets and categories must not be rounded, however large the table. */
function exactColumns({ tasks }: Recipe, columns: ColumnSchema[]): string[] {
  const names = columns.map(({ name }) => name);
  const written = tasks.flatMap((task) => [columnsWanted(task, columns)[0], ...task.categorical]);
  return written.flatMap((name) => matchName(name, names) ?? []);
}
