import { createWriteStream } from "node:fs";
import { rm } from "node:fs/promises";
import { pipeline } from "node:stream/promises";
import type { SourceFile } from "../storage/store.js";
import type { ColumnSchema } from "./schema.js";
import { emptyTableSql, quoteText } from "./sql-text.js";
import type { Table, Workspace } from "./workspace.js";

/** `from` is whatever may follow FROM. */
async function countRows(ws: Workspace, from: string): Promise<number> {
  const [{ count }] = await ws.rows<{ count: number }>(`SELECT count(*)::DOUBLE AS count FROM ${from}`);
  return count;
}

/** Runs a query once and keeps its rows, in order. */
export async function createTable(ws: Workspace, query: string, columns: ColumnSchema[]): Promise<Table> {
  const sql = ws.newName("stored");
  await ws.run(`CREATE TABLE ${sql} AS ${query}`);
  return { sql, columns, rowCount: await countRows(ws, sql) };
}

export async function viewWhere(ws: Workspace, table: Table, condition: string, items = "*"): Promise<Table> {
  const sql = `(SELECT ${items} FROM ${table.sql} WHERE ${condition})`;
  return { ...table, sql, rowCount: await countRows(ws, sql) };
}

/** A copy that outlives whatever `table` is a view of. */
export function storeTable(ws: Workspace, table: Table): Promise<Table> {
  return createTable(ws, `FROM ${table.sql}`, table.columns);
}

/** Gives back a stored table's memory. A view has none of its own. */
export async function dropTable(ws: Workspace, table: Table): Promise<void> {
  if (/^\w+$/.test(table.sql)) await ws.run(`DROP TABLE IF EXISTS ${table.sql}`);
}

/** Adds `more` to the end of a stored table that has the same columns. */
export async function appendRows(ws: Workspace, stored: Table, more: Pick<Table, "sql">): Promise<Table> {
  const [{ Count }] = await ws.rows<{ Count: bigint }>(`INSERT INTO ${stored.sql} BY NAME FROM ${more.sql}`);
  return { ...stored, rowCount: stored.rowCount + Number(Count) };
}

/**
 * Writes the table, hidden columns included, as Parquet in the scratch folder. Resolves to the file's path. It has a
 * connection of its own, so other work can go on meanwhile.
 */
export async function exportTable(ws: Workspace, table: Table): Promise<string> {
  const path = ws.newFile("parquet");
  const connection = await ws.connect();
  try {
    const options = "FORMAT parquet, COMPRESSION lz4, DICTIONARY_SIZE_LIMIT 2048";
    await ws.guard(connection, () => connection.run(`COPY (FROM ${table.sql}) TO ${quoteText(path)} (${options})`));
  } finally {
    connection.closeSync();
  }
  return path;
}

/** Reads exported tables into one. Only one file at a time is on the scratch disk. */
export async function importTables(ws: Workspace, files: SourceFile[], columns: ColumnSchema[]): Promise<Table> {
  let whole: Table | undefined;
  for (const file of files) {
    const path = ws.newFile("parquet");
    await pipeline(await file.open(), createWriteStream(path));
    const sql = `read_parquet(${quoteText(path)}, hive_partitioning = false)`;
    whole = await (whole ? appendRows(ws, whole, { sql }) : createTable(ws, `FROM ${sql}`, columns));
    await rm(path);
  }
  return whole ?? { sql: emptyTableSql(columns), columns, rowCount: 0 };
}
