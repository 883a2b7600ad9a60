import { setImmediate } from "node:timers/promises";

export const BLOCK_ROWS = 2 ** 18;

/** Runs a loop over rows a block at a time, letting the event loop answer requests in between. */
export async function inBlocks(rowCount: number, loop: (start: number, end: number) => void): Promise<void> {
  for (let start = 0; start < rowCount; start += BLOCK_ROWS) {
    if (start > 0) await setImmediate();
    loop(start, Math.min(start + BLOCK_ROWS, rowCount));
  }
}
