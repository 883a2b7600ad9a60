import { setImmediate } from "node:timers/promises";

const FIRST_SLICE_ROWS = 16;
const SLICE_MS = 20;
const MOST_GROWTH = 8;

/**
 * Cuts rows into stretches that each keep the caller busy for about 20 ms, and lets other requests in between. A row
 * can cost a microsecond or, explained by a large forest, milliseconds, so each stretch is sized by timing the last.
 */
export async function* timeSlices(
  rowCount: number,
  abortSignal?: AbortSignal,
): AsyncGenerator<{ start: number; end: number }> {
  for (let start = 0, rows = FIRST_SLICE_ROWS; start < rowCount;) {
    if (start > 0) await setImmediate();
    abortSignal?.throwIfAborted();
    const end = Math.min(start + rows, rowCount);
    const began = performance.now();
    yield { start, end };
    rows = Math.max(FIRST_SLICE_ROWS, Math.floor(rows * Math.min(MOST_GROWTH, SLICE_MS / (performance.now() - began))));
    start = end;
  }
}
