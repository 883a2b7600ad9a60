import { formatCount } from "../../numbers.js";
import type { Table } from "../../table/workspace.js";

/** At most `rows` of the table, the same ones every time. */
export function sampleOf(table: Table, rows: number): Table {
  if (table.rowCount <= rows) return table;
  const sql = `(SELECT * FROM ${table.sql} USING SAMPLE reservoir(${rows} ROWS) REPEATABLE (1))`;
  return { ...table, sql, rowCount: rows };
}

export function noteOnSample(rows: number, { rowCount }: Table): string {
  return rows < rowCount ? `A sample of ${formatCount(rows)} from ${formatCount(rowCount)} rows.` : "";
}
