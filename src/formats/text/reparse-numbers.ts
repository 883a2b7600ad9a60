// Gives the exact numbers of a plain file that was too large to hold them. Threads parse a few pieces ahead, while the
// caller takes the rows in order.

import { inputChanged } from "../../storage/faults.js";
import { sharedArray } from "../../table/frame.js";
import type { ColumnSchema } from "../../table/schema.js";
import type { Workspace } from "../../table/workspace.js";
import { parseRange } from "./parse-range.js";
import type { PlainRange } from "./plain-blocks.js";

/** One caller cannot keep up with more. */
const MOST_PIECES_AHEAD = 4;

/** Each batch has an array for each of `wanted`, and is good until the next is asked for. */
export async function* reparseNumbers(
  { offload, spareThreads }: Workspace,
  pieces: PlainRange[],
  wanted: ColumnSchema[],
  abortSignal?: AbortSignal,
): AsyncGenerator<Float64Array[]> {
  const names = new Set(wanted.map(({ name }) => name));
  const columns = pieces[0].columns.filter(({ name }) => names.has(name));
  const places = wanted.map(({ name }) => columns.findIndex((column) => column.name === name));
  const ahead = spareThreads > 1 ? Math.min(spareThreads, MOST_PIECES_AHEAD) : 0;
  const mostRows = pieces.reduce((most, { rowCount }) => Math.max(most, rowCount), 0);
  const buffers = Array.from({ length: ahead + 1 }, () => sharedArray(Float64Array, columns.length * mostRows));

  async function parse(index: number): Promise<Float64Array[]> {
    const range = { ...pieces[index], columns };
    const buffer = buffers[index % buffers.length];
    const values = columns.map((_, at) => buffer.subarray(at * range.rowCount, (at + 1) * range.rowCount));
    const job = { range, outputs: new Map(columns.map(({ name }, at) => [name, values[at]])) };
    if (!(await (ahead > 0 ? offload(parseRange, job) : parseRange(job)))) throw inputChanged(range.path);
    return places.map((place) => values[place]);
  }

  const pending: Promise<Float64Array[]>[] = [];
  for (let index = 0; index < pieces.length; index++) {
    abortSignal?.throwIfAborted();
    while (pending.length < Math.min(index + buffers.length, pieces.length)) {
      const batch = parse(pending.length);
      // A failure is thrown in its turn, which may never come.
      batch.catch(() => undefined);
      pending.push(batch);
    }
    yield await pending[index];
  }
}
