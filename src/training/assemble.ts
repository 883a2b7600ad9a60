// The assemble stage: profiles the kept rows, turns them into frames, and plans each task.

import type { Model } from "../model/model.js";
import { matchName } from "../names.js";
import type { Recipe } from "../recipe/recipe.js";
import { gatherDataCharts, type DataCharts } from "../report/data-section.js";
import type { TaskData } from "../search/jobs.js";
import { checkTestRows, planTask, type TaskPlan } from "../search/plan.js";
import { columnsWanted } from "../search/recipe-problems.js";
import { lineageOf } from "../sql/derive.js";
import { sliceRows, type Frame } from "../table/frame.js";
import type { ColumnProfile } from "../table/profile/column-profile.js";
import { profileFrame, profileTable } from "../table/profile/profile.js";
import type { ColumnSchema } from "../table/schema.js";
import type { Table, Workspace } from "../table/workspace.js";
import { blamingWhere } from "./lost-rows.js";
import type { Run } from "./run.js";
import type { Kept, TrainTestSplit } from "./train-test-split.js";

/** A task that is ready to fit, with what its saved models need besides their weights. */
export interface PlannedTask extends Pick<Model, "inputs" | "outcome" | "reference"> {
  plan: TaskPlan;
}

export interface Assembly {
  tasks: PlannedTask[];
  data: TaskData;
  /** The data half of the report, gathered while the rows are at hand. */
  charts: DataCharts;
}

/** Enough to tell drift by. */
const REFERENCE_ROWS = 20_000;

/** Profiles the kept rows, brings the train and test rows out of SQL as frames, and plans each task on the training side. */
export async function assemble(
  { record }: Run,
  ws: Workspace,
  kept: Kept,
  rowSplit: TrainTestSplit,
): Promise<Assembly> {
  const { recipe } = kept.plan;
  const { table, tally } = kept.rows;
  const { profile, data } = await readAndProfile(ws, table, rowSplit, recipe);
  record.profile = profile;
  const plans = blamingWhere(tally, () =>
    recipe.tasks.map((task) => planTask(task, data.train, profile, recipe.split.seed)),
  );
  if (kept.test ?? recipe.split.train < 1) for (const plan of plans) checkTestRows(plan, data.test);

  const targets = plans.map(({ target, columns }) => ({
    target: target.name,
    kind: target.kind,
    features: columns.slice(1),
  }));
  const charts = await gatherDataCharts(ws, table, { profile, charts: recipe.charts, targets });
  record.warnings.push(...charts.warnings);
  return { tasks: await plannedTasks(kept, plans, data), data, charts };
}

/** Text is profiled first, so that ids and prose never leave SQL. Numbers come out first, and are profiled from there. */
async function readAndProfile(ws: Workspace, table: Table, rowSplit: TrainTestSplit, recipe: Recipe) {
  const wantedBy = (known: ColumnProfile[]) =>
    recipe.tasks.flatMap((task) => columnsWanted(task, table.columns, known));
  const profiles = await profileTable(ws, { ...table, columns: table.columns.filter(({ type }) => type === "text") });
  const exact = exactColumns(recipe, table.columns);
  const { whole, train, test } = await rowSplit.readFrames(wantedBy(profiles), { exact });
  const profile = await profileTable(ws, table, { profiles, frame: whole });
  const wanted = new Set(wantedBy(profile));
  const trimmed = (side: Frame) => ({
    ...side,
    columns: new Map([...side.columns].filter(([name]) => wanted.has(name))),
  });
  return { profile, data: { train: trimmed(train), test: trimmed(test) } };
}

async function plannedTasks(
  { plan: { selection } }: Kept,
  plans: TaskPlan[],
  { train }: TaskData,
): Promise<PlannedTask[]> {
  // Rows are in the order of their hashes, so the first are a random sample.
  const trained = await profileFrame(sliceRows(train, 0, Math.min(train.rowCount, REFERENCE_ROWS)));
  return plans.map((plan) => {
    const [target, ...features] = plan.columns;
    const reference = trained.filter(({ name }) => features.includes(name));
    return {
      plan,
      inputs: lineageOf(selection.lineages, features),
      outcome: lineageOf(selection.lineages, [target]),
      reference,
    };
  });
}

/** Targets and categories must not be rounded, however large the table. */
function exactColumns({ tasks }: Recipe, columns: ColumnSchema[]): string[] {
  const names = columns.map(({ name }) => name);
  const written = tasks.flatMap((task) => [columnsWanted(task, columns)[0], ...task.categorical]);
  return written.flatMap((name) => matchName(name, names) ?? []);
}
