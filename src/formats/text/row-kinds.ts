// Tells data rows from blank lines, comments, totals and repeated headers.

import { formatCount } from "../../numbers.js";
import { showCell } from "../values/cells.js";
import type { Dialect } from "./dialect.js";
import type { TextRecord } from "./records.js";
import { escapeRegExp } from "./row-pattern.js";

/** Why a row cannot be read. */
export interface Fault {
  code: "BadRow" | "BadValue";
  column: string;
  problem: string;
}

const TOTAL = "(?:grand |sub)?totals?|sum|summe|gesamt|totaal|totale";
const TOTAL_LABEL = new RegExp(`^(?:${TOTAL}):?$`, "i");

/** Matches the start of any row that might not be data, however plain it is. */
export function suspectRowStart({ delimiter, header }: Dialect): RegExp {
  const firstName = header?.find((cell) => cell !== "")?.split(/["\n]/)[0];
  const starts = ["[^\\S \t]", TOTAL, ...(firstName === undefined ? [] : [escapeRegExp(firstName)])];
  return new RegExp(`[ \t\uFEFF"${escapeRegExp(delimiter)}]*(?:${starts.join("|")})`, "iy");
}

export const isBlank = (cell: string) => cell.trim() === "";

export function isComment({ cells }: TextRecord, { names }: Dialect): boolean {
  if (cells.length === names.length) return false;
  return cells.length < names.length ? /^#(?![\dA-F]+$)/i.test(cells[0]) : cells[0].startsWith("# ");
}

export function repeatsHeader({ cells }: TextRecord, { header }: Dialect): boolean {
  // The second of two joined files may bring its byte-order mark, which hides the quotes of its first name.
  const textOf = (cell = "") => (cell.startsWith('\uFEFF"') ? cell.slice(2, -1) : cell).trim();
  return header !== undefined && header.every((name, index) => textOf(cells[index]) === name);
}

export function isTotal({ cells }: TextRecord): boolean {
  const label = cells.findIndex((cell) => !isBlank(cell));
  if (cells.length < 2 || label < 0 || !TOTAL_LABEL.test(cells[label].trim())) return false;
  const rest = cells.slice(label + 1).join("");
  return /\d/.test(rest) && !/\p{L}{4}/u.test(rest);
}

/** Words such as "Source: ..." or "(12 rows affected)". A last row that was cut short seldom looks like this. */
export function isNote({ cells, unclosed }: TextRecord, { names }: Dialect, setApart: boolean): boolean {
  if (unclosed || names.length === 1) return false;
  if (cells.length === 1 && /^```|^\(\d+ rows?\b|^\p{L}[\p{L} ]*: |^\cZ$/u.test(cells[0])) return true;
  const isAlone = cells.slice(1).every(isBlank);
  return setApart && (isAlone || cells.length < names.length) && /\p{L}{2}:? \S/u.test(cells[0]);
}

export function shapeFault({ cells, unclosed }: TextRecord, { names, leastCells }: Dialect): Fault | undefined {
  const fault = (index: number, problem: string): Fault => ({
    code: "BadRow",
    column: names[Math.min(index, names.length - 1)],
    problem,
  });
  const last = cells.length - 1;
  if (unclosed) return fault(last, `${showCell(cells[last])} opens a quote that is never closed.`);
  if (cells.length === names.length) return undefined;
  const counts = `The row has ${formatCount(cells.length)} of ${formatCount(names.length)} cells`;
  if (cells.length < leastCells) return fault(last + 1, `${counts}: it ends after ${showCell(cells[last])}.`);
  const extra = cells.slice(names.length).find((cell) => !isBlank(cell));
  if (extra === undefined) return undefined;
  return fault(
    last,
    `${showCell(extra)} comes after this, the last column. A cell that holds the delimiter needs quotes.`,
  );
}
