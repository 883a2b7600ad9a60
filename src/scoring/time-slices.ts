import { setImmediate } from "node:timers/promises";

const FIRST_SLICE_ROWS = 16;
const SLICE_MS = 20;
const MOST_GROWTH = 8;

/** How many rows the next stretch takes. Batches of one input share it, so that each need not start small. */
export interface Pace {
  rows: number;
}

export const newPace = (): Pace => ({ rows: FIRST_SLICE_ROWS });

/**
 * Cuts rows into stretches that each keep the caller busy for about 20 ms, and lets other requests in between. A row
 * can cost a microsecond or, explained by a large forest, milliseconds, so each stretch is sized by timing the last.
 */
export async function* timeSlices(
  rowCount: number,
  abortSignal?: AbortSignal,
  pace = newPace(),
): AsyncGenerator<{ start: number; end: number }> {
  for (let start = 0; start < rowCount;) {
    if (start > 0) await setImmediate();
    abortSignal?.throwIfAborted();
    const end = Math.min(start + pace.rows, rowCount);
    const began = performance.now();
    yield { start, end };
    const growth = Math.min(MOST_GROWTH, SLICE_MS / (performance.now() - began));
    // The short stretch at the end of a batch says little about a full one.
    if (end - start === pace.rows) pace.rows = Math.max(FIRST_SLICE_ROWS, Math.floor(pace.rows * growth));
    start = end;
  }
}
