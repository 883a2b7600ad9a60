/**
 * DuckDB parses and casts quickly but forgivingly, so it only sees text that has been checked. Plain rows go to it as
 * they are. Any other row is parsed here, by the code that parses requests, and is written again in plain form. Where
 * the survey has found every row plain, DuckDB reads the file where it lies, or a copy of its bytes.
 */
import { rm } from "node:fs/promises";
import type { ReadOptions } from "../../recipe/recipe.js";
import { SQL_TYPES } from "../../table/sql-text.js";
import type { Workspace } from "../../table/workspace.js";
import { BOOLEAN_SHAPES } from "../inference/cell-shapes.js";
import { spell, type FileColumn, type Load, type LoadOptions } from "../load.js";
import {
  cellParser,
  describeBadValue,
  missingNumbers,
  missingTexts,
  statedMissing,
  type Cell,
} from "../values/cells.js";
import { copyToScratch, scanSource, type TextFormat, type TextSource } from "./file.js";
import { plainFile, readPlain, type PlainFile } from "./plain-file.js";
import {
  ANY_CELL,
  DELIMITERS,
  DIGITS,
  escapeRegExp,
  FRACTION,
  inAnyCase,
  ISO_TIMESTAMP,
  rowMatcher,
  TRIM_TEXT,
  type CellPattern,
} from "./row-pattern.js";
import type { RowSink } from "./scan-rows.js";

/** Where the rows of one load are written. */
interface Output {
  typed: PlainFile;
  original?: PlainFile;
}

export async function* loadText(
  ws: Workspace,
  source: TextSource,
  columns: FileColumn[],
  options: LoadOptions,
): AsyncGenerator<Load> {
  const { format } = source;
  const { wanted, plain, select } = plainReading(format, columns, options.read);
  const { delimiter, types, nulls } = plain;
  if (source.isPlain && !needsParsing(columns) && (source.path !== undefined || source.fitsScratch)) {
    const path = source.path ?? (await copyToScratch(ws, await source.open()));
    const skip = source.startsFile ? format.linesAbove : 0;
    yield { typed: select(readPlain(path, plain, { skip, crlf: format.crlf })), skipped: 0, weight: 0 };
    if (path !== source.path) await rm(path);
    return;
  }

  const newOutput = (): Output => ({
    typed: plainFile(ws, plain),
    original: options.withOriginal
      ? plainFile(ws, { delimiter, types: types.map(() => "VARCHAR"), nulls: [""] })
      : undefined,
  });
  let output = newOutput();
  let [skipped, reported] = [0, 0];

  async function* handOver() {
    const { typed, original } = output;
    yield {
      typed: select(await typed.finish()),
      original: original && `FROM ${await original.finish()}`,
      skipped: skipped - reported,
      weight: typed.size(),
    };
    await Promise.all([typed.remove(), original?.remove()]);
    [output, reported] = [newOutput(), skipped];
  }

  const sink = writeRows(format, wanted, nulls, options, () => output);
  for await (const scan of scanSource(source, sink, options.read)) {
    await Promise.all([output.typed.drain(), output.original?.drain()]);
    skipped = scan.skipped;
    if (Math.max(output.typed.size(), output.original?.size() ?? 0) >= options.loadBytes) yield* handOver();
  }
  if (output.typed.size() > 0 || skipped > reported) yield* handOver();
}

/** How DuckDB is to read the columns from plain rows, and `select` them from what it has read. */
export function plainReading(format: TextFormat, columns: FileColumn[], read: ReadOptions) {
  const columnAt = new Map(columns.map((column) => [column.place, column]));
  const wanted = format.names.map((_, place) => columnAt.get(place));
  // R writes NA for every missing value, which would leave few of its rows plain.
  const nulls = read.missing || columns.some(({ verbatim }) => verbatim) ? [""] : ["", "NA"];
  const delimiter = DELIMITERS.includes(format.delimiter) ? format.delimiter : ",";
  const types = wanted.map((column) => SQL_TYPES[column?.type ?? "text"]);
  const select = (from: string) =>
    `SELECT ${columns.map(({ place, constant }) => (place < 0 ? constant : `c${place}`)).join(", ") || "NULL"} FROM ${from}`;
  return { wanted, plain: { delimiter, types, nulls }, select };
}

/** Whether even plain cells would be misread. */
export function needsParsing(columns: FileColumn[]): boolean {
  return columns.some(({ decimal, dateFormat, verbatim }) => decimal ?? dateFormat ?? verbatim);
}

/** `wanted` has an entry for each of the file's columns, which is undefined if the schema leaves that column out. */
function writeRows(
  format: TextFormat,
  wanted: (FileColumn | undefined)[],
  nulls: string[],
  { read, lenient }: LoadOptions,
  output: () => Output,
): RowSink {
  const parsers = wanted.map((column) => column && cellParser(column, read));
  const patterns = wanted.map((column) => plainCell(column, read, nulls));
  return {
    plain: rowMatcher(patterns, format.delimiter),
    takePlain(text) {
      output().typed.addRows(text);
      output().original?.addRows(text);
    },
    take(cells) {
      const row: string[] = [];
      for (let place = 0; place < wanted.length; place++) {
        const column = wanted[place];
        const value = parsers[place]?.(cells[place] ?? "");
        if (column && value === undefined && !lenient?.includes(column.name)) {
          return {
            code: "BadValue",
            column: format.names[place],
            problem: describeBadValue(cells[place], column, read),
          };
        }
        row.push(column ? plainValue(value ?? null, column) : "");
      }
      output().typed.addRow(row);
      output().original?.addRow(wanted.map((_, place) => quote(cells[place] ?? "")));
      return undefined;
    },
  };
}

/** Cells that DuckDB reads just as `cellParser` does. */
function plainCell(column: FileColumn | undefined, read: ReadOptions, nulls: string[]): CellPattern {
  if (!column) return { value: ANY_CELL };
  if (column.type === "text") {
    const missing = missingTexts(column, read).filter((text) => !nulls.includes(text));
    return { value: TRIM_TEXT, except: missing.map(escapeRegExp).join("|") };
  }
  const value = {
    number: column.decimal === "," ? DIGITS : DIGITS + FRACTION,
    boolean: BOOLEAN_SHAPES.map(inAnyCase).join("|"),
    // A pattern such as %Y-%d-%m gives another meaning to what looks like ISO.
    timestamp: /^(%Y|yyyy)-(%d|dd)/i.test(column.dateFormat ?? "") ? "" : ISO_TIMESTAMP,
  }[column.type];
  const withZeros = (number: number) => escapeRegExp(String(number)) + String.raw`\.?0*`;
  const missing = [...statedMissing(read).map(escapeRegExp), ...missingNumbers(read).map(withZeros)];
  return { value: [value, ...nulls].filter(Boolean).join("|"), except: missing.join("|") };
}

function plainValue(value: Cell, { type }: FileColumn): string {
  if (value === null) return "";
  return typeof value === "string" ? quote(value) : spell(value, type);
}

const quote = (text: string) => `"${text.includes('"') ? text.replaceAll('"', '""') : text}"`;
