// Parses rows for scoring, straight into numbers. A row with no quotes is read where it lies, and is never split.

import type { ReadOptions } from "../../recipe/recipe.js";
import { numberColumn, type Cell, type Column, type Frame } from "../../table/frame.js";
import type { ColumnSchema } from "../../table/schema.js";
import { statedMissing, type CellParser } from "../values/cells.js";
import { parseNumber } from "../values/numbers.js";
import { scanDecimal } from "../values/scan-decimal.js";
import { characterCodes } from "./character-codes.js";
import type { Dialect } from "./dialect.js";
import type { Fault } from "./row-kinds.js";
import { DELIMITERS } from "./row-pattern.js";
import type { RowSink } from "./scan-rows.js";

/** A column to parse, and its place among the file's. */
export interface WantedColumn {
  column: ColumnSchema;
  place: number;
  parse: CellParser;
  /** What is wrong with a cell that `parse` refuses. Without a fault, it is missing. */
  faultOf(cell: string): Fault | undefined;
}

/** A row as it was written: its line, if the delimiter alone cuts that into its cells, or else the cells. */
export type WrittenRow = string | string[];

export interface ParsedRows {
  rowCount: number;
  written: WrittenRow[];
  /** In the order of the wanted columns. */
  cellsOf: (row: number) => Cell[];
  frame: () => Frame;
}

export interface RowParser extends RowSink {
  /** The rows since the last call. They and their frame are good until the parser is given another. */
  flush(): ParsedRows;
  /** Whether those are this many rows, or else this much text. */
  holds(rows: number, characters?: number): boolean;
}

/** A batch this long fills most of a block of the tree kernels, yet stays in the cache and dies young. */
export const CACHED_ROWS = 3000;

const [LINE_END, QUOTE] = Buffer.from('\n"');
const NO_MARK = -1;
const NOT_A_NUMBER = -2;
/** Stands for a cell that `parse` refuses, since no value is infinite. */
const REFUSED = Infinity;
/** No power of two, or all the columns would compete for the same sets of the cache. */
const FIRST_CAPACITY = 17;
const MOST_CELLS_REMEMBERED = 4096;

export function rowParser({ names, delimiter }: Dialect, wanted: WantedColumn[], read: ReadOptions): RowParser {
  const width = wanted.length;
  const lastPlace = names.length - 1;
  const separator = delimiter.charCodeAt(0);
  const slots = Int32Array.from(names, () => -1);
  wanted.forEach(({ place }, slot) => (slots[place] = slot));
  const hasOwnPlaces = wanted.every(({ place }, slot) => slots[place] === slot);
  const marks = Int32Array.from(wanted, ({ column: { type, decimal = "." } }) =>
    type !== "number" ? NOT_A_NUMBER : decimal === delimiter ? NO_MARK : decimal.charCodeAt(0),
  );
  const mayBeMissing = statedMissing(read).flatMap((text) => [parseNumber(text, "."), parseNumber(text, ",")]);
  const [codesOfText, codesOfCell] = [characterCodes(), characterCodes()];
  let coders = wanted.map(cellCoder);
  // [slot][row] NaN is missing, and text is the index of its level.
  let capacity = FIRST_CAPACITY;
  let values = new Float64Array(width * capacity);
  let written: WrittenRow[] = [];
  let characters = 0;

  function nextRow(): number {
    const row = written.length;
    if (row === capacity) {
      const before = values;
      values = new Float64Array(width * (capacity *= 2));
      wanted.forEach((_, slot) => values.set(before.subarray(slot * row, (slot + 1) * row), slot * capacity));
    }
    return row;
  }

  function scanNumber(text: Uint16Array, start: number, slot: number, row: number): number {
    const at = slot * capacity + row;
    const end = marks[slot] === NOT_A_NUMBER ? -1 : scanDecimal(text, start, marks[slot], values, at);
    return mayBeMissing.length > 0 && mayBeMissing.includes(values[at]) ? -1 : end;
  }

  /** Unlike other matchers, it keeps the row that it matches. */
  function plain(text: string, start: number): number {
    const row = nextRow();
    const codes = codesOfText(text);
    let at = start;
    for (let place = 0; place <= lastPlace; place++) {
      const slot = slots[place];
      const ending = place < lastPlace ? separator : LINE_END;
      let end = slot < 0 ? -1 : scanNumber(codes, at, slot, row);
      if (end < 0 || codes[end] !== ending) {
        end = endOfCell(codes, at, separator);
        if (codes[end] !== ending) return -1;
        if (slot >= 0 && (values[slot * capacity + row] = coders[slot].code(text.slice(at, end))) === REFUSED)
          return -1;
      }
      at = end + 1;
    }
    written.push(text.slice(start, at - 1));
    characters += at - start;
    return at;
  }

  function take(cells: string[]): Fault | undefined {
    const row = nextRow();
    for (let slot = 0; slot < width; slot++) {
      const cell = cells[wanted[slot].place] ?? "";
      if (marks[slot] !== NOT_A_NUMBER && scanNumber(codesOfCell(`${cell}\n`), 0, slot, row) === cell.length) continue;
      const value = coders[slot].code(cell);
      const fault = value === REFUSED ? wanted[slot].faultOf(cell) : undefined;
      if (fault) return fault;
      values[slot * capacity + row] = value === REFUSED ? NaN : value;
    }
    written.push(cells.length === names.length ? cells : names.map((_, place) => cells[place] ?? ""));
    for (const cell of cells) characters += cell.length + 1;
    return undefined;
  }

  return {
    plain: DELIMITERS.includes(delimiter) && hasOwnPlaces ? plain : undefined,
    take,
    holds: (rows, most = Infinity) => written.length >= rows || characters >= most,
    flush() {
      const rows = parsedRows(written, values, coders);
      [written, characters, coders] = [[], 0, wanted.map(cellCoder)];
      return rows;
    },
  };
}

function endOfCell(text: Uint16Array, at: number, separator: number): number {
  let code = text[at];
  while (code !== separator && code !== LINE_END && code !== QUOTE) code = text[++at];
  return at;
}

/** Turns cells into numbers. Most that are not plain numbers have been met before. */
function cellCoder({ column, parse }: WantedColumn) {
  const known = new Map<string, number>();
  const codes = new Map<string, number>();
  const levels: string[] = [];
  function parseAnew(cell: string): number {
    const value = parse(cell);
    if (typeof value !== "string") return value === undefined ? REFUSED : Number(value ?? NaN);
    if (!codes.has(value)) codes.set(value, levels.push(value) - 1);
    return codes.get(value) as number;
  }
  function code(cell: string): number {
    let value = known.get(cell);
    if (value !== undefined) return value;
    value = parseAnew(cell);
    if (known.size < MOST_CELLS_REMEMBERED) known.set(cell, value);
    return value;
  }
  return { column, levels, code };
}

function parsedRows(written: WrittenRow[], values: Float64Array, coders: ReturnType<typeof cellCoder>[]): ParsedRows {
  const [rowCount, capacity] = [written.length, values.length / coders.length];
  function columnAt(slot: number): Column {
    const { column, levels } = coders[slot];
    const own = values.subarray(slot * capacity, slot * capacity + rowCount);
    if (column.type !== "text") return numberColumn(column, own);
    const codes = new Int32Array(rowCount);
    for (let row = 0; row < rowCount; row++) codes[row] = own[row] >= 0 ? own[row] : -1;
    return { type: "text", codes, levels };
  }
  return {
    rowCount,
    written,
    cellsOf: (row) =>
      coders.map(({ column: { type }, levels }, slot) => {
        const value = values[slot * capacity + row];
        if (Number.isNaN(value)) return null;
        return type === "text" ? levels[value] : type === "boolean" ? value === 1 : value;
      }),
    frame: () => ({ rowCount, columns: new Map(coders.map(({ column }, slot) => [column.name, columnAt(slot)])) }),
  };
}
