import { DropfitError } from "../../errors.js";
import type { ReadOptions } from "../../recipe/recipe.js";
import { checkColumnCount, uniqueNames } from "../column-names.js";
import { parseNumber } from "../values/numbers.js";
import { findHeader, findNamedHeader, type HeadRow, type TableStart } from "./header.js";
import { readRecord } from "./records.js";
import { DELIMITERS } from "./row-pattern.js";

/** How one text file lays out its table. */
export interface Dialect {
  delimiter: string;
  /** Lines before the first row of data: titles and the header. */
  linesAbove: number;
  /** The header's cells as written, trimmed. */
  header?: string[];
  /** One for each column, none empty and none repeated. Empty if the file holds no table at all. */
  names: string[];
  /** A row may leave out unnamed columns at the end, which are what a trailing delimiter makes. */
  leastCells: number;
}

const ROWS_SNIFFED = 200;

/**
 * Works out a dialect from the start of a file: whole lines that end in "\n". `wanted` are names that the header is
 * expected to have. A row that has them settles the matter, whatever `read` says of the files that a model learnt from.
 */
export function sniffDialect(name: string, head: string, read: ReadOptions, wanted: string[] = []): Dialect {
  const declared = /^"?sep=(.)"?[,;\t]*\n/i.exec(head)?.[1];
  const samples = [...new Set([declared ?? read.delimiter ?? [], DELIMITERS].flat())].map((delimiter) => ({
    delimiter,
    rows: headRows(head, delimiter).slice(declared ? 1 : 0),
  }));
  const named = byNames(samples, wanted);
  if (named) return dialectOf(name, named.delimiter, named.start);

  const { delimiter, rows } = (declared ?? read.delimiter) ? samples[0] : likeliest(samples);
  if (typeof read.header !== "number") return dialectOf(name, delimiter, findHeader(rows, read));
  const header = headRows(head, delimiter, read.header + ROWS_SNIFFED).find(({ line }) => line === read.header);
  if (header?.filled) return dialectOf(name, delimiter, { header, linesAbove: header.lastLine });
  const remedy = "Set `read.header` to the number of the line that names the columns, or leave it out.";
  throw new DropfitError("BadHeader", `${name} has no header on line ${read.header}. ${remedy}`);
}

function dialectOf(name: string, delimiter: string, { header, linesAbove, width = 0 }: TableStart): Dialect {
  const cells = header?.cells ?? Array<string>(width).fill("");
  checkColumnCount(name, cells.length);
  const leastCells = header ? cells.findLastIndex((cell) => cell !== "") + 1 : width;
  return { delimiter, linesAbove, header: header?.cells, names: uniqueNames(cells), leastCells };
}

function headRows(head: string, delimiter: string, most = ROWS_SNIFFED): HeadRow[] {
  const rows: HeadRow[] = [];
  for (let at = 0, line = 1, full = 0; at < head.length && full < most;) {
    const record = readRecord(head, at, delimiter, false);
    if (!record) break;
    const cells = record.cells.map((cell) => cell.trim());
    const filled = cells.filter((cell) => cell !== "").length;
    if (filled > 0 || rows.at(-1)?.filled !== 0) rows.push({ cells, filled, line, lastLine: line + record.lines - 1 });
    if (filled > 0 && !cells[0].startsWith("# ")) full++;
    line += record.lines;
    at = record.end;
  }
  return rows;
}

interface Sample {
  delimiter: string;
  rows: HeadRow[];
}

/** The delimiter that shows the most of the wanted names. For a lone column, that is one which splits no row. */
function byNames(samples: Sample[], wanted: string[]): { delimiter: string; start: TableStart } | undefined {
  const found = samples.flatMap(({ delimiter, rows }) => {
    const named = findNamedHeader(rows, wanted);
    return named ? { ...named, delimiter, width: named.start.header?.cells.length ?? 0, splits: agreement(rows) } : [];
  });
  return found.sort((a, b) => b.matches - a.matches || b.width - a.width || a.splits - b.splits).at(0);
}

/** The delimiter that gives most rows one width. Commas lose a tie, since cells hold them most often. */
function likeliest(samples: Sample[]): Sample {
  const firstSplit = ({ rows }: Sample) => rows.findIndex(({ cells }) => cells.length > 1);
  const [best] = samples
    .filter((sample) => firstSplit(sample) >= 0)
    .sort((a, b) => agreement(b.rows) - agreement(a.rows) || firstSplit(a) - firstSplit(b));
  if (best === undefined) return samples[samples.length - 1];
  if (firstSplit(best) === 0) return best;
  // One column, whose cells happen to hold a delimiter, such as a decimal comma?
  const rows = best.rows.filter(({ filled }) => filled > 0);
  const isNumber = ({ cells }: HeadRow) =>
    (parseNumber(cells.join(), ",") ?? parseNumber(cells.join(), ".")) !== undefined;
  const split = rows.filter(({ cells }) => cells.length > 1);
  const isOneColumn =
    (best.delimiter === "," && split.every(isNumber)) ||
    (agreement(rows) <= rows.length / 2 && rows.at(-1) !== split.at(-1));
  return (isOneColumn ? samples.find((sample) => firstSplit(sample) < 0) : undefined) ?? best;
}

/** How many rows have the commonest width above one. */
function agreement(rows: HeadRow[]): number {
  const counts = new Map<number, number>();
  for (const { cells, filled } of rows) {
    if (cells.length > 1 && filled > 0) counts.set(cells.length, (counts.get(cells.length) ?? 0) + 1);
  }
  return Math.max(0, ...counts.values());
}

const OTHER_FORMATS: [RegExp, string][] = [
  [/^PK\cC\cD/, "a zip archive or an Excel workbook"],
  [/^ÐÏ\cQ/, "an Excel workbook"],
  [/^%PDF-/, "a PDF document"],
  [/^(BZh\d1AY|ý7zXZ|\(µ\/ý|7z¼)/, "compressed with something other than gzip"],
  [/^\s*(\{\s*("[^"\n]*"\s*:|\})|\[\s*(\{|\[|\]\s*$))/, "JSON"],
  [/^\s*<(\?xml|!doctype|html|table)/i, "XML or HTML"],
  [/^version https:\/\/git-lfs/, "a Git LFS pointer, not the data itself"],
];

export function refuseOtherFormats(name: string, head: string): void {
  const format =
    OTHER_FORMATS.find(([signature]) => signature.test(head))?.[1] ?? (isBinary(head) ? "binary" : undefined);
  if (format === undefined) return;
  throw new DropfitError("UnsupportedFormat", `${name} is ${format}. Save the table as CSV, TSV or Parquet.`);
}

/** A stray control character is not enough, and Ctrl-A is Hive's delimiter. */
function isBinary(head: string): boolean {
  const sample = head.slice(0, 1000);
  return (sample.match(/[\0\cB-\cH\cN-\cY]/g) ?? []).length > 3 + sample.length / 50;
}
