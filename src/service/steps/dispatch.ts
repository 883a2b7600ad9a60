// Handles one message of the `steps` queue.

import * as z from "zod";
import { DropfitError, noticeOf, type Notice } from "../../errors.js";
import { isFinished, STAGES, type RunRecord } from "../../registry/run-record.js";
import { findRun } from "../../registry/runs.js";
import { VERSION_PATTERN } from "../../registry/version.js";
import type { App, RunStep, Step } from "../app.js";
import { advanceIfLast, advanceTo, dispatchOf, resendIfUnsent } from "./advance.js";
import { cleanUp, cleanUpIfEnded, endRun, failRun } from "./end-run.js";
import { beat } from "./heartbeat.js";
import { intermediatesOf } from "./intermediates.js";
import { monitorStep, showProgress } from "./monitor.js";
import type { StepOutcome } from "./stages.js";

const stepSchema: z.ZodType<Step> = z.union([
  z.object({ stage: z.literal("score"), path: z.string() }),
  z.object({
    project: z.string(),
    version: z.string().regex(VERSION_PATTERN),
    stage: z.enum(STAGES),
    index: z.int().nonnegative(),
  }),
]);

/**
 * Does one step, which may be a repeat or out of date. Bad input fails the run at once. Any other error is thrown,
 * so that the runtime delivers the message again; `attempt` counts those deliveries.
 */
export async function handleStep(app: App, message: unknown, attempt: number): Promise<void> {
  const step = stepSchema.safeParse(message).data;
  if (!step) return app.log("step.ignored", { reason: "The message is not a step." });
  if (step.stage === "score") return score(app, step.path);

  const record = await findRun(app.stores.models, step.project, step.version);
  if (!record || isFinished(record)) return cleanUp(app, step);
  if (dispatchOf(record).stage !== step.stage) return attempt > 1 ? resendIfUnsent(app, record) : undefined;
  await beat(app, step);
  const intermediates = intermediatesOf(app, step);
  if (await intermediates.find(`${step.stage}/${step.index}`)) return advanceIfLast(app, record);

  const start = performance.now();
  app.log("step.started", { ...step, attempt });
  try {
    await actOn(app, step, record, await perform(app, step, record));
  } catch (error) {
    if (await cleanUpIfEnded(app, step)) return;
    if (isBadInput(app, error)) return failRun(app, record, noticeOf(error));
    await intermediates.put(faultMark(step), noticeOf(error));
    throw error;
  }
  app.log("step.done", { ...step, seconds: Math.round(performance.now() - start) / 1000 });
}

/** For a message that has failed every time. */
export async function abandonStep(app: App, message: unknown): Promise<void> {
  const step = stepSchema.safeParse(message).data;
  if (!step) return;
  if (step.stage === "score") {
    const { failInboxFile } = await import("../inbox.js");
    return failInboxFile(app, step.path, poisoned("Scoring", undefined));
  }
  const record = await findRun(app.stores.models, step.project, step.version);
  // A copy of the message may have got the step done meanwhile.
  if (!record || dispatchOf(record).stage !== step.stage) return;
  const intermediates = intermediatesOf(app, step);
  if (await intermediates.find(`${step.stage}/${step.index}`)) return advanceIfLast(app, record);
  await failRun(app, record, poisoned(`The ${step.stage} step`, await intermediates.find<Notice>(faultMark(step))));
}

async function perform(app: App, step: RunStep, record: RunRecord): Promise<StepOutcome> {
  if (record.status === "queued") await showProgress(app, step, { stage: "plan", done: 0, total: 1 });
  const monitor = monitorStep(app, step);
  try {
    const { STEPS } = await import("./stages.js");
    const { threads, memoryBytes, scratchBytes, apiUrl, stores } = app;
    const { signal: abortSignal, onProgress } = monitor;
    const run = { record, models: stores.models, threads, memoryBytes, scratchBytes, apiUrl, abortSignal, onProgress };
    async function commit() {
      if (!(await showProgress(app, step, { stage: "finish", done: 0, total: 1 })))
        throw new Error("The run has ended.");
    }
    return await STEPS[step.stage]({ app, run, intermediates: intermediatesOf(app, step), commit }, step.index);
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

async function score(app: App, path: string): Promise<void> {
  const entry = await app.stores.inbox.stat(path);
  if (!entry) return;
  const { scoreInboxFile } = await import("../inbox.js");
  await scoreInboxFile(app, entry);
}

/** A repeated step can rewrite an intermediate blob under its reader. Unlike a changed input, that passes. */
function isBadInput(app: App, error: unknown): boolean {
  return error instanceof DropfitError && !error.message.startsWith(app.stores.work.describe(""));
}

function poisoned(what: string, fault: Notice | undefined): Notice {
  const cause = fault?.message ?? "Its instance stopped each time, which usually means too little memory.";
  return { code: "Poisoned", message: `${what} failed every time that it was tried. ${cause}` };
}

const faultMark = ({ stage, index }: RunStep) => `faults/${stage}-${index}`;
