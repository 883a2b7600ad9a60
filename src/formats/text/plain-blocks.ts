// Parses a file that a survey has found plain, straight from its bytes: each line is a row, and each cell fits its column.

import { open } from "node:fs/promises";
import type { ColumnSchema } from "../../table/schema.js";
import { scanDecimal } from "../values/scan-decimal.js";
import { cellTable } from "./cell-table.js";

/** Some neighbouring rows of a local file. */
export interface PlainRange {
  path: string;
  delimiter: string;
  crlf?: boolean;
  /** Of the file. Only `columns` are parsed. */
  width: number;
  columns: (ColumnSchema & { place: number })[];
  /** The rows start after the first line end at or past this byte; without it, where the file does. */
  after?: number;
  rowCount: number;
}

/** Where some of a file's rows are. */
export type RowSpan = Pick<PlainRange, "after" | "rowCount">;

export interface Block extends RowSpan {
  /** [place] */
  columns: BlockColumn[];
}

/** Some rows of one column. They are good until the next block is asked for. */
export interface BlockColumn {
  /** NaN is missing. Otherwise a number, a time's seconds, or the place in `cells` of text or a boolean. */
  values: Float64Array;
  /** As DuckDB stores a number or a time. */
  words: BigUint64Array;
  /** As they were written, and the same list in every block. */
  cells: string[];
  hasMissing: boolean;
}

/** Longer than any plain line. It and a block stay in the cache. */
const READ_BYTES = 512 * 1024;
const BLOCK_CELLS = 24_000;
const FEWEST_BLOCK_ROWS = 50;
const BYTE_ORDER_MARK = Buffer.from("\uFEFF");
const [LINE_END, QUOTE, POINT, ZERO, N, A] = Buffer.from('\n".0NA');
const [SKIPPED, NUMBER, TIME, LEVEL] = [0, 1, 2, 3];
const KINDS = { number: NUMBER, timestamp: TIME, text: LEVEL, boolean: LEVEL };

/** Stops early at a line that is not plain, or where text has too many values. */
export async function* plainBlocks(range: PlainRange): AsyncGenerator<Block> {
  const parser = blockParser(range);
  let [rowsLeft, hasBegun] = [range.rowCount, false];
  let { after } = range;
  let position = after ?? 0;
  for await (const lines of wholeLines(range)) {
    let at = hasBegun ? 0 : startOfRows(lines, range);
    hasBegun = true;
    while (at < lines.length) {
      if ((at = parser.parse(lines, at, rowsLeft)) < 0) return;
      const block = { ...parser.block(), after };
      after = position + at - 1;
      yield block;
      if ((rowsLeft -= block.rowCount) === 0) return;
    }
    position += lines.length;
  }
}

function startOfRows(lines: Buffer, { after }: PlainRange): number {
  if (after !== undefined) return lines.indexOf(LINE_END) + 1;
  return lines.subarray(0, BYTE_ORDER_MARK.length).equals(BYTE_ORDER_MARK) ? BYTE_ORDER_MARK.length : 0;
}

const lineEndOf = (crlf?: boolean) => Buffer.from(crlf ? "\r\n" : "\n");

/** Views of one buffer, which each end with a line end. */
async function* wholeLines({ path, crlf, after: position = 0 }: PlainRange): AsyncGenerator<Buffer> {
  const lineEnd = lineEndOf(crlf);
  const buffer = Buffer.alloc(READ_BYTES + lineEnd.length);
  const file = await open(path);
  try {
    let filled = 0;
    for (
      let read;
      (read = (await file.read(buffer, filled, READ_BYTES - filled, position)).bytesRead) > 0;
      position += read
    ) {
      const end = buffer.lastIndexOf(LINE_END, (filled += read) - 1) + 1;
      if (end > 0) yield buffer.subarray(0, end);
      filled = buffer.copy(buffer, 0, end, filled);
    }
    if (filled > 0) yield buffer.subarray(0, filled + lineEnd.copy(buffer, filled));
  } finally {
    await file.close();
  }
}

function blockParser({ delimiter, crlf, width, columns }: PlainRange) {
  const lineEnd = lineEndOf(crlf);
  const kinds = new Uint8Array(width).fill(SKIPPED);
  for (const { place, type } of columns) kinds[place] = KINDS[type];
  const endings = kinds.map((_, place) => (place < width - 1 ? delimiter.charCodeAt(0) : lineEnd[0]));
  const tables = Array.from(kinds, cellTable);
  const gaps = new Uint8Array(width);
  // Odd, or all the columns would compete for the same sets of the cache.
  const capacity = Math.max(Math.floor(BLOCK_CELLS / width), FEWEST_BLOCK_ROWS) | 1;
  // [place][row]
  const values = new Float64Array(width * capacity);
  const microseconds = new BigInt64Array(kinds.includes(TIME) ? values.length : 0);
  let rowCount = 0;

  function parseRow(bytes: Buffer, at: number, slot: number): number {
    for (let place = 0; place < width; place++, slot += capacity) {
      let end = kinds[place] === NUMBER ? scanDecimal(bytes, at, POINT, values, slot) : -1;
      if (end < 0 || bytes[end] !== endings[place]) {
        end = parseCell(bytes, at, place, slot);
        if (end < 0 || bytes[end] !== endings[place]) return -1;
      }
      // Adding zero turns -0 into 0, so that equal values have equal bits.
      values[slot] += 0;
      at = end + 1;
    }
    return at - 1 + lineEnd.length;
  }

  /** Gives where the cell ends. */
  function parseCell(bytes: Buffer, start: number, place: number, slot: number): number {
    const isQuoted = bytes[start] === QUOTE;
    const after = isQuoted ? endOfQuotes(bytes, start) : endOfCell(bytes, start, endings[place]);
    const first = isQuoted ? start + 1 : start;
    const end = isQuoted ? after - 1 : after;
    if (kinds[place] === SKIPPED) return after;
    if (end <= first || (end === first + 2 && bytes[first] === N && bytes[first + 1] === A)) {
      values[slot] = NaN;
      gaps[place] = 1;
      return after;
    }
    if (kinds[place] === LEVEL) return (values[slot] = tables[place].find(bytes, first, end)) < 0 ? -1 : after;
    if (kinds[place] === TIME) return parseTime(bytes, first, end, slot) ? after : -1;
    if (scanDecimal(bytes, first, POINT, values, slot) !== end)
      values[slot] = Number(bytes.toString("latin1", first, end));
    return Number.isFinite(values[slot]) ? after : -1;
  }

  function parseTime(bytes: Buffer, start: number, end: number, slot: number): boolean {
    const seconds = isoSeconds(bytes, start, end);
    if (!Number.isInteger(seconds)) return false;
    microseconds[slot] = BigInt(seconds) * 1_000_000n + BigInt(isoMicroseconds(bytes, start, end));
    values[slot] = Number(microseconds[slot]) / 1e6;
    return true;
  }

  return {
    /** Fills the block from `at`, and gives where the next row starts; -1 if a line is not plain. */
    parse(bytes: Buffer, at: number, mostRows: number): number {
      const rowLimit = Math.min(capacity, mostRows);
      gaps.fill(0);
      for (rowCount = 0; rowCount < rowLimit && at >= 0 && at < bytes.length; rowCount++) {
        at = parseRow(bytes, at, rowCount);
      }
      return at;
    },
    block: (): Block => ({
      rowCount,
      columns: tables.map(({ cells }, place) => ({
        values: values.subarray(place * capacity, place * capacity + rowCount),
        words: new BigUint64Array(
          (kinds[place] === TIME ? microseconds : values).buffer,
          8 * place * capacity,
          rowCount,
        ),
        cells,
        hasMissing: gaps[place] === 1,
      })),
    }),
  };
}

function endOfCell(bytes: Buffer, at: number, ending: number): number {
  while (bytes[at] !== ending && bytes[at] !== LINE_END) at++;
  return at;
}

/** Just past the closing quote, or -1 if the line has none. */
function endOfQuotes(bytes: Buffer, at: number): number {
  for (at++; bytes[at] !== LINE_END; at++) if (bytes[at] === QUOTE && bytes[++at] !== QUOTE) return at;
  return -1;
}

/** Of 2024-12-31, or of 2024-12-31 23:59:00. */
function isoSeconds(bytes: Buffer, start: number, end: number): number {
  const pair = (at: number) => 10 * (bytes[start + at] - ZERO) + bytes[start + at + 1] - ZERO;
  const midnight = Date.UTC(100 * pair(0) + pair(2), pair(5) - 1, pair(8)) / 1000;
  return end - start > "2024-12-31".length ? midnight + 3600 * pair(11) + 60 * pair(14) + pair(17) : midnight;
}

function isoMicroseconds(bytes: Buffer, start: number, end: number): number {
  let total = 0;
  let at = start + "2024-12-31 23:59:00.".length;
  for (let unit = 100_000; at < end && unit >= 1 && (bytes[at] - ZERO) >>> 0 < 10; unit /= 10) {
    total += unit * (bytes[at++] - ZERO);
  }
  return total;
}
