import { mkdtemp, rename, rm, stat } from "node:fs/promises";
import { createReadStream } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { surveySlice, type Survey } from "../../data/read/survey.js";
import { exportTable } from "../../data/transfer.js";
import type { Workspace } from "../../data/workspace.js";
import type { Recipe } from "../../recipe/recipe.js";
import type { DataCharts } from "../../report/data-section.js";
import type { SourceFile } from "../../storage/store.js";
import { assemble, type Assembly, type GivenTest } from "./assemble.js";
import { checkCapacity } from "./capacity.js";
import { checkPlan, type CheckedPlan } from "./check.js";
import { describeRows } from "./describe.js";
import type { RunPlan } from "./plan.js";
import { gather, prepareSlice, type Prepared } from "./prepare.js";
import { timed, type Run } from "./run.js";
import type { ParkedTestRows } from "./test-rows.js";

/** All that fitting and finishing need. None of it is in SQL any more. */
export interface Ready extends Omit<Assembly, "test" | "testScheme"> {
  recipe: Recipe;
  test: ParkedTestRows;
  charts: DataCharts;
}

/** The rows that a plan keeps. */
export interface Kept {
  plan: CheckedPlan;
  rows: Prepared;
  test?: GivenTest;
}

/** Surveys, checks and prepares every slice in turn, in one workspace. */
export async function readAllSlices(run: Run, ws: Workspace, files: SourceFile[], unchecked: RunPlan): Promise<Kept> {
  const total = unchecked.layout.slices.length;
  const surveys: Survey[] = [];
  for (let done = 0; done < total; done++) {
    run.onProgress({ stage: "survey", done, total });
    surveys.push(await timed(run, "survey", () => surveySlice(ws, files, unchecked.layout, done)));
  }
  const plan = await timed(run, "check", () => checkPlan(run, ws, files, unchecked, surveys));

  const sampled: number[] = [];
  async function prepare(done: number): Promise<Prepared> {
    run.onProgress({ stage: "prepare", done, total });
    const slice = await prepareSlice(ws, files, plan, done);
    sampled.push(slice.tally.sampled);
    checkCapacity(run, plan, sampled);
    return slice;
  }
  return timed(run, "prepare", async () => {
    let rows = await prepare(0);
    for (let slice = 1; slice < total; slice++) rows = await gather(ws, rows, await prepare(slice));
    return { plan, rows };
  });
}

/** `folder` is where the test rows are parked. It must outlive the workspace. */
export function makeReady(run: Run, ws: Workspace, { plan, rows, test: given }: Kept, folder: string): Promise<Ready> {
  run.onProgress({ stage: "assemble", done: 0, total: 1 });
  return timed(run, "assemble", async () => {
    const { recipe } = plan;
    const { test, testScheme: scheme, ...assembly } = await assemble(run, ws, plan, rows, given);
    const charts = await describeRows(run, ws, rows.table, { charts: recipe.charts, tasks: assembly.tasks });
    const file = await moveTo(join(folder, "test.parquet"), await exportTable(ws, test));
    return { ...assembly, recipe, charts, test: { file, columns: test.columns, scheme } };
  });
}

export async function withScratchFolder<Result>(work: (folder: string) => Promise<Result>): Promise<Result> {
  const folder = await mkdtemp(join(tmpdir(), "dropfit-"));
  try {
    return await work(folder);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

async function moveTo(path: string, from: string): Promise<SourceFile> {
  await rename(from, path);
  return { name: path, size: (await stat(path)).size, open: () => Promise.resolve(createReadStream(path)) };
}
