/**
 * A header is recognised by its words in the typed columns, which mostly hold numbers, dates or booleans. A wrong guess
 * puts a word in a typed column or gives a row the wrong width, and both are reported.
 */
import { looseName } from "../../names.js";
import type { ReadOptions } from "../../recipe/recipe.js";
import {
  BOOLEAN_SHAPES,
  DATE_SHAPES,
  isWord,
  NUMBER_SHAPES,
  shapeFinder,
  type Shape,
} from "../inference/cell-shapes.js";
import {
  areSame,
  couldBeRow,
  indexedHeader,
  isRule,
  isUnit,
  recurs,
  twoRowHeader,
  valuesAreNames,
  type HeadRow,
} from "./header-rows.js";

export interface TableStart {
  header?: HeadRow;
  linesAbove: number;
  /** How many lines at the top were taken for titles. */
  titleLines?: number;
  /** The number of columns, if the table has no header. */
  width?: number;
  /** True if the header might really be the first data row. */
  isDoubtful?: boolean;
}

interface JudgedRow extends HeadRow {
  /** `words` and `values` count the typed columns in which the row has a word or a typed value. */
  words: number;
  values: number;
  /** True if the row is as wide as the table and mostly filled, unlike a title. */
  isFull: boolean;
}

const MOST_ROWS_ABOVE = 50;
const ROWS_FOR_TYPES = 25;
const LONGEST_NAME = 40;

/** The row that has the most of the `wanted` names, if any row has one. */
export function findNamedHeader(head: HeadRow[], wanted: string[]): { start: TableStart; matches: number } | undefined {
  const names = new Set(wanted.map(looseName));
  const top = names.size > 0 ? head.slice(0, MOST_ROWS_ABOVE) : [];
  top.push(...[indexedHeader(top) ?? [], top.flatMap((row, at) => twoRowHeader(row, top[at + 1]) ?? [])].flat());
  const counts = top.map(({ cells }) => new Set(cells.map(looseName).filter((cell) => names.has(cell))).size);
  const matches = Math.max(0, ...counts);
  if (matches === 0) return undefined;
  // A title can be a column's name too, but is narrower than the header.
  const [header] = top
    .filter((_, index) => counts[index] === matches)
    .slice(0, 2)
    .sort(fullestFirst);
  return { start: startBelow(header, judge(head, {}).rows, head), matches };
}

/** Finds the header among titles and notes, or finds that there is none. */
export function findHeader(head: HeadRow[], read: ReadOptions): TableStart {
  const { width, typed, ...judged } = judge(head, read);
  const rows = withoutPreamble(judged.rows, typed);
  const first = rows.find(({ isFull }) => isFull) ?? rows.at(0);
  if (!first) return { linesAbove: 0 };
  const headless = { linesAbove: first.line - 1, titleLines: first.line - 1, width };
  if (read.header === false) return headless;
  const indexed = indexedHeader(head);
  if (indexed) return startAt(indexed, head);
  if (typed === 0) {
    const header = width > 2 && rows[0].filled === width - 1 && rows[0].cells.length < width ? rows[0] : first;
    if (!read.header && recurs(header, rows)) return headless;
    const start = startBelow(header, rows, head);
    const below = head.filter(({ line, cells }) => line > header.line && cells.length === width);
    return { ...start, isDoubtful: !read.header && start.linesAbove === header.lastLine && couldBeRow(header, below) };
  }
  const header = headerAboveData(rows, width) ?? (read.header ? first : undefined);
  if (!header) return headless;
  const next = rows.at(rows.indexOf(header) + 1);
  if (next && holdsBetterNames(next, header, rows)) return startBelow(next, rows, head);
  return startBelow((next?.values === 0 && next.words > 0 && twoRowHeader(header, next)) || header, rows, head);
}

/** Starts the table at a known header. Only a line of dashes directly below it is skipped. */
export function startAt(header: HeadRow, head: HeadRow[]): TableStart {
  const next = head.find(({ line }) => line === header.lastLine + 1);
  return { header, linesAbove: (next && isRule(next.cells.join()) ? next : header).lastLine };
}

function judge(head: HeadRow[], read: ReadOptions): { rows: JudgedRow[]; width: number; typed: number } {
  const shapeOf = shapeFinder(read);
  const kindOf = (cell = "") => {
    const shape = shapeOf(cell);
    if (shape === undefined || shape === "na") return "missing";
    return isWord(shape) ? "word" : "value";
  };
  const count = (cells: string[], kind: string) => cells.filter((cell) => kindOf(cell) === kind).length;
  const unruled = head.filter(({ cells }, index) => index > MOST_ROWS_ABOVE || !isRule(cells.join()));
  const written = unruled.filter(({ filled }) => filled > 0);
  const width = commonest(written.map(({ cells }) => cells.length));
  const body = written.filter(({ cells }) => cells.length === width);
  const sample = body.slice(body.length > 1 ? 1 : 0).slice(-ROWS_FOR_TYPES);
  const typed = [...Array(width).keys()].filter((column) => {
    const cells = sample.map((row) => row.cells[column]);
    return count(cells, "value") >= Math.max(1, count(cells, "word"));
  });
  const wordsIn = typed.map((column) =>
    count(
      sample.map((row) => row.cells[column]),
      "word",
    ),
  );
  /** Names are never values of several kinds that each fit their column, such as a date above dates and 2.5 above numbers. */
  const kindsFitting = (cells: string[]) => {
    const kinds = cells.map((cell, at) => {
      const kind = valueKind(shapeOf(cell ?? ""));
      return sample.every((row) => [kind, undefined].includes(valueKind(shapeOf(row.cells[typed[at]]))))
        ? kind
        : undefined;
    });
    return new Set(kinds.filter(Boolean)).size;
  };
  const usuallyFilled = commonest(body.map(({ filled }) => filled));
  const rows = unruled.slice(0, MOST_ROWS_ABOVE).map((row) => {
    const cells = typed.map((column) => row.cells[column]);
    const isFull = row.cells.length >= width && row.filled * 2 > usuallyFilled && !isComment(row);
    if (valuesAreNames(row, body, shapeOf)) return { ...row, isFull, words: typed.length, values: 0 };
    const [words, values] = [count(cells, "word"), count(cells, "value")];
    // Among values, a word is no sign of a header in a column that has many words of its own.
    const hasOddWord = cells.some(
      (cell, at) => kindOf(cell) === "word" && wordsIn[at] < Math.max(2, sample.length / 4),
    );
    const isData = words > 0 && values > words && (!hasOddWord || kindsFitting(cells) > 1);
    return { ...row, isFull, words: isData ? 0 : words, values };
  });
  return { rows, width, typed: typed.length };
}

/** Drops blank rows, and any notes that a blank line separates from a header below them. */
function withoutPreamble(rows: JudgedRow[], typed: number): JudgedRow[] {
  const startsTable = (index: number) => rows[index].words * 2 > typed && rows[index + 1]?.values > 0;
  const start = rows.findLastIndex(
    (row, index) =>
      rows[index - 1]?.filled === 0 &&
      startsTable(index) &&
      !rows
        .slice(0, index)
        .some((above, at) => areSame(above, row) || (above.filled * 3 > row.filled * 2 && startsTable(at))),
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
  const overhangs = ({ cells }: HeadRow) => Number(cells.slice(width).some(Boolean));
  const byShape = (a: JudgedRow, b: JudgedRow) => overhangs(a) - overhangs(b) || fullestFirst(a, b);
  return candidates.sort((a, b) => rank(b) - rank(a) || (a.words > 0 ? byShape(a, b) : 0)).at(0);
}

/** Returns true if `row` has the real names and `above` only groups them, so `row` is not units, questions or data. */
function holdsBetterNames(row: JudgedRow, above: JudgedRow, rows: JudgedRow[]): boolean {
  const cells = row.cells.filter(Boolean);
  const areNames = new Set(cells).size === cells.length && cells.every(({ length }) => length <= LONGEST_NAME);
  const isAsFull = row.filled >= above.filled && row.words >= Math.max(2, above.words) && row.values === 0;
  return isAsFull && areNames && !areSame(row, above) && !cells.some(isUnit) && !holdsValues(row, rows);
}

/** Returns true if the row holds data: bounds such as "<0.5", or words that appear again lower in their column. */
function holdsValues(row: HeadRow, rows: HeadRow[]): boolean {
  const words = { ...row, cells: row.cells.map((cell) => (cell === "-" ? "" : cell)) };
  const others = rows.filter(({ line }) => line > row.line);
  return row.cells.some((cell) => /^[<>≤≥~=]+ ?[-\d.]/.test(cell)) || recurs(words, others);
}

/** A row of units, such as "kg", "(m/s)" or "-" for none, belongs to the header above it. */
function startBelow(header: HeadRow, rows: JudgedRow[], head: HeadRow[]): TableStart {
  const next = rows.find(({ line }) => line === header.lastLine + 1);
  const units = next?.cells.filter((cell) => cell !== "" && cell !== "-") ?? [];
  const areEvident = units.every(isUnit);
  const hasWords = next?.values === 0 && next.words >= (areEvident ? 1 : Math.max(2, units.length));
  const isUnits = hasWords && !areSame(next, header) && (areEvident || !holdsValues(next, rows));
  const isDashes = next && next.cells.length > 1 && next.filled > 0 && units.length === 0;
  return { ...startAt(isUnits || isDashes ? next : header, head), header, titleLines: header.line - 1 };
}

const valueKind = (shape?: Shape) =>
  [NUMBER_SHAPES, DATE_SHAPES, BOOLEAN_SHAPES].find((kind) => kind.some((own) => own === shape));
const isComment = ({ cells }: HeadRow) => /^#[ #]/.test(cells[0]);
const fullestFirst = (a: HeadRow, b: HeadRow) => b.filled - a.filled;

/** Returns the most common value, or the greatest one in a tie. */
function commonest(values: number[]): number {
  const counts = new Map<number, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0]).at(0)?.[0] ?? 0;
}
