/**
 * DuckDB parses and casts quickly but forgivingly, so it only sees text that has been checked. Plain rows go to it as
 * they are. Any other row is parsed here, by the code that parses requests, and is written again in plain form.
 */
import { appendFile, rm } from "node:fs/promises";
import { quoteText } from "../sql.js";
import type { Workspace } from "../workspace.js";
import { cellParser, describeBadValue, missingNumbers, missingTexts, type Cell } from "./cells.js";
import { spell, SQL_TYPES, type FileColumn, type Load, type LoadOptions } from "./load.js";
import {
  ANY_CELL,
  DELIMITERS,
  escapeRegExp,
  EXPONENT,
  inAnyCase,
  ISO_TIMESTAMP,
  rowMatcher,
  TRIM_TEXT,
  type CellPattern,
} from "./row-pattern.js";
import type { RowSink } from "./rows.js";
import { BOOLEAN_SHAPES } from "./shapes.js";
import { scanSource, type TextSource } from "./text-file.js";

const READ_BUFFER_BYTES = 8 * 1024 ** 2;

export async function* loadText(
  ws: Workspace,
  source: TextSource,
  columns: FileColumn[],
  options: LoadOptions,
): AsyncGenerator<Load> {
  const { names, delimiter: ownDelimiter } = source.format;
  const delimiter = DELIMITERS.includes(ownDelimiter) ? ownDelimiter : ",";
  const wanted = names.map((_, place) => columns.find((column) => column.place === place));
  // R writes NA for every missing value, which would leave few of its rows plain.
  const naIsNull = !options.read.missing && !columns.some(({ verbatim }) => verbatim);
  const typed = plainFile(
    ws,
    delimiter,
    wanted.map((column) => SQL_TYPES[column?.type ?? "text"]),
    naIsNull,
  );
  const original = options.withOriginal
    ? plainFile(
        ws,
        delimiter,
        names.map(() => "VARCHAR"),
        false,
      )
    : undefined;
  const parsers = wanted.map((column) => column && cellParser(column, options.read));
  const sink: RowSink = {
    plain: rowMatcher(
      wanted.map((column) => plainCell(column, options, naIsNull)),
      ownDelimiter,
    ),
    takePlain(text) {
      typed.addPlain(text);
      original?.addPlain(text);
    },
    take(cells) {
      const row: string[] = [];
      for (const [place, column] of wanted.entries()) {
        const value = parsers[place]?.(cells[place] ?? "");
        if (column && value === undefined && !options.lenient?.includes(column.name)) {
          return { code: "BadValue", column: names[place], problem: describeBadValue(cells[place], column) };
        }
        row.push(column ? plainValue(value ?? null, column) : "");
      }
      typed.addRow(row);
      original?.addRow(names.map((_, place) => quote(cells[place] ?? "")));
      return undefined;
    },
  };

  const values = columns.map(({ place, constant }) => (place < 0 ? constant : `c${place}`));
  let [skipped, reported] = [0, 0];
  async function* finishLoad() {
    const select = `SELECT ${values.join(", ") || "NULL"} FROM ${typed.sql()}`;
    yield {
      typed: select,
      original: original && `FROM ${original.sql()}`,
      skipped: skipped - reported,
      weight: typed.length(),
    };
    reported = skipped;
    await Promise.all([typed.clear(), original?.clear()]);
  }
  for await (const scan of scanSource(source, sink, options.read)) {
    await Promise.all([typed.flush(), original?.flush()]);
    skipped = scan.skipped;
    if (typed.length() >= options.loadBytes) yield* finishLoad();
  }
  if (typed.length() > 0 || skipped > reported) yield* finishLoad();
  await Promise.all([typed.clear(), original?.clear()]);
}

/** Cells that DuckDB reads just as `cellParser` does. */
function plainCell(column: FileColumn | undefined, { read }: LoadOptions, naIsNull: boolean): CellPattern {
  if (!column) return { value: ANY_CELL };
  if (column.type === "text") {
    const missing = missingTexts(column, read).filter((text) => !(naIsNull && text === "NA"));
    return { value: TRIM_TEXT, except: missing.map(escapeRegExp).join("|") };
  }
  const fraction = column.decimal === "," ? "" : String.raw`(?:\.\d{1,40})?${EXPONENT}`;
  const value = {
    number: String.raw`-?\d{1,40}${fraction}`,
    boolean: BOOLEAN_SHAPES.map(inAnyCase).join("|"),
    // A pattern such as %Y-%d-%m gives another meaning to what looks like ISO.
    timestamp: /^(%Y|yyyy)-(%d|dd)/.test(column.dateFormat ?? "") ? "" : ISO_TIMESTAMP,
  }[column.type];
  const missing = [
    ...(read.missing ?? []).map(escapeRegExp),
    ...missingNumbers(read).map(
      (number) => escapeRegExp(String(number)) + (Number.isInteger(number) ? String.raw`\.0*` : "0*"),
    ),
  ];
  return { value: naIsNull && value ? `${value}|NA` : value, except: missing.join("|") };
}

function plainValue(value: Cell, { type }: FileColumn): string {
  if (value === null) return "";
  return typeof value === "string" ? quote(value) : spell(value, type);
}

const quote = (text: string) => `"${text.includes('"') ? text.replaceAll('"', '""') : text}"`;

/** A scratch file of plain rows, and the SQL that reads it. */
function plainFile(ws: Workspace, delimiter: string, types: string[], naIsNull: boolean) {
  const path = ws.newFile("csv");
  const columns = types.map((type, place) => `c${place}: '${type}'`).join(", ");
  let unwritten = "";
  let length = 0;
  let longest = 0;
  let hasLineBreaks = false;
  const addPlain = (text: string) => {
    unwritten += text;
    length += text.length;
    longest = Math.max(longest, text.length);
  };
  return {
    addPlain,
    addRow(cells: string[]) {
      const row = cells.join(delimiter) || '""';
      hasLineBreaks ||= row.includes("\n");
      addPlain(`${row}\n`);
    },
    length: () => length,
    async flush() {
      await appendFile(path, unwritten);
      unwritten = "";
    },
    async clear() {
      await rm(path, { force: true });
      [length, longest, hasLineBreaks] = [0, 0, false];
    },
    // DuckDB's threads guess where rows start, which line breaks in cells can defeat.
    sql: () => `read_csv(${quoteText(path)}, auto_detect = false, header = false, columns = {${columns}},
      delim = ${quoteText(delimiter)}, quote = '"', escape = '"', new_line = '\\n', nullstr = ['', '${naIsNull ? "NA" : ""}'],
      hive_partitioning = false, parallel = ${!hasLineBreaks}${sizesFor(longest)})`,
  };
}

/** Room for the longest line, at up to three bytes a character. */
function sizesFor(longest: number): string {
  const lineBytes = 3 * longest + 1024;
  return `, max_line_size = ${lineBytes}, buffer_size = ${Math.max(2 * lineBytes, READ_BUFFER_BYTES)}`;
}
