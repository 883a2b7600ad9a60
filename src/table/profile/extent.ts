import { numberSql } from "../chunks.js";
import type { ColumnSchema } from "../schema.js";
import type { Table, Workspace } from "../workspace.js";

/** What must be known of a column's finite values before they can be summarized in one pass. */
export interface Extent {
  present: number;
  min: number;
  max: number;
  integer: boolean;
}

export async function readExtents(ws: Workspace, table: Table, columns: ColumnSchema[]): Promise<Extent[]> {
  const values = columns.map((column, at) => `${numberSql(column)} AS v${at}`);
  const finite = columns.map((_, at) => `CASE WHEN isfinite(v${at}) THEN v${at} END AS x${at}`);
  const extents = columns.map(
    (_, at) =>
      `{present: count(x${at})::DOUBLE, min: min(x${at}), max: max(x${at}), integer: bool_and(x${at} = trunc(x${at}))}`,
  );
  const [{ all }] = await ws.rows<{ all: Extent[] }>(`
    SELECT [${extents.join(", ")}] AS all
    FROM (SELECT ${finite.join(", ")} FROM (SELECT ${values.join(", ")} FROM ${table.sql}))`);
  return all;
}

export function extentOf(values: Float64Array): Extent {
  let present = 0;
  let min = Infinity;
  let max = -Infinity;
  let integer = true;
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
