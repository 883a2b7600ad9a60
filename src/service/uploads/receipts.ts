// The `state` container remembers which uploads have been seen to, so that each gives one run however often, and in
// whatever order, it is announced.

import { createHash } from "node:crypto";
import { newVersion } from "../../registry/version.js";
import type { Entry, Store } from "../../storage/store.js";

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

/** The ETag seen to, by receipt path. */
export async function listReceipts(state: Store, container: string): Promise<Map<string, string>> {
  const receipts = new Map<string, string>();
  for await (const { path, metadata } of state.list(`receipts/${container}/`)) receipts.set(path, metadata.seen);
  return receipts;
}

/**
 * The version of the run for this data with this recipe. Whoever asks first decides it, so data and a recipe that
 * arrive together give one run, not one each.
 */
export async function claimVersion(state: Store, data: Entry, recipe: Entry | undefined): Promise<string> {
  const path = `claims/${digest(JSON.stringify([data.path, data.etag, recipe?.etag]))}`;
  for (;;) {
    const version = newVersion();
    if (await state.writeIf(path, version, undefined)) return version;
    const claimed = await state.read(path);
    if (claimed) return claimed.bytes.toString();
  }
}

// Blob names may be as long as the limit already, so they cannot be part of another name.
function digest(text: string): string {
  return createHash("sha256").update(text).digest("hex").slice(0, 32);
}
