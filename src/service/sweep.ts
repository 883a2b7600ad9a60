// The timer that makes up for lost events and lost messages.

import type { App } from "./app.js";
import { WATCHED_CONTAINERS } from "./resources.js";
import { reviveRun } from "./steps/advance.js";
import { stalledRuns } from "./steps/heartbeat.js";
import { blobEvent, type WatchedContainer } from "./uploads/event-message.js";
import { startsWork } from "./uploads/events.js";
import { listReceipts, receiptPath } from "./uploads/receipts.js";

/**
 * Announces the uploads that no event did, and revives the runs that have stalled. It lists the uploads, their
 * receipts and the unfinished runs, and never looks at a finished run.
 */
export async function sweep(app: App): Promise<void> {
  await Promise.all(WATCHED_CONTAINERS.map((container) => announceUnseen(app, container)));
  for (const id of await stalledRuns(app)) await reviveRun(app, id);
}

async function announceUnseen(app: App, container: WatchedContainer): Promise<void> {
  const unmatched = await listReceipts(app.stores.state, container);
  for await (const entry of app.stores[container].list("")) {
    const receipt = receiptPath(container, entry.path);
    if (unmatched.get(receipt) !== entry.etag && startsWork(container, entry)) {
      await app.queues.events.send(blobEvent(container, entry.path));
    }
    unmatched.delete(receipt);
  }
  // Their blobs have been deleted.
  for (const receipt of unmatched.keys()) await app.stores.state.remove(receipt);
}
