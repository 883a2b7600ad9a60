/**
 * Names are told from data by the typed columns: those that mostly hold numbers, dates or booleans. A header has words
 * there. Where a guess here is wrong, a word lands in a typed column or a row has the wrong width, and both are reported.
 */
import { looseName } from "../../names.js";
import type { ReadOptions } from "../../recipe/recipe.js";
import { shapeFinder } from "../inference/cell-shapes.js";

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
  width?: number;
}

interface JudgedRow extends HeadRow {
  /** In how many typed columns it has a word, and a value. */
  words: number;
  values: number;
  /** As wide as the table and mostly filled, unlike a title. */
  isFull: boolean;
}

const MOST_ROWS_ABOVE = 50;
const ROWS_FOR_TYPES = 25;
const UNIT = /^(\(.*\)|\[.*\]|[%$€£]|°[CF]?|[kcmµ]?(g|m|s|l|Pa|Hz|W|Wh)[23²³]?(\/\w+)?|min|lbs?|ft|EUR|USD|GBP)$/;

/** The row that has the most of the `wanted` names, if any row has one. */
export function findNamedHeader(head: HeadRow[], wanted: string[]): { start: TableStart; matches: number } | undefined {
  const names = new Set(wanted.map(looseName));
  const top = names.size > 0 ? head.slice(0, MOST_ROWS_ABOVE) : [];
  const counts = top.map(({ cells }) => new Set(cells.map(looseName).filter((cell) => names.has(cell))).size);
  const matches = Math.max(0, ...counts);
  if (matches === 0) return undefined;
  // A title can be a column's name too, but is narrower than the header.
  const [header] = top
    .filter((_, index) => counts[index] === matches)
    .slice(0, 2)
    .sort(fullestFirst);
  return { start: startBelow(header, judge(head, {}).rows), matches };
}

/** Finds the header among titles and notes, or finds that there is none. */
export function findHeader(head: HeadRow[], read: ReadOptions): TableStart {
  const judged = judge(head, read);
  const rows = withoutPreamble(judged.rows, judged.typed);
  const first = rows.find(({ isFull }) => isFull) ?? rows.at(0);
  if (!first) return { linesAbove: 0 };
  const headless = { linesAbove: first.line - 1, width: judged.width };
  if (read.header === false) return headless;
  const header = judged.typed > 0 ? headerAboveData(rows, judged.width) : recurs(first, rows) ? undefined : first;
  return header || read.header ? startBelow(header ?? first, rows) : headless;
}

function judge(head: HeadRow[], read: ReadOptions): { rows: JudgedRow[]; width: number; typed: number } {
  const shapeOf = shapeFinder(read);
  const kindOf = (cell = "") => {
    const shape = shapeOf(cell);
    if (shape === undefined || shape === "na") return "missing";
    return shape === "word" || shape === "letters" ? "word" : "value";
  };
  const count = (cells: string[], kind: string) => cells.filter((cell) => kindOf(cell) === kind).length;
  const written = head.filter(({ filled }) => filled > 0);
  const width = commonest(written.map(({ cells }) => cells.length));
  const body = written.filter(({ cells }) => cells.length === width);
  const sample = body.slice(body.length > 1 ? 1 : 0).slice(-ROWS_FOR_TYPES);
  const typed = [...Array(width).keys()].filter((column) => {
    const cells = sample.map((row) => row.cells[column]);
    return count(cells, "value") >= Math.max(1, count(cells, "word"));
  });
  const usuallyFilled = commonest(body.map(({ filled }) => filled));
  const rows = head.slice(0, MOST_ROWS_ABOVE).map((row) => {
    const cells = typed.map((column) => row.cells[column]);
    const isFull = row.cells.length >= width && row.filled * 2 > usuallyFilled && !isComment(row);
    if (countsUp(row, body)) return { ...row, isFull, words: typed.length, values: 0 };
    return { ...row, isFull, words: count(cells, "word"), values: count(cells, "value") };
  });
  return { rows, width, typed: typed.length };
}

/** The rows that are not blank, from a row of names that a blank line sets apart from notes above it. */
function withoutPreamble(rows: JudgedRow[], typed: number): JudgedRow[] {
  const startsTable = (index: number) => rows[index].words * 2 > typed && rows[index + 1]?.values > 0;
  const start = rows.findLastIndex(
    (row, index) =>
      rows[index - 1]?.filled === 0 &&
      startsTable(index) &&
      !rows.slice(0, index).some((above, at) => above.filled * 3 > row.filled * 2 && startsTable(at)),
  );
  return rows.slice(Math.max(start, 0)).filter(({ filled }) => filled > 0);
}

function headerAboveData(rows: JudgedRow[], width: number): JudgedRow | undefined {
  const isData = (row: JudgedRow) => row.isFull && row.words === 0 && row.values > 0;
  // One row that looks like data, such as "Rows,150", can still be a note.
  const dataStart = rows.findIndex((row, index) => isData(row) && isData(rows[index + 1] ?? row));
  const above = rows.slice(0, dataStart < 0 ? undefined : dataStart);
  const note = above.find(isData);
  const candidates = above.filter(
    (row) =>
      (isComment(row) ? row.cells.length === width : row.filled > 1 || row.cells.length >= width) &&
      (!note || row.line < note.line || (row.values === 0 && row.filled > note.filled)),
  );
  // A row with values in it can be a header, such as id,2023,2021, only if it is the table's first.
  const top = candidates.find(({ isFull }) => isFull);
  const rank = (row: JudgedRow) =>
    row.values > 0 && row !== top ? -1 : row.words + Number(row.isFull) - Number(isComment(row));
  return candidates.sort((a, b) => rank(b) - rank(a) || (a.words > 0 ? fullestFirst(a, b) : 0)).at(0);
}

/** A row of units, such as "kg", "(m/s)" or "-" for none, belongs to the header above it. */
function startBelow(header: HeadRow, rows: JudgedRow[]): TableStart {
  const next = rows.find(({ line }) => line === header.lastLine + 1);
  const units = next?.cells.filter((cell) => cell !== "" && cell !== "-") ?? [];
  const areEvident = units.every((cell) => UNIT.test(cell));
  const isUnits = next?.values === 0 && next.words >= (areEvident ? 1 : Math.max(2, units.length));
  const isDashes = next && next.cells.length > 1 && next.filled > 0 && units.length === 0;
  return { header, linesAbove: (isUnits || isDashes ? next : header).lastLine };
}

const isComment = ({ cells }: HeadRow) => /^#[ #]/.test(cells[0]);
const fullestFirst = (a: HeadRow, b: HeadRow) => b.filled - a.filled;
const areSame = (a: HeadRow, b: HeadRow) => a.cells.join() === b.cells.join();

/** Whether a row's numbers are names: years one after another, or the 0, 1, 2 of a data frame without names. */
function countsUp(row: HeadRow, rows: HeadRow[]): boolean {
  const isRun = ({ cells }: HeadRow) => {
    const numbers = cells.filter((cell) => /^-?[\d.]+$/.test(cell)).map(Number);
    const startsRight = (numbers[0] === 0 && numbers.length > 2) || (numbers[0] >= 1900 && numbers[0] < 2100);
    return numbers.length > 1 && startsRight && numbers.every((number, index) => number === numbers[0] + index);
  };
  const isFirst = rows.every((other) => other.line >= row.line || other.filled < row.filled - 1);
  return isFirst && isRun(row) && rows.every((other) => areSame(other, row) || !isRun(other));
}

/** Whether a row has a cell that turns up again in its column, as values do and names do not. */
function recurs(row: HeadRow, rows: HeadRow[]): boolean {
  const others = rows.filter((other) => !areSame(other, row));
  return row.cells.some((cell, at) => cell !== "" && others.some(({ cells }) => cells[at] === cell));
}

/** Of equally common values, the greatest. */
function commonest(values: number[]): number {
  const counts = new Map<number, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0]).at(0)?.[0] ?? 0;
}
