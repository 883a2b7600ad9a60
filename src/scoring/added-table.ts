// Puts the columns that scoring adds into DuckDB, to be joined to the input.

import { DOUBLE, DuckDBDataChunk } from "@duckdb/node-api";
import type { ColumnType, Label } from "../recipe/recipe.js";
import { inBlocks } from "../table/blocks.js";
import { quoteText } from "../table/sql-text.js";
import type { Workspace } from "../table/workspace.js";
import type { AddedColumn } from "./batch.js";

/** DuckDB's vector size. */
const CHUNK_ROWS = 2048;

/** Puts `values` ([row][column], flat) in a new table. Gives its name, and the SQL that shows each column. */
export async function addedTable(ws: Workspace, columns: AddedColumn[], values: Float64Array) {
  const name = ws.newName("added");
  const width = columns.length;
  await ws.run(`CREATE TABLE ${name} (${columns.map((_, index) => `c${index} DOUBLE`).join()})`);
  const appender = await ws.connection.createAppender(name);
  const chunk = DuckDBDataChunk.create(columns.map(() => DOUBLE));
  await inBlocks(values.length / width, (start, end) => {
    for (let first = start; first < end; first += CHUNK_ROWS) {
      chunk.reset();
      const rowCount = Math.min(CHUNK_ROWS, end - first);
      chunk.setColumns(
        columns.map((_, column) =>
          Array.from({ length: rowCount }, (_, row) => values[(first + row) * width + column]),
        ),
      );
      appender.appendDataChunk(chunk);
    }
  });
  appender.closeSync();
  return { name, cells: columns.map(({ labels }, index) => cellSql(`${name}.c${index}`, labels)) };
}

export function typeOf({ labels }: Pick<AddedColumn, "labels">): Exclude<ColumnType, "timestamp"> {
  if (!labels || labels.every((label) => typeof label === "number")) return "number";
  return labels.every((label) => typeof label === "boolean") ? "boolean" : "text";
}

function cellSql(column: string, labels: Label[] | undefined): string {
  if (!labels) return column;
  const whole = labels.every((label) => Number.isSafeInteger(label));
  const type = { number: whole ? "BIGINT" : "DOUBLE", boolean: "BOOLEAN", text: "VARCHAR" };
  return `([${labels.map((label) => quoteText(String(label))).join()}]::${type[typeOf({ labels })]}[])[${column}::INTEGER + 1]`;
}
