import type { DuckDBDataChunk } from "@duckdb/node-api";
import { chunksOf, numberSql, viewOf } from "./chunks.js";
import { findColumns } from "./find-columns.js";
import { numberColumn, sharedArray, type Column, type Frame, type Numbers } from "./frame.js";
import { readOrder } from "./row-ids.js";
import { reorderRows } from "./row-order.js";
import type { ColumnSchema } from "./schema.js";
import { quoteName } from "./sql-text.js";
import type { Table, Workspace } from "./workspace.js";

const MOST_CELLS_IN_DOUBLE_PRECISION = 25_000_000;

/** Fills one column from some of a query's expressions. `start` counts the rows before the chunk. */
interface Filler {
  expressions: string[];
  fill(chunk: DuckDBDataChunk, firstExpression: number, start: number): void;
}

export interface FrameOptions {
  /** In a very large frame, numbers that are not named here are single precision. */
  exact?: string[];
  /** The stored rows, as the frame is to have them. Default: the table's own order. */
  order?: Uint32Array;
  /** More number columns, by name: SQL on the table, which may use its hidden columns. */
  computed?: Record<string, string>;
  /** Is told which columns will be rounded, and may ask to see the exact values of each as they pass. */
  beforeRounding?: (table: Table, columns: ColumnSchema[]) => Promise<Map<string, Watcher>>;
}

/** Takes a column's values in batches, as they are stored. */
export type Watcher = (values: Float64Array) => void;

/** The named columns, in shared memory. */
export async function readFrame(
  ws: Workspace,
  table: Table,
  names: string[],
  { exact = [], order, computed = {}, beforeRounding }: FrameOptions = {},
): Promise<Frame> {
  const { rowCount } = table;
  const wanted = [...new Set(names)];
  const isLarge = rowCount * wanted.length > MOST_CELLS_IN_DOUBLE_PRECISION;
  const columns = new Map<string, Column>();
  const schemas = findColumns(table.columns, wanted);
  const rounded = new Set(
    schemas.filter(({ type }, at) => isLarge && type !== "text" && type !== "timestamp" && !exact.includes(wanted[at])),
  );
  const watchers = rounded.size > 0 ? await beforeRounding?.(table, [...rounded]) : undefined;
  const fillers = schemas.map((schema, index) => {
    const name = wanted[index];
    if (schema.type === "text") {
      const column = { type: schema.type, codes: sharedArray(Int32Array, rowCount), levels: [] };
      columns.set(name, column);
      return textFiller(schema, column);
    }
    const values = rounded.has(schema) ? sharedArray(Float32Array, rowCount) : sharedArray(Float64Array, rowCount);
    columns.set(name, numberColumn(schema, values));
    return numberFiller(numberSql(schema), values, watchers?.get(schema.name));
  });
  for (const [name, sql] of Object.entries(computed)) {
    const values = sharedArray(Float64Array, rowCount);
    columns.set(name, { type: "number", values });
    fillers.push(numberFiller(`coalesce((${sql})::DOUBLE, 'NaN'::DOUBLE)`, values));
  }
  const frame = { rowCount, columns };
  if (fillers.length === 0) return frame;
  await fillAll(ws, table, fillers);
  order ??= await readOrder(ws, table);
  if (order) await reorderRows(frame, order);
  return frame;
}

async function fillAll(ws: Workspace, table: Table, fillers: Filler[]): Promise<void> {
  const expressions = fillers.flatMap((filler) => filler.expressions);
  // One thread can copy rows from memory as fast as they are taken, so a buffer would only be more memory to fill.
  for await (const { chunk, start } of chunksOf(ws, table, expressions, table.parts !== undefined)) {
    let expression = 0;
    for (const filler of fillers) {
      filler.fill(chunk, expression, start);
      expression += filler.expressions.length;
    }
  }
}

function numberFiller(sql: string, values: Numbers, watch?: Watcher): Filler {
  return {
    expressions: [sql],
    fill(chunk, expression, start) {
      const source = viewOf(Float64Array, chunk, expression);
      watch?.(source);
      copyFinite(source, values, start);
    },
  };
}

function copyFinite(source: Float64Array, values: Numbers, start: number): void {
  // x - x is NaN for an infinity, and otherwise 0.
  for (let row = 0; row < source.length; row++) values[start + row] = source[row] + (source[row] - source[row]);
}

/** Rows are told apart by a 64-bit hash, so that a string is decoded only when it is first met. */
function textFiller({ name }: ColumnSchema, { codes, levels }: { codes: Int32Array; levels: string[] }): Filler {
  const text = `${quoteName(name)}::VARCHAR`;
  const met = new Map<number, { high: number; code: number }>();
  return {
    expressions: [text, `hash(${text})`],
    fill(chunk, expression, start) {
      const hashes = viewOf(Int32Array, chunk, expression + 1);
      for (let row = 0; row < hashes.length / 2; row++) {
        const high = hashes[2 * row + 1];
        let key = hashes[2 * row];
        let entry = met.get(key);
        while (entry && entry.high !== high) entry = met.get(++key);
        if (!entry) {
          const level = chunk.getColumnVector(expression).getItem(row);
          met.set(key, (entry = { high, code: typeof level === "string" ? levels.push(level) - 1 : -1 }));
        }
        codes[start + row] = entry.code;
      }
    },
  };
}
