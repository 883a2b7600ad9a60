import { looseName } from "../../names.js";
import type { ReadOptions } from "../schema.js";
import { shapeFinder } from "./shapes.js";

/** A row from the start of a file, with its cells trimmed. */
export interface HeadRow {
  cells: string[];
  /** How many cells are not blank. */
  filled: number;
  line: number;
  lastLine: number;
}

export interface TableStart {
  header?: HeadRow;
  linesAbove: number;
  /** The number of columns, where no header tells it. */
  width: number;
}

/** Tells rows of names from rows of data by the columns that mostly hold numbers, dates or booleans. */
interface Contrast {
  /** How many such columns there are. */
  typed: number;
  /** In how many of them a row has words, and values. */
  wordsIn(row: HeadRow): number;
  valuesIn(row: HeadRow): number;
}

const MOST_ROWS_ABOVE = 50;

/** The first row that has the most of the `wanted` names, if any row has one. */
export function findNamedHeader(rows: HeadRow[], wanted: string[]): { start: TableStart; matches: number }[] {
  if (wanted.length === 0) return [];
  const names = new Set(wanted.map(looseName));
  const top = rows.slice(0, MOST_ROWS_ABOVE);
  const counts = top.map(({ cells }) => new Set(cells.map(looseName).filter((cell) => names.has(cell))).size);
  const matches = Math.max(0, ...counts);
  if (matches === 0) return [];
  // A title can be a column's name too, but is narrower than the header.
  const header = fullest(top.filter((_, index) => counts[index] === matches).slice(0, 2));
  return [{ start: startBelow(header, rows, contrastOf(rows, {})), matches }];
}

/** Finds the header among titles and notes, or finds that there is none. */
export function findHeader(head: HeadRow[], read: ReadOptions): TableStart {
  const written = head.filter(({ filled }) => filled > 0);
  if (written.length === 0) return { linesAbove: 0, width: 0 };
  const contrast = contrastOf(written, read);
  const rows = withoutPreamble(head, contrast);
  const width = commonest(rows.map(({ cells }) => cells.length));
  const usuallyFilled = commonest(rows.map(({ filled }) => filled));
  const isFull = (row: HeadRow) => row.cells.length >= width && row.filled * 2 > usuallyFilled && !isComment(row);
  const isData = (row: HeadRow) => isFull(row) && contrast.wordsIn(row) === 0 && !countsUp(row, rows);

  const first = Math.max(rows.findIndex(isData), 0);
  const headless = { linesAbove: rows[first].line - 1, width };
  if (read.header === false) return { ...headless, linesAbove: (rows.find(isFull) ?? rows[0]).line - 1 };

  // With no typed column, the header looks just like data.
  const above = contrast.typed === 0 ? rows.slice(0, first + 1) : rows.slice(0, first);
  const candidates = above.filter((row) => row.filled > 1 || row.cells.length >= width);
  const uncommented = candidates.filter((row) => !isComment(row));
  const header = fullest(uncommented.length > 0 ? uncommented : candidates.slice(-1));
  if (header && (read.header || contrast.typed > 0 || !recurs(header, rows))) return startBelow(header, rows, contrast);
  return read.header ? startBelow(rows[first], rows, contrast) : headless;
}

function contrastOf(rows: HeadRow[], read: ReadOptions): Contrast {
  const shapeOf = shapeFinder(read);
  const kindOf = (cell = "") => {
    const shape = shapeOf(cell);
    if (shape === undefined || shape === "na") return "missing";
    return shape === "word" || shape === "letters" ? "word" : "value";
  };
  const width = commonest(rows.map(({ cells }) => cells.length));
  const body = rows.filter(({ cells }) => cells.length === width);
  const sample = body.slice(body.length > 1 ? 1 : 0).slice(-25);
  const typed = Array.from({ length: width }, (_, column) => column).filter((column) => {
    const kinds = sample.map(({ cells }) => kindOf(cells[column]));
    const count = (kind: string) => kinds.filter((found) => found === kind).length;
    return count("value") > 0 && count("value") >= count("word");
  });
  const counter = (kind: string) => (row: HeadRow) => typed.filter((at) => kindOf(row.cells[at]) === kind).length;
  return { typed: typed.length, wordsIn: counter("word"), valuesIn: counter("value") };
}

/** The rows that are not blank, from the last blank line that is followed by a new row of names. */
function withoutPreamble(head: HeadRow[], contrast: Contrast): HeadRow[] {
  const top = head.slice(0, MOST_ROWS_ABOVE);
  const start = top.findLastIndex((row, index) => {
    if (top[index - 1]?.filled !== 0 || contrast.wordsIn(row) * 2 <= contrast.typed) return false;
    const next = head.at(index + 1);
    const isNew = top.slice(0, index).every(({ cells }) => cells.join() !== row.cells.join());
    const followsTable = top.slice(0, index).some((above) => contrast.wordsIn(above) > 0 && above.filled >= row.filled);
    return (
      next !== undefined && contrast.valuesIn(next) > 0 && isNew && !(followsTable && contrast.typed < 2 && index > 5)
    );
  });
  return head.slice(Math.max(start, 0)).filter(({ filled }) => filled > 0);
}

/** A row of units, such as "kg" or "(m/s)", belongs to the header above it. */
function startBelow(header: HeadRow | undefined, rows: HeadRow[], contrast: Contrast): TableStart {
  const next = rows.find(({ line }) => line === (header?.lastLine ?? 0) + 1);
  const units = next?.cells.filter((cell) => cell !== "") ?? [];
  const bracketed = units.every((cell) => /^(\(.*\)|\[.*\])$/.test(cell));
  const isUnits =
    next !== undefined &&
    contrast.valuesIn(next) === 0 &&
    contrast.wordsIn(next) >= (bracketed ? 1 : Math.max(2, units.filter((cell) => cell !== "-").length));
  return { header, linesAbove: (isUnits ? next : header)?.lastLine ?? 0, width: 0 };
}

const isComment = ({ cells }: HeadRow) => /^#( |#|$)/.test(cells[0]) && cells[0] !== "#";

/** Whether a first row's numbers are names: years one after another, or the 0, 1, 2 of a frame without names. */
function countsUp(row: HeadRow, rows: HeadRow[]): boolean {
  const isRun = ({ cells }: HeadRow) => {
    const numbers = cells.filter((cell) => /^-?[\d.]+$/.test(cell)).map(Number);
    const startsRight = (numbers[0] === 0 && numbers.length > 2) || (numbers[0] >= 1900 && numbers[0] < 2100);
    return numbers.length > 1 && startsRight && numbers.every((number, index) => number === numbers[0] + index);
  };
  return isRun(row) && rows.every((other) => other.cells.join() === row.cells.join() || !isRun(other));
}

/** Whether most of a row's cells turn up again in their columns, as values do and names do not. */
function recurs(row: HeadRow, rows: HeadRow[]): boolean {
  const others = rows.filter(({ cells }) => cells.join() !== row.cells.join());
  const recurring = row.cells.filter((cell, at) => cell !== "" && others.some(({ cells }) => cells[at] === cell));
  return recurring.length * 2 > row.filled;
}

function fullest(rows: HeadRow[]): HeadRow | undefined {
  return rows.toSorted((a, b) => b.filled - a.filled).at(0);
}

/** Of equally common values, the greatest. */
function commonest(values: number[]): number {
  const counts = new Map<number, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0]).at(0)?.[0] ?? 0;
}
