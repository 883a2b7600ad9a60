// Waits until a file of outcomes shows in the live figures.

import { setTimeout as sleep } from "node:timers/promises";
import { errorOf } from "../../errors.js";
import { listArrivals } from "../../monitoring/arrivals.js";
import { readLedger } from "../../monitoring/ledger.js";
import type { TaskId } from "../../monitoring/paths.js";
import type { OutcomesState } from "../../monitoring/read-outcomes.js";
import { FLUSH_SECONDS } from "../../monitoring/request-log.js";
import type { App } from "../app.js";
import { stateOfOutcomes } from "./put-outcomes.js";
import { sendMonitorStep } from "./schedule.js";

const POLL_MS = 250;

/** Rejects with the file's error, if it could not be read. */
export async function untilMatched(
  app: App,
  project: string,
  name: string,
  signal?: AbortSignal,
): Promise<OutcomesState> {
  const flushed = Date.now() + 1000 * (FLUSH_SECONDS + 1);
  const pause = (milliseconds = POLL_MS) => sleep(Math.max(milliseconds, 0), undefined, { signal });
  async function untilTakenIn(id: TaskId): Promise<void> {
    const now = Date.now();
    const isBehind = async () => (await listArrivals(app.stores.state, id)).some(({ time }) => time <= now);
    if (await isBehind()) await sendMonitorStep(app, id);
    while (await isBehind()) await pause();
  }

  let state = await stateOfOutcomes(app, project, name);
  for (; state.status === "queued"; state = await stateOfOutcomes(app, project, name)) await pause();
  if (state.error) throw errorOf(state.error);
  for (const task of Object.keys(state.tasks ?? {})) {
    await untilTakenIn({ project, task });
    const { weeks } = (await readLedger(app.stores.state, { project, task })).ledger;
    if (Object.values(weeks).every(({ unmatched }) => unmatched === 0)) continue;
    // An instance may still hold the predictions that they are of.
    await pause(flushed - Date.now());
    await untilTakenIn({ project, task });
  }
  return state;
}
