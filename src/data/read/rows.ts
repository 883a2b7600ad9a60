import { limitExceeded, LIMITS } from "../../limits.js";
import { formatCount } from "../../numbers.js";
import { showCell } from "./cells.js";
import type { Dialect } from "./dialect.js";
import { readRecord, type TextRecord } from "./records.js";
import { escapeRegExp, type RowMatcher } from "./row-pattern.js";

/** Why a row cannot be read. */
export interface Fault {
  code: "BadRow" | "BadValue";
  column: string;
  problem: string;
}

/** Takes a file's data rows, in order. */
export interface RowSink {
  /** Rows that this matches are not split into cells, and go to `takePlain` in runs. */
  plain?: RowMatcher;
  takePlain?(text: string, rows: number): void;
  take(cells: string[], line: number): Fault | undefined;
  /** Is shown the text of each record that `plain` did not match, whether or not it turns out to be data. */
  notice?(text: string, start: number, end: number): void;
}

/** What a scan has met so far. Lines count from where it started. */
export interface ScanResult {
  lines: number;
  skipped: number;
  /** The fault that stopped it. */
  fault?: Fault & { line: number };
  /** The first line of the totals or notes below the table. */
  footer?: { line: number; text: string };
}

export interface ScanOptions {
  name: string;
  startsFile: boolean;
  endsFile: boolean;
  skipBadRows: boolean;
}

export interface RowScanner {
  result: ScanResult;
  /** Takes the next stretch of text, which may end anywhere. Its line ends must be "\n". */
  push(text: string): void;
  end(): void;
}

const TOTAL = "(?:grand |sub)?totals?|sum|summe|gesamt|totaal|totale";
const TOTAL_LABEL = new RegExp(`^(?:${TOTAL}):?$`, "i");
const MOST_FOOTER_LINES = 20;

/** Finds the data rows among titles, blank lines, comments, repeated headers and footers. */
export function scanRows(dialect: Dialect, sink: RowSink, options: ScanOptions): RowScanner {
  const result: ScanResult = { lines: 0, skipped: 0 };
  const linesAbove = options.startsFile ? dialect.linesAbove : 0;
  const suspect = suspectRowStart(dialect);
  let unread = "";
  let lastLineLength = 0;
  let afterBlank = false;
  let totalsAreData = false;
  // Rows that are a footer if no data follows them.
  let held: { record: TextRecord; line: number }[] = [];

  function deliver(record: TextRecord, line: number) {
    const fault = result.fault ?? shapeFault(record, dialect) ?? sink.take(record.cells, line);
    if (fault && options.skipBadRows) result.skipped++;
    else if (fault) result.fault ??= { ...fault, line };
  }

  function releaseHeld() {
    totalsAreData ||= held.some(({ record }) => isTotal(record));
    for (const { record, line } of held) deliver(record, line);
    held = [];
  }

  function takeRecord(record: TextRecord, line: number) {
    if (isComment(record, dialect) || repeatsHeader(record, dialect)) return;
    const isFooter = (isTotal(record) && !totalsAreData) || isNote(record, dialect, afterBlank || held.length > 0);
    if (isFooter && held.length < MOST_FOOTER_LINES) return void held.push({ record, line });
    releaseHeld();
    deliver(record, line);
  }

  function takePlainRun(text: string, start: number): number {
    const { plain } = sink;
    if (!plain || afterBlank || held.length > 0) return start;
    let at = start;
    let rows = 0;
    for (; at < text.length; rows++) {
      suspect.lastIndex = at;
      const end = suspect.test(text) ? -1 : plain(text, at);
      if (end < 0) break;
      checkLength(end - at, options.name);
      at = end;
    }
    if (rows === 0) return start;
    sink.takePlain?.(text.slice(start, at), rows);
    result.lines += rows;
    return at;
  }

  /** Gives how much of `text`, which is whole lines, it has read. */
  function scan(text: string, more: boolean): number {
    let at = 0;
    for (; result.lines < linesAbove && at < text.length; result.lines++) at = text.indexOf("\n", at) + 1;
    while (!result.fault && (at = takePlainRun(text, at)) < text.length) {
      if (text[at] === "\n") {
        [at, afterBlank] = [at + 1, true];
        result.lines++;
        continue;
      }
      const record = readRecord(text, at, dialect.delimiter, more && text.length - at <= LIMITS.lineBytes);
      if (!record) break;
      checkLength(record.end - at, options.name);
      sink.notice?.(text, at, record.end);
      // A table of one column has no other way to write a missing value than "".
      const blank = record.cells.every(isBlank) && !(dialect.names.length === 1 && text[at] === '"');
      if (!blank) takeRecord(record, result.lines + 1);
      afterBlank = blank;
      result.lines += record.lines;
      at = record.end;
    }
    return at;
  }

  return {
    result,
    push(chunk) {
      const cut = chunk.lastIndexOf("\n") + 1;
      lastLineLength = cut > 0 ? chunk.length - cut : lastLineLength + chunk.length;
      checkLength(lastLineLength, options.name);
      const text = unread + chunk;
      unread = cut > 0 ? text.slice(scan(text.slice(0, unread.length + cut), true)) : text;
    },
    end() {
      if (unread !== "") scan(unread.endsWith("\n") ? unread : `${unread}\n`, false);
      if (!options.endsFile) releaseHeld();
      if (held.length > 0) result.footer = { line: held[0].line, text: held[0].record.cells.join(dialect.delimiter) };
    },
  };
}

/** Matches the start of any row that might not be data, however plain it is. */
function suspectRowStart({ delimiter, header }: Dialect): RegExp {
  const firstName = header?.find((cell) => cell !== "")?.split(/["\n]/)[0];
  const starts = ["[^\\S \t]", TOTAL, ...(firstName === undefined ? [] : [escapeRegExp(firstName)])];
  return new RegExp(`[ \t\uFEFF"${escapeRegExp(delimiter)}]*(?:${starts.join("|")})`, "iy");
}

const isBlank = (cell: string) => cell.trim() === "";

function isComment({ cells }: TextRecord, { names }: Dialect): boolean {
  if (cells.length === names.length) return false;
  return cells.length < names.length ? /^#(?![\dA-F]+$)/i.test(cells[0]) : cells[0].startsWith("# ");
}

function repeatsHeader({ cells }: TextRecord, { header }: Dialect): boolean {
  // The second of two joined files may bring its byte-order mark, which hides the quotes of its first name.
  const textOf = (cell = "") => (cell.startsWith('\uFEFF"') ? cell.slice(2, -1) : cell).trim();
  return header !== undefined && header.every((name, index) => textOf(cells[index]) === name);
}

function isTotal({ cells }: TextRecord): boolean {
  const label = cells.findIndex((cell) => !isBlank(cell));
  if (cells.length < 2 || label < 0 || !TOTAL_LABEL.test(cells[label].trim())) return false;
  const rest = cells.slice(label + 1).join("");
  return /\d/.test(rest) && !/\p{L}{4}/u.test(rest);
}

/** Words such as "Source: ..." or "(12 rows affected)". A last row that was cut short seldom looks like this. */
function isNote({ cells, unclosed }: TextRecord, { names }: Dialect, setApart: boolean): boolean {
  if (unclosed || names.length === 1) return false;
  if (cells.length === 1 && /^```|^\(\d+ rows?\b|^\p{L}[\p{L} ]*: |^\cZ$/u.test(cells[0])) return true;
  const isAlone = cells.slice(1).every(isBlank);
  return setApart && (isAlone || cells.length < names.length) && /\p{L}{2}:? \S/u.test(cells[0]);
}

function shapeFault({ cells, unclosed }: TextRecord, { names, leastCells }: Dialect): Fault | undefined {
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

export function checkLength(characters: number, name: string): void {
  if (characters <= LIMITS.lineBytes) return;
  throw limitExceeded(
    "lineBytes",
    `${name} has a line that is too long.`,
    "Check that it is a table, a row to a line.",
  );
}

/** Names a cell as messages do: trips.tsv, line 4,812, column "fare". */
export function describePlace(name: string, line: number, column: string, unit = "line"): string {
  return `${name}, ${unit} ${formatCount(line)}, column ${showCell(column)}`;
}
