// Moving a run from one stage to the next. The move is a conditional write of its record, which exactly one instance
// wins, and the winner sends the next stage's messages. If it dies first, its own message comes back, or the sweep
// notices the silence, and whichever steps have no result are sent again.

import { inBatches } from "../../batches.js";
import { addTiming, isFinished, STAGES, type Dispatch, type RunRecord, type Stage } from "../../registry/run-record.js";
import { findRun, updateRecord, type RunId } from "../../registry/runs.js";
import type { App } from "../app.js";
import { cleanUp, closeRun } from "./end-run.js";
import { beat } from "./heartbeat.js";
import { intermediatesOf } from "./intermediates.js";

type Next = Omit<Dispatch, "since">;

export function dispatchOf(record: RunRecord): Dispatch {
  return record.dispatch ?? { stage: "plan", total: 1, since: record.createdAt };
}

/** After a stage's only step. `draft` holds what that step has learnt. A stage with no steps is passed over. */
export function advanceTo(app: App, draft: RunRecord, next: Next): Promise<void> {
  return move(app, draft, next.total > 0 ? next : after(next.stage), () => draft);
}

/**
 * After one of a stage's many steps: shows the progress, and moves on if it was the last. Each step looks only past
 * those that the record knows to be done, and has stored its own result by then, so the last one sees them all.
 */
export async function advanceIfLast(app: App, record: RunRecord): Promise<void> {
  const { stage, total, since } = dispatchOf(record);
  const current = await findRun(app.stores.models, record.project, record.version);
  const known = current && isAtSameDispatch(current, record) ? (dispatchOf(current).doneBelow ?? 0) : 0;
  const done = await intermediatesOf(app, record).firstUndone(stage, known, total);
  if (done < total) {
    if (done === known) return;
    await updateRecord(app.stores.models, record, (latest) =>
      isAtSameDispatch(latest, record) && done > (dispatchOf(latest).doneBelow ?? 0)
        ? { ...latest, dispatch: { stage, total, since, doneBelow: done }, progress: { stage, done, total } }
        : undefined,
    );
    return;
  }
  await move(app, record, after(stage), (latest) => {
    addTiming(latest, stage, Date.now() - Date.parse(since));
    return latest;
  });
}

/** Passes the point after which a run can no longer be cancelled. Throws if it has ended. */
export async function commitRun(app: App, id: RunId): Promise<void> {
  const committed = await updateRecord(app.stores.models, id, (latest) => ({
    ...latest,
    status: "running",
    dispatch: { ...dispatchOf(latest), committed: true },
    progress: { stage: "finish", done: 0, total: 1 },
  }));
  if (!committed) throw new Error("The run has ended.");
}

/** For a message that has come back after its stage ended: its instance may have died before sending the next. */
export async function resendIfUnsent(app: App, record: RunRecord): Promise<void> {
  if (!(await intermediatesOf(app, record).find(sentMark(dispatchOf(record))))) await sendPending(app, record);
}

export async function reviveRun(app: App, id: RunId): Promise<void> {
  const record = await findRun(app.stores.models, id.project, id.version);
  if (!record) return cleanUp(app, id);
  if (isFinished(record)) return closeRun(app, record);
  app.log("run.revived", { ...id, stage: dispatchOf(record).stage });
  await beat(app, id);
  await sendPending(app, record);
}

async function move(app: App, from: RunRecord, next: Next, recordOf: (latest: RunRecord) => RunRecord): Promise<void> {
  const moved = await updateRecord(app.stores.models, from, (latest) => {
    if (!isAtSameDispatch(latest, from)) return undefined;
    const dispatch = { ...next, since: new Date().toISOString() };
    return { ...recordOf(latest), status: "running", dispatch, progress: { ...next, done: 0 } };
  });
  if (moved) await sendPending(app, moved);
}

/** A stage can come twice, so its name alone does not tell whether the run has moved on. */
function isAtSameDispatch(a: RunRecord, b: RunRecord): boolean {
  return dispatchOf(a).stage === dispatchOf(b).stage && dispatchOf(a).since === dispatchOf(b).since;
}

async function sendPending(app: App, record: RunRecord): Promise<void> {
  const { project, version } = record;
  const { stage, total } = dispatchOf(record);
  const intermediates = intermediatesOf(app, record);
  const done = await intermediates.doneSteps(stage);
  const pending = [...Array(total).keys()].filter((index) => !done.has(index));
  if (pending.length === 0) return advanceIfLast(app, record);
  await inBatches(pending, (index) => app.queues.steps.send({ project, version, stage, index }));
  await intermediates.put(sentMark(dispatchOf(record)), true);
}

/** Every stage of many steps is followed by a stage of one. */
function after(stage: Stage): Next {
  return { stage: STAGES[STAGES.indexOf(stage) + 1], total: 1 };
}

const sentMark = ({ stage, since }: Dispatch) => `sent/${stage}-${Date.parse(since)}`;
