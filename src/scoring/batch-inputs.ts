// Gets a model's columns from a batch. Rows that were parsed here go through DuckDB only if SQL has work to do on them,
// and it is not loaded until then.

import { findColumns } from "../table/find-columns.js";
import { numberColumn, sliceRows, type Column, type Frame } from "../table/frame.js";
import type { ColumnSchema, Lineage } from "../table/schema.js";
import type { Table, Workspace } from "../table/workspace.js";

/** The wanted columns of some rows, under the models' names and with their types. */
export type TypedRows = Table | (Pick<Table, "columns"> & { frame: Frame });

export async function readInputs(ws: Workspace, rows: TypedRows, lineage: Lineage, names: string[]): Promise<Frame> {
  async function throughSql(table: Table) {
    const [{ applyLineage }, { readFrame }] = [
      await import("../sql/lineage.js"),
      await import("../table/read-frame.js"),
    ];
    return readFrame(ws, await applyLineage(ws, table, lineage), names);
  }
  if (!("frame" in rows)) return throughSql(rows);
  const { frame, columns } = rows;
  const sources = findColumns(
    columns,
    lineage.columns.map(({ name }) => name),
  );
  if (lineage.derive.length > 0 || sources.some(({ type }, at) => type !== lineage.columns[at].type)) {
    const { withFrameTable } = await import("../table/store-frame.js");
    return withFrameTable(ws, frame, [...new Set(sources)], throughSql);
  }
  return takeInputs(frame, lineage, names, sources);
}

/** Of a lineage that derives nothing. `sources` are what the frame calls its columns. */
export function takeInputs(frame: Frame, lineage: Lineage, names: string[], sources = lineage.columns): Frame {
  const taken = findColumns(lineage.columns, names).map((schema, at): [string, Column] => {
    const source = sources[lineage.columns.indexOf(schema)];
    return [names[at], asInput(frame.columns.get(source.name) as Column, schema)];
  });
  return { rowCount: frame.rowCount, columns: new Map(taken) };
}

function asInput(column: Column, schema: ColumnSchema): Column {
  if (column.type === "text") return column;
  const { values } = column;
  let row = 0;
  while (row < values.length && (values[row] !== 0 || 1 / values[row] > 0)) row++;
  // Adding zero turns -0 into 0, as reading from SQL does.
  return numberColumn(schema, row < values.length ? values.map((value) => value + 0) : values);
}

/** Encoding takes time for each level, so a few rows of ids or prose leave the other rows' levels behind. */
export function sliceInputs(frame: Frame, start: number, end: number): Frame {
  const some = sliceRows(frame, start, end);
  for (const [name, column] of some.columns) {
    if (column.type !== "text" || column.levels.length <= some.rowCount) continue;
    const kept = new Map([...new Set(column.codes)].filter((code) => code >= 0).map((code, at) => [code, at]));
    const levels = Array.from(kept.keys(), (code) => column.levels[code]);
    some.columns.set(name, { type: "text", codes: column.codes.map((code) => kept.get(code) ?? -1), levels });
  }
  return some;
}
