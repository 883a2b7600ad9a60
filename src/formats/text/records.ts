/** One row of delimited text, with its quotes removed and its spaces kept. */
export interface TextRecord {
  cells: string[];
  /** Where the next record starts. */
  end: number;
  /** More than one if quoted cells hold line breaks. */
  lines: number;
  /** Set if the last cell opens a quote that nothing closes. The record then ends with that cell's line. */
  unclosed?: boolean;
}

interface QuotedCell {
  value: string;
  end: number;
}

const SPACE = 32;
const QUOTE = 34;

/**
 * The record at `start` of text whose lines all end in "\n". A quote counts only at the start of a cell, so 5" is
 * just text. Gives undefined if a quote is still open at the end of the text and `more` may follow.
 */
export function readRecord(text: string, start: number, delimiter: string, more: boolean): TextRecord | undefined {
  let lineEnd = text.indexOf("\n", start);
  const line = text.slice(start, lineEnd);
  if (!line.includes('"')) return { cells: line.split(delimiter), end: lineEnd + 1, lines: 1 };

  const cells: string[] = [];
  let lines = 1;
  for (let at = start; ; at += delimiter.length) {
    const opening = skipSpaces(text, at, delimiter);
    const quoted = text.charCodeAt(opening) === QUOTE ? readQuoted(text, opening, delimiter, more) : "unquoted";
    if (quoted === "open") return undefined;
    if (quoted === "unclosed") {
      return { cells: [...cells, text.slice(at, lineEnd)], end: lineEnd + 1, lines, unclosed: true };
    }
    if (quoted === "unquoted") {
      const length = text.slice(at, lineEnd).indexOf(delimiter);
      cells.push(text.slice(at, (at = length < 0 ? lineEnd : at + length)));
    } else {
      cells.push(quoted.value);
      for (at = quoted.end; lineEnd < at; lines++) lineEnd = text.indexOf("\n", lineEnd + 1);
    }
    if (at === lineEnd) return { cells, end: lineEnd + 1, lines };
  }
}

function readQuoted(
  text: string,
  opening: number,
  delimiter: string,
  more: boolean,
): QuotedCell | "open" | "unclosed" | "unquoted" {
  const cellClosedAt = (closing: number, escapes: RegExp) => {
    const end = skipSpaces(text, closing + 1, delimiter);
    if (closing < 0 || (text[end] !== "\n" && !text.startsWith(delimiter, end))) return undefined;
    return { value: text.slice(opening + 1, closing).replace(escapes, "$1"), end };
  };
  const closing = closingQuote(text, opening);
  if (closing < 0 && more) return "open";
  const lineEnd = () => text.indexOf("\n", opening);
  return (
    cellClosedAt(closing, /"(")/g) ??
    // Spark escapes quotes with a backslash.
    cellClosedAt(closingQuoteAfterBackslashes(text, opening, lineEnd()), /\\(["\\])/g) ??
    // A cell such as: "Heroes" and other songs
    (closing >= 0 && closing < lineEnd() ? "unquoted" : "unclosed")
  );
}

function closingQuote(text: string, opening: number): number {
  let at = text.indexOf('"', opening + 1);
  while (at >= 0 && text.charCodeAt(at + 1) === QUOTE) at = text.indexOf('"', at + 2);
  return at;
}

function closingQuoteAfterBackslashes(text: string, opening: number, lineEnd: number): number {
  for (let at = opening + 1; at < lineEnd; at += text[at] === "\\" ? 2 : 1) {
    if (text.charCodeAt(at) === QUOTE) return at;
  }
  return -1;
}

function skipSpaces(text: string, at: number, delimiter: string): number {
  if (delimiter !== " ") while (text.charCodeAt(at) === SPACE) at++;
  return at;
}

export function withUnixLineEnds(text: string): string {
  return text.includes("\r") ? text.replace(/\r\n?/g, "\n") : text;
}
