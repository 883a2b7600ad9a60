import { inBatches } from "../../batches.js";
import { DropfitError, failureOf, type Failure } from "../../errors.js";
import { isDeltaTable, isWithinTable } from "../../storage/delta-log.js";
import { checkNoTrailingDot } from "../../storage/paths.js";
import type { Entry, Store } from "../../storage/store.js";
import type { App } from "../app.js";
import { digest } from "../digest.js";
import { notify } from "../notices/notify.js";
import { outlastOutages, poisoned } from "../retries.js";
import { dropOf, isForInbox, projectOf, type Drop } from "./drop.js";
import { announcedBy, blobEvent, type WatchedContainer } from "./event-message.js";
import { pathsToScore } from "./inbox-steps.js";
import { whyPassedOver } from "./passed-over.js";
import { markAnnounced, receiptPath, writeReceipt } from "./receipts.js";
import { failDrop, trainOnDrop, type Delay } from "./train-on-drop.js";

/** Starts what an upload calls for: a run for one in `datasets`, scoring for one in `inbox`. */
export async function handleEvent(app: App, event: unknown): Promise<void> {
  for (const { container, paths, postponed } of announcedBy(event)) {
    for (const path of paths) {
      const message = { ...blobEvent(container, path), postponed };
      await outlastOutages(app, { queue: app.queues.events, message, faultPath: faultPathOf(container, path) }, () =>
        ifNew(app, container, path, (entry) => start(app, container, entry)),
      );
    }
  }
}

/** Handles an event that has failed every try. It records a failure for the upload, so that the user hears of it. */
export async function abandonEvent(app: App, event: unknown): Promise<void> {
  for (const { container, paths, postponed } of announcedBy(event)) {
    for (const path of paths) {
      await ifNew(app, container, path, async (entry) =>
        fail(
          app,
          container,
          entry,
          await poisoned(app, "Starting this upload", faultPathOf(container, path), { postponed }),
        ),
      );
    }
  }
}

/** Whether a blob either starts work or gets a notice that says why it does not. */
export function needsAttention(container: WatchedContainer, entry: Entry): boolean {
  return (container === "datasets" ? dropOf(entry) !== undefined : isForInbox(entry)) || !!whyPassedOver(entry);
}

async function start(app: App, container: WatchedContainer, entry: Entry): Promise<Delay> {
  const { path, etag } = entry;
  // Only the emulator keeps such a name, and nothing could be written under it.
  checkNoTrailingDot(path);
  if (await isPartOfTable(app.stores[container], path)) return undefined;
  const drop = container === "datasets" && dropOf(entry);
  if (drop) return trainOrFail(app, drop);
  const reason = whyPassedOver(entry);
  if (container !== "datasets" && isForInbox(entry) && !(container === "outcomes" && reason)) {
    await inBatches(await pathsToScore(app.stores[container], path), (own) =>
      app.queues.batches.send({ stage: container === "inbox" ? "score" : container, path: own }),
    );
  } else if (reason) await notify(app, { event: "upload.skipped", project: projectOf(path), path, etag, ...reason });
  return undefined;
}

/** UniForm keeps Iceberg's view of a Delta table in the table's own `metadata` folder. */
async function isPartOfTable(store: Store, path: string): Promise<boolean> {
  const table = /^(.+?\/)metadata\/[^/]+$/s.exec(path)?.[1];
  return (table !== undefined && (await isDeltaTable(store, table))) || isWithinTable(store, path);
}

function trainOrFail(app: App, drop: Drop): Promise<Delay> {
  return trainOnDrop(app, drop).catch(async (error: unknown): Promise<undefined> => {
    // A blob that changed while it was read needs only another try.
    if (!(error instanceof DropfitError) || ["BadName", "InputChanged"].includes(error.code)) throw error;
    await failDrop(app, drop, failureOf(error));
  });
}

async function fail(app: App, container: WatchedContainer, entry: Entry, error: Failure): Promise<undefined> {
  const drop = dropOf(entry);
  if (container === "inbox") await (await import("../inbox.js")).failInboxFile(app, entry, error);
  else if (container === "outcomes") await (await import("../monitoring/outcomes.js")).failOutcomes(app, entry, error);
  else if (drop) await failDrop(app, drop, error);
}

/** Events repeat, lag and overtake each other, so one is taken only as a hint to look at the blob as it is now. */
async function ifNew(app: App, container: WatchedContainer, path: string, act: (entry: Entry) => Promise<Delay>) {
  // An invalid project name leaves no run to record a failure in, and no retry would fix it.
  async function refuse(error: unknown, etag?: string): Promise<undefined> {
    if (!(error instanceof DropfitError && error.code === "BadName")) throw error;
    await notify(app, { event: "upload.failed", project: projectOf(path), path, etag, ...failureOf(error) });
  }
  const entry = await app.stores[container].stat(path).catch(refuse);
  if (!entry || !needsAttention(container, entry)) return;
  const receipt = await app.stores.state.stat(receiptPath(container, path));
  if (receipt?.metadata.seen === entry.etag) return;
  const delay = await act(entry).catch((error: unknown) => refuse(error, entry.etag));
  if (!delay) return writeReceipt(app.stores.state, container, entry);
  await app.queues.events.send(blobEvent(container, path), delay);
  // The event is being handled, so the sweep should neither announce the blob nor call it overdue.
  await markAnnounced(app.stores.state, container, entry, receipt);
}

const faultPathOf = (container: WatchedContainer, path: string) => `faults/${container}-${digest(path)}`;
