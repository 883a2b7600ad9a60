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
const FIRST_ROWS = 2048;

export async function readExtents(ws: Workspace, table: Table, columns: ColumnSchema[]): Promise<Extent[]> {
  const numbers = columns.filter(({ type }) => type === "number").map(({ name }) => name);
  const stated = table.parts ? await statedExtents(ws, table.sql, numbers) : undefined;
  const extents = columns.map(({ name }) => stated?.get(name) ?? NO_VALUES);
  const unknown = [...columns.keys()].filter((at) => extents[at] === NO_VALUES);
  if (unknown.length === 0) return extents;
  const expressions = unknown.map((at) => numberSql(columns[at]));
  for await (const { chunk } of chunksOf(ws, table, expressions)) {
    unknown.forEach((at, read) => (extents[at] = extentOf(viewOf(Float64Array, chunk, read), extents[at])));
  }
  return extents;
}

/** Of the columns whose values are all finite. Parquet's footers hold the bounds, and first rows mostly show a fraction. */
async function statedExtents(ws: Workspace, from: string, names: string[]): Promise<Map<string, Extent>> {
  async function measure(rows: string, wanted: string[], aggregate: (column: string) => string) {
    if (wanted.length === 0) return [];
    const items = wanted.map((name) => aggregate(quoteName(name)));
    const [{ values }] = await ws.rows<{ values: number[] }>(
      `SELECT [${items.join(", ")}]::DOUBLE[] AS values FROM ${rows}`,
    );
    return values;
  }
  async function wholeAmong(rows: string, wanted: string[]) {
    const fractions = await measure(rows, wanted, (column) => `count_if(${column} <> trunc(${column}))`);
    return wanted.filter((_, at) => !fractions[at]);
  }
  const bounds = await measure(from, names, (column) => `count(${column}), min(${column}), max(${column})`);
  const whole = await wholeAmong(from, await wholeAmong(`(FROM ${from} LIMIT ${FIRST_ROWS})`, names));
  const extents = names.map((name, at) => {
    const [present, min, max] = bounds.slice(3 * at, 3 * at + 3);
    // Adding 0 turns -0 into 0.
    return [name, { present, min: min + 0, max: max + 0, integer: whole.includes(name) }] as const;
  });
  return new Map(extents.filter(([, { present, min, max }]) => present > 0 && Number.isFinite(max - min)));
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
