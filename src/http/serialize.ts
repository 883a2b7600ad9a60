import { Readable } from "node:stream";
import { setImmediate } from "node:timers/promises";

const STREAM_FROM_BYTES = 16 * 1024 ** 2;
const FIRST_PART_ROWS = 16;
const PART_BYTES = 1024 ** 2;

/** An answer's text: what comes before its rows, how some of them are written, and what follows them. */
interface Layout<Row> {
  head: string;
  rows: Row[];
  textOf: (part: Row[], isFirst: boolean) => string;
  tail?: string;
}

/** Serializes in parts and lets other requests run in between, since this takes as long as the scoring did. */
export async function serialize<Row>(
  { head, rows, textOf, tail = "" }: Layout<Row>,
  abortSignal: AbortSignal,
): Promise<Buffer | Readable> {
  const parts = [Buffer.from(head)];
  let bytes = 0;
  for (let start = 0, end; start < rows.length; start = end) {
    if (start > 0) await setImmediate(undefined, { signal: abortSignal });
    end = start + (start > 0 ? Math.ceil((PART_BYTES * start) / bytes) : FIRST_PART_ROWS);
    const part = Buffer.from(textOf(rows.slice(start, end), start === 0));
    parts.push(part);
    bytes += part.length;
  }
  parts.push(Buffer.from(tail));
  // The Functions library copies a whole body several times, and a stream's parts once.
  return bytes > STREAM_FROM_BYTES ? Readable.from(parts) : Buffer.concat(parts);
}
