// Puts a frame's rows into DuckDB.

import { DOUBLE, DuckDBDataChunk, VARCHAR } from "@duckdb/node-api";
import duckdb from "@duckdb/node-bindings";
import { setImmediate } from "node:timers/promises";
import type { Column, Frame } from "./frame.js";
import type { ColumnSchema } from "./schema.js";
import { quoteName } from "./sql-text.js";
import type { Table, Workspace } from "./workspace.js";

/** Stores columns as c0, c1 and so on, in a new table whose name it gives. All but text are DOUBLE, NaN included. */
export async function storeColumns(ws: Workspace, columns: Column[], rowCount: number): Promise<string> {
  const name = ws.newName("columns");
  const types = columns.map(({ type }) => (type === "text" ? VARCHAR : DOUBLE));
  await ws.run(`CREATE TABLE ${name} (${types.map((type, index) => `c${index} ${type.toString()}`).join()})`);
  const chunk = DuckDBDataChunk.create(types);
  const doubles = new Float64Array(duckdb.vector_size());
  await ws.append(name, async (appender) => {
    for (let first = 0; first < rowCount; first += doubles.length) {
      const end = Math.min(first + doubles.length, rowCount);
      chunk.reset();
      chunk.rowCount = end - first;
      columns.forEach((column, index) => {
        if (column.type === "text") {
          const cells = Array.from(column.codes.subarray(first, end), (code) =>
            code < 0 ? null : column.levels[code],
          );
          return chunk.setColumnValues(index, cells);
        }
        doubles.set(column.values.subarray(first, end));
        const vector = duckdb.data_chunk_get_vector(chunk.chunk, index);
        duckdb.copy_data_to_vector(vector, 0, doubles.buffer, 0, 8 * (end - first));
      });
      appender.appendDataChunk(chunk);
      await setImmediate();
    }
  });
  return name;
}

/** Lends `work` the frame's rows as a table of the given columns. */
export async function withFrameTable<Result>(
  ws: Workspace,
  { columns, rowCount }: Frame,
  schema: ColumnSchema[],
  work: (table: Table) => Promise<Result>,
): Promise<Result> {
  const stored = await storeColumns(
    ws,
    schema.flatMap(({ name }) => columns.get(name) ?? []),
    rowCount,
  );
  const items = schema.map(({ name, type }, index) => {
    const value = `nullif(c${index}, 'NaN'::DOUBLE)`;
    // Whole seconds go apart from their fraction, since a double cannot hold a far date's microseconds.
    const micros = `floor(${value})::BIGINT * 1000000 + round((${value} - floor(${value})) * 1e6)::BIGINT`;
    const sql = { text: `c${index}`, number: value, boolean: `${value} = 1`, timestamp: `make_timestamp(${micros})` };
    return `${sql[type]} AS ${quoteName(name)}`;
  });
  const result = await work({ sql: `(SELECT ${items.join()} FROM ${stored})`, columns: schema, rowCount });
  await ws.run(`DROP TABLE ${stored}`);
  return result;
}
