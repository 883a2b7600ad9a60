// The `state` container remembers which uploads have been seen to, so that each gives one run however often, and in
// whatever order, it is announced.

import type { Entry, Store } from "../../storage/store.js";
import { digest } from "../digest.js";

/** A blob has one receipt, which names the ETag that was last seen to. */
export function receiptPath(container: string, path: string): string {
  return `receipts/${container}/${digest(path)}`;
}

export async function hasReceipt(state: Store, container: string, { path, etag }: Entry): Promise<boolean> {
  return (await state.stat(receiptPath(container, path)))?.metadata.seen === etag;
}

export function writeReceipt(state: Store, container: string, { path, etag }: Entry): Promise<void> {
  return state.write(receiptPath(container, path), path, { metadata: { seen: etag } });
}

/** By receipt path. Each has the ETag that was `seen` to in its metadata, or else the one that the sweep `announced`. */
export async function listReceipts(state: Store, container: string): Promise<Map<string, Entry>> {
  const receipts = new Map<string, Entry>();
  for await (const receipt of state.list(`receipts/${container}/`)) receipts.set(receipt.path, receipt);
  return receipts;
}

/** Does nothing if the receipt has changed since it was `listed`: the blob has been seen to meanwhile. */
export async function markAnnounced(state: Store, container: string, { path, etag }: Entry, listed?: Entry) {
  await state.writeIf(receiptPath(container, path), path, listed?.etag, { metadata: { announced: etag } });
}
