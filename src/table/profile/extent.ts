import { chunksOf, numberSql, viewOf } from "../chunks.js";
import type { ColumnSchema } from "../schema.js";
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
  let extents = columns.map(() => NO_VALUES);
  for await (const { chunk } of chunksOf(ws, table, columns.map(numberSql))) {
    extents = extents.map((before, at) => extentOf(viewOf(Float64Array, chunk, at), before));
  }
  return extents;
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
