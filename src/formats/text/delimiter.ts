// Splits the start of a file by each delimiter that it may have, and picks the likeliest.

import type { ReadOptions } from "../../recipe/recipe.js";
import type { HeadRow } from "../rows/header-rows.js";
import { ROWS_SNIFFED } from "../rows/table-shape.js";
import { parseNumber } from "../values/numbers.js";
import { readRecord, type Splitting } from "./records.js";

export interface Sample {
  splitting: Splitting;
  rows: HeadRow[];
}

const LINES_FOR_ESCAPES = 2000;

export function headRows(head: string, splitting: Splitting, most = ROWS_SNIFFED): HeadRow[] {
  const rows: HeadRow[] = [];
  for (let at = 0, line = 1, full = 0; at < head.length && full < most;) {
    const record = readRecord(head, at, splitting, false);
    if (!record) break;
    const cells = record.cells.map((cell) => cell.trim());
    const filled = cells.filter((cell) => cell !== "").length;
    if (filled > 0 || rows.at(-1)?.filled !== 0) {
      const lastLine = line + record.lines - 1;
      rows.push({ cells, filled, line, lastLine, startsQuoted: head[at] === '"', unclosed: record.unclosed });
    }
    if (filled > 0 && !cells[0].startsWith("# ")) full++;
    line += record.lines;
    at = record.end;
  }
  return rows;
}

/**
 * Splits the head by one delimiter. Backslashes are escapes if that fixes rows, or if the file has \" and no row
 * breaks. With `fromModel`, `read.escape` describes the training file, so it only breaks a tie.
 */
export function sampleWith(head: string, delimiter: string, read: ReadOptions, fromModel: boolean): Sample {
  const backslashes = escapesIn(head, delimiter, read, fromModel);
  const splitting = backslashes ? { delimiter, backslashes } : { delimiter };
  return { splitting, rows: headRows(head, splitting) };
}

function escapesIn(head: string, delimiter: string, { escape }: ReadOptions, fromModel: boolean) {
  const isStated = escape !== undefined && !fromModel;
  if (isStated ? escape === '"' : !escape && !head.includes('\\"') && !head.includes(`\\${delimiter}`)) return false;
  const start = `${head.split("\n", LINES_FOR_ESCAPES).join("\n")}\n`;
  const [plain, inQuotes, anywhere] = ([false, "inQuotes", true] as const).map((backslashes) => {
    const rows = headRows(start, { delimiter, backslashes }, Infinity).filter(({ filled }) => filled > 0);
    const closed = rows.filter(({ unclosed }) => !unclosed);
    return { backslashes, broken: rows.length - agreement(closed, 1), text: rows.flatMap(({ cells }) => cells).join() };
  });
  // Spark quotes every cell that has a quote, so an escaped quote outside quotes is another writer's.
  const quotesEscaped = ({ text }: { text: string }) => text.split('\\"').length;
  const isAnywhere = escape === "\\" || quotesEscaped(anywhere) < quotesEscaped(inQuotes);
  const escaped = isAnywhere ? [anywhere, inQuotes] : [inQuotes, anywhere];
  const winsTie = escape ? escape === "\\" : start.includes('\\"');
  const preferred = isStated ? escaped : winsTie ? [...escaped, plain] : [plain, ...escaped];
  return preferred.sort((a, b) => a.broken - b.broken)[0].backslashes;
}

/** Picks the delimiter that gives the most rows the same width. Commas lose a tie, since cells often contain them. */
export function likeliest(samples: Sample[]): Sample {
  const firstSplit = ({ rows }: Sample) => rows.findIndex(({ cells }) => cells.length > 1);
  const [best] = samples
    .filter((sample) => firstSplit(sample) >= 0)
    .sort((a, b) => agreement(b.rows) - agreement(a.rows) || firstSplit(a) - firstSplit(b));
  if (best === undefined) return samples[samples.length - 1];
  if (firstSplit(best) === 0) return best;
  // The first row was not split, so this may be one column whose cells contain a delimiter, such as a decimal comma.
  const rows = best.rows.filter(({ filled }) => filled > 0);
  const isNumber = ({ cells }: HeadRow) =>
    (parseNumber(cells.join(), ",") ?? parseNumber(cells.join(), ".")) !== undefined;
  const split = rows.filter(({ cells }) => cells.length > 1);
  const isOneColumn =
    (best.splitting.delimiter === "," && split.every(isNumber)) ||
    (agreement(rows) <= rows.length / 2 && rows.at(-1) !== split.at(-1));
  return (isOneColumn ? samples.find((sample) => firstSplit(sample) < 0) : undefined) ?? best;
}

/** Counts the rows that have the most common width, among those with at least `leastWidth` cells. */
export function agreement(rows: HeadRow[], leastWidth = 2): number {
  const counts = new Map<number, number>();
  for (const { cells, filled } of rows) {
    if (cells.length >= leastWidth && filled > 0) counts.set(cells.length, (counts.get(cells.length) ?? 0) + 1);
  }
  return Math.max(0, ...counts.values());
}
