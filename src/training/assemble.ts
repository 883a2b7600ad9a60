// The assemble stage: plans each task on the training rows, with its champion in mind, and gathers the report's charts.

import { DropfitError, type Notice } from "../errors.js";
import { findCell } from "../formats/text/find-cell.js";
import type { Model } from "../model/model.js";
import { isSameColumn } from "../names.js";
import { sum } from "../numbers.js";
import { gatherDataCharts, type DataCharts } from "../report/data-section.js";
import type { TaskData } from "../search/jobs.js";
import { checkTestRows, type TaskPlan } from "../search/plan.js";
import { takeRows, type Frame } from "../table/frame.js";
import type { ColumnProfile } from "../table/profile/column-profile.js";
import { profileFrame } from "../table/profile/profile.js";
import { thinRows } from "../table/sample.js";
import type { Workspace } from "../table/workspace.js";
import { sampleWeightsOf, withLabels } from "../task/labelled-rows.js";
import { findWildValues, wildTargetWarning } from "../task/wild-target.js";
import type { DividedRows } from "./divide-rows.js";
import { blamingWhere } from "./lost-rows.js";
import { planWithChampion } from "./plan-task.js";
import { readChampions } from "./promotion/champion.js";
import type { Run } from "./run.js";
import { weightSql } from "./sampling.js";
import type { Kept } from "./train-test-split.js";

/** A task that is ready to fit, with what its saved models need besides their weights. */
export interface PlannedTask extends Pick<Model, "inputs" | "outcome" | "reference"> {
  plan: TaskPlan;
  /** The columns that no model of it may use. */
  excluded: string[];
}

export interface Assembly {
  tasks: PlannedTask[];
  data: TaskData;
  /** The data half of the report, gathered while the rows are at hand. */
  charts: DataCharts;
}

/** Enough to tell drift by. */
const REFERENCE_ROWS = 20_000;

export async function assemble(
  { record, models }: Run,
  ws: Workspace,
  kept: Kept,
  rows: DividedRows,
): Promise<Assembly> {
  const { recipe } = kept.plan;
  const { table, tally } = kept.rows;
  const { profile, data } = rows;
  const champions = await readChampions(
    models,
    record.project,
    recipe.tasks.map(({ name }) => name),
  );
  const tasks: PlannedTask[] = [];
  for (const task of recipe.tasks) {
    const planned = await blamingWhere(tally, () =>
      planWithChampion(task, kept.plan, rows, champions.get(task.name)),
    ).catch((error: unknown) => {
      throw withPlaceOfStray(error, task.target, kept.plan.schema.warnings);
    });
    const { plan } = planned;
    if (kept.test) checkTestRows(plan, data.test);
    plan.warnings.push(...(await wildTargetWarnings(ws, kept, plan, data)));
    tasks.push({ ...planned, reference: await referenceOf(plan, data) });
  }
  if (!kept.test && recipe.split.train < 1 && data.test.rowCount === 0) record.warnings.push(NO_TEST_ROWS);

  const targets = tasks.map(({ plan: { target, columns } }) => ({
    target: target.name,
    kind: target.kind,
    features: columns.slice(1),
  }));
  // Charts count rows, so they get no more than their share of a rare class.
  const weight = weightSql(kept.plan.sampling);
  const charted = weight ? await thinRows(ws, table, weight) : table;
  const sample = (names: string[], count: number) => sampleOf(data.whole ?? data.train, names, count);
  const charts = await gatherDataCharts(ws, charted, { profile, charts: recipe.charts, targets, sample });
  record.warnings.push(...charts.warnings);
  return { tasks, data, charts };
}

const NO_TEST_ROWS: Notice = {
  code: "NoTestRows",
  message:
    "Each row is drawn for the test by chance, and of so few none was. Only the validation figures judge the models. Add rows.",
};

/** Reading knows where the word is that made a target text. */
function withPlaceOfStray(error: unknown, target: string, fromReading: Notice[]): unknown {
  if (!(error instanceof DropfitError && error.code === "WrongType")) return error;
  const places = fromReading.flatMap(({ code, message }) =>
    code === "ColumnIsText" ? [/^(.*, column "(.*?)"): /.exec(message)] : [],
  );
  const place = places.find((match) => isSameColumn(match?.[2], target))?.[1];
  return place ? new DropfitError(error.code, `${place}: ${error.message}`) : error;
}

async function wildTargetWarnings(
  ws: Workspace,
  { plan, files }: Kept,
  { target, setup }: TaskPlan,
  data: TaskData,
): Promise<Notice[]> {
  const wild = target.classes ? undefined : findWildValues(withLabels(data.whole ?? data.train, setup).labels);
  if (!wild) return [];
  return [
    wildTargetWarning(target.name, wild, files && (await findCell(ws, files, plan, target.name, wild.values[0]))),
  ];
}

async function referenceOf(
  { columns: [, ...features], servesAllRows, setup }: TaskPlan,
  { train, whole = train }: TaskData,
): Promise<ColumnProfile[]> {
  const profile = await profileFrame(sampleOf(servesAllRows ? whole : train, features, REFERENCE_ROWS));
  // Free text is new in every row, so only its gaps can drift.
  return profile.map((own) => (setup.features.engineered?.freeText.includes(own.name) ? { ...own, top: [] } : own));
}

/** Each side's rows are in the order of their hashes, so evenly spaced ones are a random sample. */
function sampleOf(frame: Frame, names: string[], most: number): Frame {
  const columns = new Map([...frame.columns].filter(([name]) => names.includes(name)));
  return takeRows({ ...frame, columns }, evenlySpaced(frame, Math.min(frame.rowCount, most)));
}

/** Spaced by the weight that sampling gave them, if it gave any. */
function evenlySpaced(frame: Frame, length: number): Uint32Array {
  const weights = sampleWeightsOf(frame);
  if (!weights) return Uint32Array.from({ length }, (_, at) => (at * frame.rowCount) / length);
  const gap = sum(weights) / length;
  let [row, passed] = [0, weights[0]];
  return Uint32Array.from({ length }, (_, at) => {
    while (passed <= at * gap) passed += weights[++row];
    return row;
  });
}
