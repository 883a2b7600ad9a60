import { profileTable } from "../../data/profile.js";
import { readFrame } from "../../data/read-frame.js";
import type { ColumnSchema } from "../../data/schema.js";
import { checkSelection } from "../../data/selection.js";
import { readRowIds, rowIdScheme, splitRows } from "../../data/split.js";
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

  const { train, test } = await split(ws, recipe, kept.table, given?.table);
  run.record.rows = { ...counts, train: train.rowCount, test: test.rowCount };
  const candidates = new Set(recipe.tasks.flatMap((task) => columnsWanted(task, train.columns)));
  const profile = await profileTable(ws, {
    ...train,
    columns: train.columns.filter(({ name }) => candidates.has(name)),
  });
  const wanted = recipe.tasks.flatMap((task) => columnsWanted(task, train.columns, profile));
  const exact = exactColumns(recipe, train.columns);
  const trainFrame = await readFrame(ws, train, wanted, { exact });
  const plans = blamingWhere(kept.tally, () =>
    recipe.tasks.map((task) => planTask(task, trainFrame, profile, recipe.split.seed)),
  );
  const used = plans.flatMap(({ columns }) => columns);
  const data = { train: trainFrame, test: await readFrame(ws, test, used, { exact }) };
  if (given ?? recipe.split.train < 1) for (const task of plans) checkTestRows(task, data.test);

  const { lineageOf } = await checkSelection(ws, schema.columns, recipe);
  const tasks = plans.map((task) => {
    const [target, ...features] = task.columns;
    const reference = profile.filter(({ name }) => features.includes(name));
    return { plan: task, inputs: lineageOf(features), outcome: lineageOf([target]), reference };
  });
  return {
    tasks,
    data,
    trainIds: await readRowIds(ws, train),
    trainScheme: await rowIdScheme(ws, schema.columns),
    test,
    testScheme: await rowIdScheme(ws, given?.rawColumns ?? schema.columns),
  };
}

async function split(
  ws: Workspace,
  recipe: Recipe,
  table: Table,
  given?: Table,
): Promise<Record<"train" | "test", Table>> {
  if (!given) return splitRows(ws, table, recipe.split);
  const whole = async (rows: Table) => (await splitRows(ws, rows, { ...recipe.split, train: 1 })).train;
  return { train: await whole(table), test: await whole(given) };
}

/** Targets and categories must not be rounded, however large the table. */
function exactColumns({ tasks }: Recipe, columns: ColumnSchema[]): string[] {
  const names = columns.map(({ name }) => name);
  const written = tasks.flatMap((task) => [columnsWanted(task, columns)[0], ...task.categorical]);
  return written.flatMap((name) => matchName(name, names) ?? []);
}
