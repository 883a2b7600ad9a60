import { pipeline, Readable } from "node:stream";
import { createGzip } from "node:zlib";
import { chunksOf } from "../../data/chunks.js";
import { csvLine, neutralize } from "../../data/csv.js";
import type { FileFormat } from "../../data/read/scoring.js";
import { asTextSql, quoteName } from "../../data/sql.js";
import type { Table, Workspace } from "../../data/workspace.js";

type TextFormat = Extract<FileFormat, { kind: "text" }>;

/** The tables as one file. Text is always UTF-8. */
export function encodeTables(ws: Workspace, tables: AsyncIterable<Table>, format: FileFormat): Readable {
  const bytes = Readable.from(format.kind === "text" ? textOf(ws, tables, format) : parquetOf(ws, tables), {
    objectMode: false,
  });
  // A failure destroys the gzip stream with it, which is how the reader learns of it.
  return format.kind === "text" && format.gzip ? pipeline(bytes, createGzip(), () => undefined) : bytes;
}

export function contentTypeOf(format: FileFormat): string {
  if (format.kind === "parquet") return "application/vnd.apache.parquet";
  if (format.gzip) return "application/gzip";
  return `text/${format.delimiter === "\t" ? "tab-separated-values" : "csv"}; charset=utf-8`;
}

async function* textOf(ws: Workspace, tables: AsyncIterable<Table>, { delimiter, decimal }: TextFormat) {
  const lineOf = (cells: unknown[]) =>
    csvLine(
      cells.map((cell) => neutralize((cell as string | null) ?? "")),
      delimiter,
    );
  let hasHeader = false;
  for await (const table of tables) {
    if (!hasHeader) yield lineOf(table.columns.map(({ name }) => name));
    hasHeader = true;
    const cells = table.columns.map((column) => {
      const text = asTextSql(quoteName(column.name), column);
      return column.type === "number" && decimal === "," ? `replace(${text}, '.', ',')` : text;
    });
    for await (const { chunk } of chunksOf(ws, table, cells)) yield chunk.getRows().map(lineOf).join("");
  }
}

async function* parquetOf(ws: Workspace, tables: AsyncIterable<Table>) {
  yield* (await import("./parquet-output.js")).parquetOf(ws, tables);
}
