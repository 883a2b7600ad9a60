import { noticeOf } from "../errors.js";
import { pruneAfter } from "../registry/removal.js";
import type { RunRecord } from "../registry/run-record.js";
import { createRecord } from "../registry/runs.js";
import type { FitPool } from "../search/pool.js";
import type { SourceFile } from "../storage/store.js";
import type { Workspace } from "../table/workspace.js";
import { workspaceOptions } from "./capacity.js";
import { concluded, publish } from "./conclude.js";
import { finish } from "./finish.js";
import { fitAll } from "./fit.js";
import { planRun, type PlanOptions } from "./plan.js";
import { filesOf } from "./run-plan.js";
import { timed, type Run } from "./run.js";
import { readTestFile } from "./test-file.js";
import { readAllSlices, withTrainingData } from "./training-data.js";

export interface Inputs extends PlanOptions {
  files: SourceFile[];
  /** Test rows of their own. Without them, the recipe's `split` sets some aside. */
  testFiles?: SourceFile[];
}

/**
 * A whole run in this process. Its record is written once, at the end, so a process that is killed leaves none
 * "running". A run that fails is recorded too, and the error is then thrown.
 */
export async function trainInProcess(run: Run, pool: FitPool, inputs: Inputs): Promise<RunRecord> {
  let record: RunRecord;
  try {
    record = await passThroughStages(run, pool, inputs);
    await createRecord(run.models, record);
  } catch (error) {
    // An interrupted run was not wanted, so it leaves nothing behind.
    run.abortSignal?.throwIfAborted();
    run.record = concluded(run.record, noticeOf(error));
    await publish(run);
    await createRecord(run.models, run.record);
    throw error;
  }
  await pruneAfter(run.models, record);
  return record;
}

async function passThroughStages(run: Run, pool: FitPool, inputs: Inputs): Promise<RunRecord> {
  const { files, testFiles } = inputs;
  const plan = await planRun(run, files, inputs);
  async function keep(ws: Workspace) {
    const kept = await readAllSlices(run, ws, filesOf(plan, files), plan);
    return { ...kept, test: testFiles && (await timed(run, "prepare", () => readTestFile(ws, testFiles, kept.plan))) };
  }
  return withTrainingData(
    run,
    workspaceOptions(run, [...files, ...(testFiles ?? [])], plan.layout),
    keep,
    async (training) => {
      // The main thread is idle while the pool fits. A failure here is met again, and handled, when the report is drawn.
      import("../report/report.js").catch(() => undefined);
      const summaries = await fitAll(run, pool, training.tasks, training.data);
      run.onProgress({ stage: "finish", done: 0, total: 1 });
      return finish(run, training, summaries);
    },
  );
}
