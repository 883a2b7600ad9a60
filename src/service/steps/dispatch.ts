// Handles one message of the `steps` or the `batches` queue.

import * as z from "zod";
import { DropfitError, failureOf, StorageRefused, type Failure } from "../../errors.js";
import { versionFolder } from "../../registry/paths.js";
import { isFinished, type RunRecord } from "../../registry/run-record.js";
import { findRun } from "../../registry/runs.js";
import { VERSION_PATTERN } from "../../registry/version.js";
import { ownConnection } from "../../storage/connection.js";
import type { App, RunStep, Step } from "../app.js";
import { digest } from "../digest.js";
import { outlastOutages, poisoned } from "../retries.js";
import { advanceIfLast, advanceTo, dispatchOf, resendIfUnsent } from "./advance.js";
import { abandonBatchStep, takeBatchStep } from "./batch-steps.js";
import { cleanUp, cleanUpIfEnded, closeRun, endRun, failRun } from "./end-run.js";
import { beat } from "./heartbeat.js";
import { intermediatesOf } from "./intermediates.js";
import { monitorStep, showProgress } from "./monitor.js";
import type { StepOutcome } from "./perform-step.js";

const postponed = z.int().optional();
const stepSchema: z.ZodType<Step> = z.union([
  z.object({ stage: z.enum(["score", "outcomes", "index"]), path: z.string(), postponed }),
  z.object({ stage: z.literal("monitor"), project: z.string(), task: z.string(), postponed }),
  z.object({
    project: z.string(),
    version: z.string().regex(VERSION_PATTERN),
    stage: z.string().regex(/^[a-z.]+$/),
    index: z.int().nonnegative(),
    postponed,
  }),
]);

/**
 * Does one step, which may be a repeat or out of date. Bad input fails the run at once, and an outage postpones the
 * step. Any other error is thrown, so that the runtime delivers the message again; `attempt` counts those deliveries.
 */
export async function handleStep(app: App, message: unknown, attempt: number): Promise<void> {
  const step = stepSchema.safeParse(message).data;
  if (!step) return app.log("step.ignored", { reason: "The message is not a step." });
  const queue = "version" in step ? app.queues.steps : app.queues.batches;
  await outlastOutages(app, { queue, message: step, faultPath: faultPathOf(step) }, () =>
    "version" in step ? takeStep(app, step, attempt + (step.postponed ?? 0)) : takeBatchStep(app, step),
  );
}

async function takeStep(app: App, step: RunStep, attempt: number): Promise<void> {
  const record = await findRun(app.stores.models, step.project, step.version);
  if (!record) return cleanUp(app, step);
  // A redelivered step may have ended the run, and then died before it sent the notices.
  if (isFinished(record)) return attempt > 1 ? closeRun(app, record) : cleanUp(app, step);
  if (dispatchOf(record).stage !== step.stage) return attempt > 1 ? resendIfUnsent(app, record) : undefined;
  await beat(app, step);
  const intermediates = intermediatesOf(app, step);
  if (await intermediates.find(`${step.stage}/${step.index}`)) return advanceIfLast(app, record);

  const start = performance.now();
  app.log("step.started", { ...step, attempt });
  try {
    await actOn(app, step, record, await perform(app, step, record));
  } catch (error) {
    const latest = await findRun(app.stores.models, step.project, step.version);
    if (!latest || isFinished(latest)) return takeStep(app, step, attempt + 1);
    if (isBadInput(app, error)) return failRun(app, record, await withSuccessor(app, record, failureOf(error)));
    throw error;
  }
  app.log("step.done", { ...step, seconds: Math.round(performance.now() - start) / 1000 });
}

/** Gives up on a message that has failed on every delivery, and fails its run or its inbox file. */
export async function abandonStep(app: App, message: unknown): Promise<void> {
  const step = stepSchema.safeParse(message).data;
  if (!step) return;
  if (!("version" in step)) return abandonBatchStep(app, step, (what) => poisoned(app, what, faultPathOf(step), step));
  const record = await findRun(app.stores.models, step.project, step.version);
  // A copy of the message may have got the step done meanwhile.
  if (!record || dispatchOf(record).stage !== step.stage) return;
  const intermediates = intermediatesOf(app, step);
  if (await intermediates.find(`${step.stage}/${step.index}`)) return advanceIfLast(app, record);
  await failRun(app, record, await poisoned(app, `The ${step.stage} step`, faultPathOf(step), step));
}

async function perform(app: App, step: RunStep, record: RunRecord): Promise<StepOutcome> {
  if (record.status === "queued") await showProgress(app, step, { stage: "plan", done: 0, total: 1 });
  const monitor = monitorStep(app, step);
  try {
    const { performStep } = await import("./perform-step.js");
    const { threads, memoryBytes, scratchBytes, apiUrl, stores } = app;
    const { signal: abortSignal, onProgress } = monitor;
    const run = { record, models: stores.models, threads, memoryBytes, scratchBytes, apiUrl, abortSignal, onProgress };
    return await performStep(app, run, step);
  } finally {
    await monitor.stop();
  }
}

async function actOn(app: App, step: RunStep, record: RunRecord, outcome: StepOutcome): Promise<void> {
  if ("record" in outcome) return endRun(app, outcome.record);
  if ("next" in outcome) await advanceTo(app, record, outcome.next);
  else {
    await intermediatesOf(app, step).putResult(step.stage, step.index, outcome.result);
    await advanceIfLast(app, record);
  }
  await cleanUpIfEnded(app, step);
}

/** The next run is started before this one ends, so that an instance which dies in between loses neither. */
async function withSuccessor(app: App, record: RunRecord, error: Failure): Promise<Failure> {
  if (error.code !== "InputChanged") return error;
  const { trainAgain } = await import("../uploads/train-again.js");
  const message = record.recipe?.related
    ? "A file was deleted or replaced during this run. A new run trains on the files as they are now."
    : "A file of the recipe's `data` was deleted during this run. A new run trains on those that are left.";
  return (await trainAgain(app, record)) ? { ...error, message } : error;
}

function isBadInput(app: App, error: unknown): boolean {
  if (error instanceof StorageRefused) {
    // Only our own account's roles are known to be on their way. Whoever named another account is told at once.
    const { blobUrl, queueUrl = blobUrl } = ownConnection(app.access.settings);
    return ![blobUrl, queueUrl].some((url) => error.where.startsWith(`${url}/`));
  }
  // A repeated step can rewrite an intermediate blob while it is read. Unlike a changed input, that is transient.
  return error instanceof DropfitError && !error.message.startsWith(app.stores.work.describe(""));
}

function faultPathOf(step: Step): string {
  if ("path" in step) return `faults/${digest(step.stage === "score" ? step.path : `${step.stage}:${step.path}`)}`;
  if ("task" in step) return `faults/${digest(JSON.stringify([step.project, step.task]))}`;
  return `${versionFolder(step.project, step.version)}faults/${step.stage}-${step.index}.json`;
}
