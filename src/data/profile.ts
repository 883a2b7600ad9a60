import type { Column, ColumnType, Frame, Label } from "./frame.js";
import { summarizeNumbers, type NumberSummary } from "./number-summary.js";
import { readValues } from "./read-frame.js";
import type { ColumnSchema } from "./schema.js";
import { quoteName } from "./sql.js";
import type { Table, Workspace } from "./workspace.js";

/** What one column holds. Numbers and timestamps (as seconds) have a NumberSummary too, unless all are missing. */
export interface ColumnProfile extends Partial<NumberSummary> {
  name: string;
  type: ColumnType;
  /** Rows in all, the missing ones included. */
  rows: number;
  missing: number;
  /** Missing is not a value. */
  distinct: number;
  /** Set where a long column has very many different numbers. Their count is then within about two percent. */
  distinctIsEstimate?: true;
  /** The commonest values, commonest first: of text, of booleans (by label), and of numbers that have few. */
  top?: { value: Label; count: number }[];
  /** Of text, in characters. */
  meanLength?: number;
  /** Of text, counting what spaces separate. */
  meanWords?: number;
}

const MOST_TOP_VALUES = 32;
const LONGEST_TOP_VALUE = 200;
const CELLS_READ_AT_ONCE = 8_000_000;

/** The same for any number of threads, and, for a side of a split, for any order of the input. */
export async function profileTable(ws: Workspace, table: Table): Promise<ColumnProfile[]> {
  const profiles = new Map<ColumnSchema, ColumnProfile>();
  const numeric = table.columns.filter(({ type }) => type !== "text");
  const width = Math.ceil(CELLS_READ_AT_ONCE / Math.max(table.rowCount, 1));
  for await (const { column, values } of readValues(ws, table, numeric, width)) {
    profiles.set(column, await profileNumbers(column, values));
  }
  const ordered: ColumnProfile[] = [];
  for (const column of table.columns) ordered.push(profiles.get(column) ?? (await profileText(ws, table, column)));
  return ordered;
}

/** As much of a profile as drift needs: text has no lengths. */
export async function profileFrame({ columns }: Frame): Promise<ColumnProfile[]> {
  const profiles: ColumnProfile[] = [];
  for (const [name, column] of columns) {
    if (column.type === "text") profiles.push(profileLevels(name, column));
    else profiles.push(await profileNumbers({ name, ...column }, new Float64Array(column.values)));
  }
  return profiles;
}

function profileLevels(name: string, { type, codes, levels }: Column & { type: "text" }): ColumnProfile {
  const counts = new Map<number, number>();
  for (const code of codes) counts.set(code, (counts.get(code) ?? 0) + 1);
  const missing = counts.get(-1) ?? 0;
  counts.delete(-1);
  const top = Array.from(counts, ([code, count]) => ({ value: levels[code].slice(0, LONGEST_TOP_VALUE), count }))
    .sort((a, b) => b.count - a.count || (a.value < b.value ? -1 : 1))
    .slice(0, MOST_TOP_VALUES);
  return { name, type, rows: codes.length, missing, distinct: counts.size, top };
}

async function profileNumbers({ name, type, labels }: ColumnSchema, values: Float64Array): Promise<ColumnProfile> {
  const { missing, distinct, isEstimate, summary, top } = await summarizeNumbers(values, MOST_TOP_VALUES);
  const counts = {
    name,
    type,
    rows: values.length,
    missing,
    distinct,
    ...(isEstimate && { distinctIsEstimate: isEstimate }),
  };
  if (type !== "boolean") return { ...counts, ...summary, ...(top && { top }) };
  return { ...counts, top: top?.map(({ value, count }) => ({ value: labels?.[value] ?? value === 1, count })) };
}

async function profileText(ws: Workspace, table: Table, { name, type }: ColumnSchema): Promise<ColumnProfile> {
  type Totals = Record<"distinct" | "present" | "characters" | "spaces", number> & Pick<ColumnProfile, "top">;
  const [{ distinct, present, characters, spaces, top }] = await ws.rows<Totals>(`
    SELECT count(*)::DOUBLE AS distinct, coalesce(sum(n), 0)::DOUBLE AS present,
      sum(n * length(value))::DOUBLE AS characters,
      sum(n * (strlen(value) - strlen(replace(value, ' ', ''))))::DOUBLE AS spaces,
      min_by({value: left(value, ${LONGEST_TOP_VALUE}), count: n::DOUBLE}, (-n, value), ${MOST_TOP_VALUES}) AS top
    FROM (SELECT ${quoteName(name)}::VARCHAR AS value, count(*) AS n FROM ${table.sql} GROUP BY 1)
    WHERE value IS NOT NULL`);
  const counts = { name, type, rows: table.rowCount, missing: table.rowCount - present, distinct, top: top ?? [] };
  return present === 0 ? counts : { ...counts, meanLength: characters / present, meanWords: 1 + spaces / present };
}
