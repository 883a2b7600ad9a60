/** One row of delimited text, with its quotes removed and its spaces kept. */
export interface TextRecord {
  cells: string[];
  /** Where the next record starts. */
  end: number;
  /** How many lines the record spans, which is more than one if quoted cells hold line breaks. */
  lines: number;
  /** Set if the last cell opens a quote that nothing closes. The record then ends with that cell's line. */
  unclosed?: boolean;
}

interface QuotedCell {
  value: string;
  end: number;
}

/** How a line is cut into cells. */
export interface Splitting {
  delimiter: string;
  /** A backslash makes text of the quote, delimiter or backslash after it. Spark writes such escapes only in quotes. */
  backslashes?: boolean | "inQuotes";
  /** Any run of spaces is one delimiter. */
  spaced?: boolean;
  /** Where each column starts, if they have fixed widths. */
  columnStarts?: number[];
}

type Quoted = QuotedCell | "open" | "unclosed" | "unquoted";

const SPACE = 32;
const QUOTE = 34;

/**
 * The record at `start` of text whose lines all end in "\n". A quote counts only at the start of a cell, so 5" is
 * just text. Gives undefined if a quote is still open at the end of the text and `more` may follow.
 */
export function readRecord(text: string, start: number, splitting: Splitting, more: boolean): TextRecord | undefined {
  const { delimiter, backslashes, spaced, columnStarts } = splitting;
  let lineEnd = text.indexOf("\n", start);
  const line = text.slice(start, lineEnd);
  if (columnStarts) return { cells: cutAt(line, columnStarts), end: lineEnd + 1, lines: 1 };
  if (!line.includes('"') && !(backslashes && line.includes("\\"))) {
    return { cells: spaced ? line.trim().split(/ +/) : line.split(delimiter), end: lineEnd + 1, lines: 1 };
  }

  const cells: string[] = [];
  let lines = 1;
  for (let at = start; ; at += delimiter.length) {
    if (spaced) at = skipSpaces(text, at);
    const opening = skipSpaces(text, at, delimiter);
    const read = backslashes ? readEscaped : readQuoted;
    const quoted = text.charCodeAt(opening) === QUOTE ? read(text, opening, delimiter, more) : "unquoted";
    if (quoted === "open") return undefined;
    if (quoted === "unclosed") {
      return { cells: [...cells, text.slice(at, lineEnd)], end: lineEnd + 1, lines, unclosed: true };
    }
    const cell = quoted === "unquoted" ? readUnquoted(text, at, lineEnd, splitting) : quoted;
    cells.push(cell.value);
    for (at = cell.end; lineEnd < at; lines++) lineEnd = text.indexOf("\n", lineEnd + 1);
    if ((spaced ? skipSpaces(text, at) : at) === lineEnd) return { cells, end: lineEnd + 1, lines };
  }
}

/** Cuts a fixed-width line into cells. A line with text in the gap before a column is not a row, and stays whole. */
function cutAt(line: string, starts: number[]): string[] {
  if (starts.some((start) => (line[start - 1] ?? " ") !== " ")) return [line];
  return starts.map((start, index) => line.slice(start, starts[index + 1]).trim());
}

function readUnquoted(text: string, start: number, lineEnd: number, splitting: Splitting): QuotedCell {
  const [{ delimiter }, backslashes] = [splitting, splitting.backslashes === true];
  const rest = text.slice(start, lineEnd);
  const found = backslashes ? indexUnescaped(rest, delimiter, 0, rest.length) : rest.indexOf(delimiter);
  const cell = found < 0 ? rest : rest.slice(0, found);
  return { value: backslashes ? unescaped(cell, delimiter) : cell, end: start + cell.length };
}

function readQuoted(text: string, opening: number, delimiter: string, more: boolean): Quoted {
  const cellClosedAt = (closing: number, escapes: RegExp) => {
    const end = cellEnd(text, closing, delimiter);
    return end < 0 ? undefined : { value: text.slice(opening + 1, closing).replace(escapes, "$1"), end };
  };
  const closing = closingQuote(text, opening);
  if (closing < 0 && more) return "open";
  const lineEnd = () => text.indexOf("\n", opening);
  return (
    cellClosedAt(closing, /"(")/g) ??
    // Backslash escapes are tried too, because Spark's first \" may come far below the rows that were sniffed.
    cellClosedAt(indexUnescaped(text, '"', opening + 1, lineEnd()), /\\(["\\])/g) ??
    // Text after the closing quote makes the cell unquoted, as in: "Heroes" and other songs
    (closing >= 0 && closing < lineEnd() ? "unquoted" : "unclosed")
  );
}

function readEscaped(text: string, opening: number, delimiter: string, more: boolean): Quoted {
  const closing = indexUnescaped(text, '"', opening + 1, text.length);
  if (closing < 0 && more) return "open";
  const end = cellEnd(text, closing, delimiter);
  return end < 0 ? "unclosed" : { value: unescaped(text.slice(opening + 1, closing), delimiter), end };
}

/** Returns the end of the cell whose closing quote is at `closing`, or -1 if more text follows that quote. */
function cellEnd(text: string, closing: number, delimiter: string): number {
  const end = skipSpaces(text, closing + 1, delimiter);
  return closing >= 0 && (text[end] === "\n" || text.startsWith(delimiter, end)) ? end : -1;
}

/** Unescapes quotes, backslashes, newlines and delimiters. Other backslashes stay, so \N is still a missing value. */
function unescaped(cell: string, delimiter: string): string {
  return cell.replace(/\\(.)/gs, (both, next: string) => (`"\\\n${delimiter}`.includes(next) ? next : both));
}

function closingQuote(text: string, opening: number): number {
  let at = text.indexOf('"', opening + 1);
  while (at >= 0 && text.charCodeAt(at + 1) === QUOTE) at = text.indexOf('"', at + 2);
  return at;
}

function indexUnescaped(text: string, wanted: string, start: number, end: number): number {
  for (let at = start; at < end; at += text[at] === "\\" ? 2 : 1) {
    if (text.startsWith(wanted, at)) return at;
  }
  return -1;
}

function skipSpaces(text: string, at: number, delimiter?: string): number {
  if (delimiter !== " ") while (text.charCodeAt(at) === SPACE) at++;
  return at;
}

export function withUnixLineEnds(text: string): string {
  return text.includes("\r") ? text.replace(/\r\n?/g, "\n") : text;
}

/** Returns true if any line end differs from the expected one: "\r\n" with `crlf`, or else "\n". */
export function hasOtherLineEnds(text: string, crlf?: boolean): boolean {
  let carriageReturn = text.indexOf("\r");
  if (!crlf) return carriageReturn >= 0;
  for (let end = text.indexOf("\n"); end >= 0; end = text.indexOf("\n", end + 1)) {
    if (end === 0 || carriageReturn !== end - 1) return true;
    carriageReturn = text.indexOf("\r", end);
  }
  return carriageReturn >= 0;
}
