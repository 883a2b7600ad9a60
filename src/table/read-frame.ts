import { chunksOf, numberSql, type Chunk } from "./chunks.js";
import { findColumns } from "./find-columns.js";
import {
  arrayOf,
  MOST_CELLS_IN_DOUBLE_PRECISION,
  numberColumn,
  sharedArray,
  type Column,
  type Frame,
  type Numbers,
} from "./frame.js";
import type { ParsedTable } from "./parsed-table.js";
import { readOrder } from "./row-ids.js";
import { reorderRows } from "./row-order.js";
import type { ColumnSchema } from "./schema.js";
import { quoteName } from "./sql-text.js";
import type { Table, Workspace } from "./workspace.js";

/** Fills one column from some of a query's expressions. */
interface Filler {
  expressions: string[];
  fill(chunk: Chunk, firstExpression: number): void;
}

/** Fills a column that is not text, from batches of its values. */
interface NumberFiller {
  source: ColumnSchema | string;
  take: (values: Float64Array, start: number) => void;
}

/** More number columns, by name: SQL on the table, which may use its hidden columns, or one of its own again. */
export type Computed = Record<string, string | ColumnSchema>;

export interface FrameOptions {
  /** In a very large frame, numbers that are not named here are single precision. */
  exact?: string[];
  /** The stored rows, as the frame is to have them. Default: the table's own order. */
  order?: Uint32Array;
  computed?: Computed;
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
  const parsed = ws.parsed.get(table.sql);
  const fillers: Filler[] = [];
  const numberFillers: NumberFiller[] = [];
  function addNumbers(source: ColumnSchema | string, values: Numbers, watch?: Watcher): Numbers {
    const held = typeof source === "string" ? undefined : parsed?.columns.get(source.name);
    const take: NumberFiller["take"] = (batch, start) => {
      watch?.(batch);
      copyFinite(batch, values, start);
    };
    if (held) take(arrayOf(held) as Float64Array, 0);
    else numberFillers.push({ source, take });
    return values;
  }
  const more = Object.entries(computed).map(
    ([name, source]) => [name, addNumbers(source, sharedArray(Float64Array, rowCount))] as const,
  );
  schemas.forEach((schema, index) => {
    const held = parsed?.columns.get(schema.name);
    if (held && !rounded.has(schema)) {
      columns.set(wanted[index], held);
      parsed?.columns.delete(schema.name);
    } else if (schema.type === "text") {
      const column = { type: schema.type, codes: sharedArray(Int32Array, rowCount), levels: [] };
      columns.set(wanted[index], column);
      fillers.push(textFiller(schema, column));
    } else {
      const values = rounded.has(schema) ? sharedArray(Float32Array, rowCount) : sharedArray(Float64Array, rowCount);
      columns.set(wanted[index], numberColumn(schema, addNumbers(schema, values, watchers?.get(schema.name))));
    }
  });
  for (const [name, values] of more) columns.set(name, { type: "number", values });
  const frame = { rowCount, columns };
  if (columns.size === 0) return frame;
  if (parsed) fillers.push(...(await fillParsed(parsed, numberFillers)).map(fromSql));
  else fillers.push(...numberFillers.map(fromSql));
  if (fillers.length > 0) await fillAll(ws, table, fillers);
  order ??= await readOrder(ws, table);
  if (order) await reorderRows(ws, frame, order);
  return frame;
}

async function fillAll(ws: Workspace, table: Table, fillers: Filler[]): Promise<void> {
  const expressions = fillers.flatMap((filler) => filler.expressions);
  // One thread can copy rows from memory as fast as they are taken, so a buffer would only be more memory to fill.
  for await (const chunk of chunksOf(ws, table, expressions, table.parts !== undefined)) {
    let expression = 0;
    for (const filler of fillers) {
      filler.fill(chunk, expression);
      expression += filler.expressions.length;
    }
  }
}

/** Gives back those that need SQL. */
async function fillParsed(parsed: ParsedTable, fillers: NumberFiller[]): Promise<NumberFiller[]> {
  const own = fillers.flatMap(({ source, take }) => (typeof source === "string" ? [] : { source, take }));
  let start = 0;
  for await (const batches of own.length > 0 ? parsed.readNumbers(own.map(({ source }) => source)) : []) {
    own.forEach(({ take }, at) => take(batches[at], start));
    start += batches[0].length;
  }
  return fillers.filter(({ source }) => typeof source === "string");
}

function fromSql({ source, take }: NumberFiller): Filler {
  return {
    expressions: [typeof source === "string" ? `coalesce((${source})::DOUBLE, 'NaN'::DOUBLE)` : numberSql(source)],
    fill: ({ view, start }, expression) => take(view(Float64Array, expression), start),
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
    fill({ view, chunk, start }, expression) {
      const hashes = view(Int32Array, expression + 1);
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
