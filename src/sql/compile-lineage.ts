// Applies a saved model's derived columns to the rows of a request.

import { findColumns } from "../table/find-columns.js";
import { columnOfCells, type Cell, type Column, type Frame } from "../table/frame.js";
import type { Lineage } from "../table/schema.js";

/**
 * Prepares to make frames of `outputs` from rows whose cells are in the order of `lineage.columns`.
 * Only derived columns go through DuckDB, which is not even loaded if there are none.
 */
export async function compileLineage(lineage: Lineage, outputs: string[]): Promise<(rows: Cell[][]) => Promise<Frame>> {
  const derive =
    lineage.derive.length === 0 ? undefined : await (await import("./derive-cells.js")).prepareDerive(lineage, outputs);
  const rawNames = outputs.filter((name) => !derive?.names.includes(name));
  const raw = findColumns(lineage.columns, rawNames).map((column) => ({ column, at: lineage.columns.indexOf(column) }));
  return async (rows) => {
    const columns = derive?.names.length ? await derive.compute(rows) : new Map<string, Column>();
    raw.forEach(({ column, at }, index) => {
      const cells = rows.map((row) => row[at]);
      columns.set(rawNames[index], columnOfCells(column, cells));
    });
    return { rowCount: rows.length, columns };
  };
}
