import { DropfitError } from "../../errors.js";
import type { Entry } from "../../storage/store.js";
import type { App } from "../app.js";
import { dropOf, isScorable } from "./drop.js";
import { announcedBy, type WatchedContainer } from "./event-message.js";
import { hasReceipt, writeReceipt } from "./receipts.js";
import { failDrop, trainOnDrop } from "./train-on-drop.js";

/** Starts what an upload calls for: a run for one in `datasets`, scoring for one in `inbox`. */
export function handleEvent(app: App, message: unknown): Promise<void> {
  return forEachNewBlob(app, message, async (container, entry) => {
    const drop = container === "datasets" && dropOf(entry);
    if (drop) await trainOnDrop(app, drop);
    else await app.queues.steps.send({ stage: "score", path: entry.path });
  });
}

/** For an event that has failed every time. The upload gets a failure of its own, so that it is not passed over. */
export function abandonEvent(app: App, message: unknown): Promise<void> {
  const error = {
    code: "Poisoned",
    message: "This upload could not be started, after several tries. Upload it again.",
  };
  return forEachNewBlob(app, message, async (container, entry) => {
    const drop = container === "datasets" && dropOf(entry);
    if (drop) return failDrop(app, drop, error);
    const { failInboxFile } = await import("../inbox.js");
    await failInboxFile(app, entry.path, error);
  });
}

export function startsWork(container: WatchedContainer, entry: Entry): boolean {
  return container === "inbox" ? isScorable(entry) : dropOf(entry) !== undefined;
}

/** Events repeat, lag and overtake each other, so one is taken only as a hint to look at the blob as it is now. */
async function forEachNewBlob(
  app: App,
  message: unknown,
  act: (container: WatchedContainer, entry: Entry) => Promise<void>,
): Promise<void> {
  for (const { container, paths } of announcedBy(message)) {
    for (const path of paths) {
      const refused = (error: unknown) => refuse(app, `${container}/${path}`, error);
      const entry = await app.stores[container].stat(path).catch(refused);
      if (!entry || !startsWork(container, entry) || (await hasReceipt(app.stores.state, container, entry))) continue;
      await act(container, entry).catch(refused);
      await writeReceipt(app.stores.state, container, entry);
    }
  }
}

/** A name that cannot be a folder's leaves nowhere to record a failure, and no retry would mend it. */
function refuse(app: App, blob: string, error: unknown): undefined {
  if (!(error instanceof DropfitError && error.code === "BadName")) throw error;
  app.log("upload.failed", { blob, code: error.code, message: error.message });
  return undefined;
}
