// The sweep runs on a timer, and makes up for lost events and lost messages.

import type { Entry } from "../storage/store.js";
import type { App } from "./app.js";
import { scoreEarlyBatches } from "./early-batches.js";
import { scheduleMonitoring } from "./monitoring/schedule.js";
import { listActivity } from "./notices/activity.js";
import { NO_NEW_DATA } from "./notices/cadence.js";
import { notify } from "./notices/notify.js";
import { WATCHED_CONTAINERS } from "./resources.js";
import { reviveRun } from "./steps/advance.js";
import { secondsSince, stalledRuns } from "./steps/heartbeat.js";
import { projectOf } from "./uploads/drop.js";
import { blobEvent, type WatchedContainer } from "./uploads/event-message.js";
import { needsAttention } from "./uploads/events.js";
import { isIndexPath, requestIndexing } from "./uploads/index-steps.js";
import { MARKER } from "./uploads/parts.js";
import { listReceipts, markAnnounced, receiptPath } from "./uploads/receipts.js";

/**
 * Announces the uploads that no event did, revives stalled runs, keeps the live figures up to date, and reports what is overdue. It lists the uploads and
 * a few folders of `state`, and never looks at a finished run.
 */
export async function sweep(app: App): Promise<void> {
  for (const container of WATCHED_CONTAINERS) await announceUnseen(app, container);
  for (const id of await stalledRuns(app)) await reviveRun(app, id);
  await scoreEarlyBatches(app);
  await scheduleMonitoring(app);
  await tellOfSilentProjects(app);
}

async function announceUnseen(app: App, container: WatchedContainer): Promise<void> {
  const { state } = app.stores;
  const unmatched = await listReceipts(state, container);
  const overdue = new Map<string, Entry>();
  const indexed = new Set<string>();
  for await (const entry of app.stores[container].list("")) {
    if (container === "datasets" && isIndexPath(entry.path)) indexed.add(projectOf(entry.path));
    const receipt = unmatched.get(receiptPath(container, entry.path));
    unmatched.delete(receiptPath(container, entry.path));
    if (receipt?.metadata.seen === entry.etag || !needsAttention(container, entry) || mayBeOpen(app, entry)) continue;
    if (receipt?.metadata.announced === entry.etag) {
      // Its event is still in the queue, unless that has been emptied.
      if (secondsSince(receipt.modified) <= app.stallSeconds) continue;
      overdue.set(projectOf(entry.path), entry);
    }
    await app.queues.events.send(blobEvent(container, entry.path));
    await markAnnounced(state, container, entry, receipt);
  }
  // The remaining receipts are for blobs that have been deleted.
  // A deleted file's rows must leave the indexes too, and no event says which project it was in.
  for (const project of unmatched.size > 0 ? indexed : []) await requestIndexing(app, project);
  for (const receipt of unmatched.keys()) await state.remove(receipt);
  for (const [project, { path, etag }] of overdue) {
    const message = `${container}/${path} has not been started. Check that the function blobEvent is running.`;
    await notify(app, { event: "upload.overdue", code: "NotStarted", project, path, etag, message });
  }
}

/**
 * A lake shows a file from the moment that its writer opens it, empty or in part. Closing it sends an event, so the
 * sweep can afford to wait. A `_SUCCESS` is complete as soon as it exists.
 */
function mayBeOpen({ isHierarchical, stallSeconds }: App, { path, modified }: Entry): boolean {
  return isHierarchical && !path.endsWith(`/${MARKER}`) && secondsSince(modified) < stallSeconds;
}

async function tellOfSilentProjects(app: App): Promise<void> {
  for (const { project, due } of await listActivity(app.stores.state)) {
    if (due === undefined || Date.parse(due) > Date.now()) continue;
    const message = `"${project}" has gone without new data for much longer than usual. Check what sends it.`;
    await notify(app, { event: "upload.overdue", code: NO_NEW_DATA, project, message }, due);
  }
}
