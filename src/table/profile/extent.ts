import { chunksOf, numberSql, viewOf } from "../chunks.js";
import type { ColumnSchema } from "../schema.js";
import { quoteName } from "../sql-text.js";
import type { Table, Workspace } from "../workspace.js";

/** What must be known of a column's finite values before they can be summarized in one pass. */
export interface Extent {
  present: number;
  min: number;
  max: number;
  integer: boolean;
}

const NO_VALUES: Extent = { present: 0, min: Infinity, max: -Infinity, integer: true };

export async function readExtents(ws: Workspace, table: Table, columns: ColumnSchema[]): Promise<Extent[]> {
  const extents: Extent[] = [];
  for (const column of columns) extents.push((await statedExtent(ws, table, column)) ?? NO_VALUES);
  const unknown = [...columns.keys()].filter((at) => extents[at] === NO_VALUES);
  if (unknown.length === 0) return extents;
  const expressions = unknown.map((at) => numberSql(columns[at]));
  for await (const { chunk } of chunksOf(ws, table, expressions)) {
    unknown.forEach((at, read) => (extents[at] = extentOf(viewOf(Float64Array, chunk, read), extents[at])));
  }
  return extents;
}

/** Parquet's footers hold a column's bounds, and the search for a fraction mostly ends in its first rows. */
async function statedExtent(ws: Workspace, { sql, parts }: Table, { name, type }: ColumnSchema) {
  if (!parts || type !== "number") return undefined;
  const column = quoteName(name);
  const [{ min, max, present }] = await ws.rows<{ min: number; max: number; present: bigint }>(
    `SELECT min(${column}) AS min, max(${column}) AS max, count(${column}) AS present FROM ${sql}`,
  );
  if (!Number.isFinite(min) || !Number.isFinite(max)) return undefined;
  const fractions = await ws.rows(`SELECT 1 FROM ${sql} WHERE ${column} <> trunc(${column}) LIMIT 1`);
  return { present: Number(present), min: min + 0, max: max + 0, integer: fractions.length === 0 };
}

/** Of these values and of those `before`. */
export function extentOf(values: Float64Array, before = NO_VALUES): Extent {
  let { present, min, max, integer } = before;
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    if (!Number.isFinite(value)) continue;
    present++;
    if (value < min) min = value;
    if (value > max) max = value;
    if (integer && !Number.isInteger(value)) integer = false;
  }
  return { present, min, max, integer };
}
