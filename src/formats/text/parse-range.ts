// Parses some of a plain file's rows into their places in shared columns, and hashes them, as DuckDB would.

import { combineHashes, hashString, hashWords, NULL_HASH } from "../../table/duckdb-hash.js";
import { inHashOrder } from "../../table/hidden-columns.js";
import { extentOf, type Extent } from "../../table/profile/extent.js";
import type { ColumnSchema } from "../../table/schema.js";
import { yesOrNo } from "../../yes-no.js";
import { plainBlocks, type BlockColumn, type PlainRange, type RowSpan } from "./plain-blocks.js";

/** Plain data, so any thread can take it. Its arrays have just the range's rows. */
export interface RangeJob {
  range: PlainRange;
  hashes?: BigUint64Array;
  /** By name: where a column's values or codes go, or that only its extent is wanted. Others are only hashed. */
  outputs: Map<string, Float64Array | Int32Array | "extent">;
}

export interface ParsedRange {
  /** The codes of each range index levels of its own. */
  levels: Map<string, string[]>;
  extents: Map<string, Extent>;
  /** All its rows, in pieces that can be parsed again apart. */
  pieces: RowSpan[];
}

/** Enough to repay handing them to a thread. */
const PIECE_CELLS = 500_000;

/** Undefined if the range is better left to DuckDB. */
export async function parseRange({ range, hashes, outputs }: RangeJob): Promise<ParsedRange | undefined> {
  const columns = inHashOrder(range.columns).map((column) => ({ ...column, decoder: decoderOf(column) }));
  const extents = new Map<string, Extent>();
  const pieces: RowSpan[] = [];
  let room = new BigUint64Array(0);
  let start = 0;
  for await (const { after, rowCount, columns: block } of plainBlocks(range)) {
    const piece = pieces.at(-1);
    if (piece && piece.rowCount * range.width < PIECE_CELLS) piece.rowCount += rowCount;
    else pieces.push({ after, rowCount });
    if (room.length < rowCount) room = new BigUint64Array(rowCount);
    for (const { name, place, decoder } of columns) {
      if (!decoder.decode(block[place])) return undefined;
      if (hashes) {
        decoder.hash(block[place], room);
        combineHashes(hashes.subarray(start, start + rowCount), room);
      }
      const [{ values }, output] = [block[place], outputs.get(name)];
      if (output === "extent") extents.set(name, extentOf(values, extents.get(name)));
      else if (output instanceof Int32Array) writeCodes(values, output, start);
      else output?.set(values, start);
    }
    start += rowCount;
  }
  const levels = new Map(columns.flatMap(({ name, decoder }) => (outputs.has(name) ? [[name, decoder.levels]] : [])));
  return start === range.rowCount ? { levels, extents, pieces } : undefined;
}

const BOOLEAN_HASHES = hashWords(BigUint64Array.of(0n, 1n));

/** Turns one column's blocks into a frame's values, and hashes them. */
function decoderOf({ type }: ColumnSchema) {
  const levels: string[] = [];
  const answers: number[] = [];
  let levelHashes = new BigUint64Array(0);

  function addLevels(cells: string[]): void {
    if (cells.length > levelHashes.length) {
      const before = levelHashes;
      (levelHashes = new BigUint64Array(2 * cells.length)).set(before);
    }
    for (let code = levels.length; code < cells.length; code++) {
      levels.push(cells[code].replaceAll('""', '"'));
      levelHashes[code] = hashString(levels[code]);
    }
  }

  function decodeBooleans({ values, cells }: BlockColumn): void {
    for (const cell of cells.slice(answers.length)) answers.push(Number(yesOrNo(cell)));
    for (let row = 0; row < values.length; row++) if (values[row] >= 0) values[row] = answers[values[row]];
  }

  return {
    levels,
    /** In place. False if a cell does not fit. */
    decode(block: BlockColumn): boolean {
      if (type === "text") addLevels(block.cells);
      if (type === "boolean") decodeBooleans(block);
      return !answers.includes(NaN);
    },
    /** Of a block that has been decoded. */
    hash({ values, words, hasMissing }: BlockColumn, out: BigUint64Array): void {
      if (type === "text" || type === "boolean") lookUp(values, type === "text" ? levelHashes : BOOLEAN_HASHES, out);
      else hashWords(words, out);
      if (hasMissing) hashMissing(values, out);
    },
  };
}

function lookUp(codes: Float64Array, levelHashes: BigUint64Array, out: BigUint64Array): void {
  for (let row = 0; row < codes.length; row++) if (codes[row] >= 0) out[row] = levelHashes[codes[row] | 0];
}

function hashMissing(values: Float64Array, out: BigUint64Array): void {
  for (let row = 0; row < values.length; row++) if (Number.isNaN(values[row])) out[row] = NULL_HASH;
}

function writeCodes(values: Float64Array, codes: Int32Array, start: number): void {
  for (let row = 0; row < values.length; row++) codes[start + row] = values[row] >= 0 ? values[row] : -1;
}
