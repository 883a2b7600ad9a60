import { createReadStream, createWriteStream } from "node:fs";
import { rm, writeFile } from "node:fs/promises";
import { pipeline } from "node:stream/promises";
import { DropfitError, messageOf } from "../../errors.js";
import { matchName } from "../../names.js";
import type { ReadOptions } from "../../recipe/recipe.js";
import type { SourceFile } from "../../storage/store.js";
import { quoteText } from "../../table/sql-text.js";
import type { Workspace } from "../../table/workspace.js";
import { decoderFor } from "../../text-encoding.js";
import { corruptFile, pathInPlace } from "../bytes.js";
import type { FileColumn, Load, LoadOptions } from "../load.js";
import type { TextSource } from "../text/file.js";
import { loadText } from "../text/load.js";
import { missingNumbers, missingTexts, showCell, tidyTextSql } from "../values/cells.js";
import { PARQUET_MAGIC, type ParquetFormat, type ParquetType, type RowGroups } from "./footer.js";

/** Whole files with the same columns and folders, or row groups of one file. */
export interface ParquetRun {
  files: SourceFile[];
  format: ParquetFormat;
  groups?: RowGroups;
  weight: number;
}

const FILES_FETCHED_AT_ONCE = 8;
const TOO_LONG = "too long for a number: ";

export async function* loadParquet(
  ws: Workspace,
  run: ParquetRun,
  columns: FileColumn[],
  options: LoadOptions,
): AsyncGenerator<Load> {
  const paths: string[] = [];
  while (paths.length < run.files.length) {
    const files = run.files.slice(paths.length, paths.length + FILES_FETCHED_AT_ONCE);
    paths.push(...(await Promise.all(files.map((file) => stage(ws, file, run.groups)))));
  }
  const from = rowsOf(paths, run);
  const explain = (error: unknown) => explainFailure(error, run.files, paths);
  const original = options.withOriginal
    ? `SELECT ${run.format.names.map((_, place) => `c${place}`).join(", ")} ${from}`
    : undefined;
  if (canCast(run.format, columns)) {
    const values = columns.map((column) => valueOf(column, run.format.types[column.place], options.read));
    yield { typed: `SELECT ${values.join(", ") || "NULL"} ${from}`, original, skipped: 0, weight: run.weight, explain };
  } else {
    const path = ws.newFile("csv");
    await ws.run(copyAsText(run.format, columns, from, path)).catch((error) => Promise.reject(explain(error) as Error));
    // Only cells that were text in the file can be in a style of their own.
    const styled = columns.map((column) =>
      isText(run.format.types[column.place]) ? column : { ...column, decimal: undefined, dateFormat: undefined },
    );
    const inOneLoad = { ...options, withOriginal: false, loadBytes: Infinity };
    for await (const load of loadText(ws, asTextSource(run, path), styled, inOneLoad))
      yield { ...load, original, explain };
    await rm(path);
  }
  await Promise.all(paths.filter((path) => !ws.readable.has(path)).map((path) => rm(path)));
}

/** Whether SQL can give every column its type. If not, the values are parsed just as a text file's would be. */
export function canCast({ types }: ParquetFormat, columns: FileColumn[]): boolean {
  return columns.every(({ place, type }) => {
    const stored = types[place];
    if (place < 0 || type === "text" || stored === "null" || stored === "other") return true;
    return type === stored || (type === "number" && (stored === "long" || stored === "digits"));
  });
}

const isText = (type: ParquetType) => type === "text" || type === "bytes";

/** Puts a file where DuckDB may read it. Of a big file, only the footer and `groups` are fetched; the rest is a hole. */
async function stage(ws: Workspace, file: SourceFile, groups?: RowGroups): Promise<string> {
  const inPlace = pathInPlace(ws, file);
  if (inPlace !== undefined) return inPlace;
  const path = ws.newFile("parquet");
  await writeFile(path, PARQUET_MAGIC);
  const ranges = groups
    ? [groups.bytes, { start: groups.footerStart, end: file.size }]
    : [{ start: 0, end: file.size }];
  for (const range of ranges) {
    await pipeline(await file.open(range), createWriteStream(path, { flags: "r+", start: range.start }));
  }
  return path;
}

/** DuckDB skips the row groups that a condition on row numbers rules out, so it never reads a hole. */
function rowsOf(paths: string[], { format, groups }: ParquetRun): string {
  const list = `[${paths.map(quoteText).join(", ")}]`;
  const aliases = format.names.map((_, place) => `c${place}`).join(", ");
  if (!groups)
    return `FROM read_parquet(${list}, hive_partitioning = false, union_by_name = ${paths.length > 1}) AS file(${aliases})`;
  return `FROM read_parquet(${list}, hive_partitioning = false, file_row_number = true) AS file(${aliases}, position)
    WHERE position >= ${groups.rows.start} AND position < ${groups.rows.end}`;
}

function valueOf(column: FileColumn, stored: ParquetType, read: ReadOptions): string {
  if (column.place < 0 || stored === "null" || stored === "other") return column.constant;
  const cell = `c${column.place}`;
  if (column.type === "boolean") return cell;
  if (column.type === "timestamp") return timestampOf(cell);
  if (column.type === "text") {
    const text = tidyTextSql(textOf(cell, stored), read);
    const missing = ["", ...missingTexts(column, read)].map(quoteText);
    return `CASE WHEN ${text} NOT IN (${missing.join(", ")}) THEN ${text} END`;
  }
  const number = `${cell}::DOUBLE`;
  const isValue = [`isfinite(${number})`, ...missingNumbers(read).map((missing) => `${number} <> ${missing}`)];
  const isDeclared = matchName(column.name, Object.keys(read.types ?? {})) !== undefined;
  const guard = `WHEN abs(${number}) > ${Number.MAX_SAFE_INTEGER} THEN error(${quoteText(TOO_LONG + showCell(column.name))})`;
  return `CASE ${stored === "long" && !isDeclared ? guard : ""} WHEN ${isValue.join(" AND ")} THEN ${number} END`;
}

/** Infinities, and the years that INT96 overflows into, are no dates. */
function timestampOf(cell: string): string {
  return `CASE WHEN ${cell}::TIMESTAMP BETWEEN '0001-01-01' AND '9999-12-31 23:59:59.999999' THEN ${cell}::TIMESTAMP END`;
}

/** Spelt as a CSV file or a request would: 1, not 1.0. */
function textOf(cell: string, stored: ParquetType): string {
  if (stored === "bytes") return `coalesce(try(decode(${cell}::BLOB)), ${cell}::VARCHAR)`;
  if (stored === "timestamp") return `(${timestampOf(cell)})::VARCHAR`;
  return stored === "number"
    ? String.raw`regexp_replace(${cell}::VARCHAR, '\.0+$|(\.\d*[1-9])0+$', '\1')`
    : `${cell}::VARCHAR`;
}

/** A last column of filler keeps any row from looking blank. */
function copyAsText({ types }: ParquetFormat, columns: FileColumn[], from: string, path: string): string {
  const isWanted = (place: number) => types[place] !== "other" && columns.some((column) => column.place === place);
  const texts = types.map((type, place) => (isWanted(place) ? textOf(`c${place}`, type) : "NULL"));
  return `COPY (SELECT ${texts.join(", ")}, 0 ${from}) TO ${quoteText(path)} (FORMAT csv, HEADER false)`;
}

function asTextSource({ files: [{ name }], format: { names }, groups }: ParquetRun, path: string): TextSource {
  const dialect = { delimiter: ",", linesAbove: 0, names: [...names, ""], leastCells: names.length };
  return {
    name,
    format: { kind: "text", gzip: false, encoding: "utf-8", ...dialect },
    decoder: decoderFor("utf-8"),
    startsFile: false,
    endsFile: false,
    unit: "row",
    open: () => Promise.resolve(createReadStream(path)),
    linesBefore: () => Promise.resolve(groups?.rows.start ?? 0),
  };
}

function explainFailure(error: unknown, files: SourceFile[], paths: string[]): unknown {
  const [message] = messageOf(error).split("\n");
  const isAboutTheFile = /^(Invalid|IO|Conversion|Not implemented|Serialization|Error:)|Thrift|TProtocol|snappy/i.test(
    message,
  );
  if (error instanceof DropfitError || !isAboutTheFile || message.includes("No space left")) return error;
  const at = paths.findIndex((path) => message.includes(path));
  const name = at >= 0 || files.length === 1 ? files[Math.max(at, 0)].name : `${files[0].name}, or a part after it,`;
  if (!message.includes(TOO_LONG)) return corruptFile(name, message.replace(paths[at] ?? name, name));
  const column = message.slice(message.indexOf(TOO_LONG) + TOO_LONG.length);
  const remedy = `Add \`read: { types: { ${column}: text } }\` to the recipe, or say \`number\` to have them rounded.`;
  return new DropfitError(
    "BadValue",
    `${name} has integers in column ${column} that are too long for a number. ${remedy}`,
  );
}
