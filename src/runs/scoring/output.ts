import { pipeline, Readable } from "node:stream";
import { createGzip } from "node:zlib";
import type { FileFormat } from "../../data/read/scoring.js";
import { asTextSql, quoteName } from "../../data/sql.js";
import type { Table, Workspace } from "../../data/workspace.js";
import { csvOf } from "../../data/write.js";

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
  let hasHeader = false;
  for await (const table of tables) {
    let isHeader = true;
    for await (const piece of csvOf(ws, decimal === "," ? withDecimalCommas(table) : table, { delimiter })) {
      if (!(isHeader && hasHeader)) yield piece;
      isHeader = false;
    }
    hasHeader = true;
  }
}

function withDecimalCommas({ sql, columns, rowCount }: Table): Table {
  const cells = columns.map((column) => {
    const name = quoteName(column.name);
    return column.type === "number" ? `replace(${asTextSql(name, column)}, '.', ',') AS ${name}` : name;
  });
  const asText = columns.map(({ name }) => ({ name, type: "text" as const }));
  return { sql: `(SELECT ${cells.join()} FROM ${sql})`, columns: asText, rowCount };
}

async function* parquetOf(ws: Workspace, tables: AsyncIterable<Table>) {
  yield* (await import("./parquet-output.js")).parquetOf(ws, tables);
}
