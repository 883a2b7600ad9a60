// Measures how two tables match, and what the related rows hold, on a sample of the keys.

import { HIDDEN } from "../../names.js";
import { DAY_SECONDS } from "../../numbers.js";
import type { Label } from "../../recipe/recipe.js";
import { KEY, MOMENT, TIME, type Matching } from "../../related/matching.js";
import { quoteName } from "../../table/duckdb/sql-text.js";
import { createTable, dropTable } from "../../table/duckdb/stored-tables.js";
import { FEWEST_ROWS_SHOWN } from "../../table/profile/shown.js";
import type { ColumnSchema } from "../../table/schema.js";
import type { Workspace } from "../../table/workspace.js";
import { EXACT_KEY } from "./parts.js";

export interface KeyEvidence {
  /** The distinct keys of the main table, of the related table, and of both. */
  own: number;
  theirs: number;
  shared: number;
  /** The distinct ways in which the related table writes its keys. */
  theirSpellings: number;
  /** The keys with several spellings that both tables use. */
  ambiguous: number;
  relatedRows: number;
  /** The related rows whose key is in the main table, and those whose key is also written the same there. */
  matched: number;
  matchedExactly: number;
}

export interface MainEvidence {
  rows: number;
  keys: number;
  withoutMoment: number;
  /** The keys that occur at more than one moment. */
  repeated: number;
}

/** This describes only the related rows that some main row may see, so that the future shapes no feature. */
export interface HistoryEvidence {
  rows: number;
  keys: number;
  keysWithSeveral: number;
  isDaily: boolean;
  /** How old the rows are at their key's last moment: the median of all, the nearest twentieth, and of keys' latest. */
  ages: { median: number; near: number; latest: number };
  columns: ColumnEvidence[];
}

export interface ColumnEvidence {
  column: ColumnSchema;
  filled: number;
  distinct: number;
  /** The median size of a number column's values, zeros aside. */
  magnitude: number | null;
  isWhole: boolean;
  /** The commonest values. Each is shared by enough keys to name nobody. */
  levels: Label[];
}

const AGE = `${HIDDEN}_age`;
const MOST_LEVELS = 8;
const LEAST_SHARE_OF_LEVEL = 0.01;

/** Columns are described by a sample of about this many cells. */
const MOST_CELLS_DESCRIBED = 2_000_000;

export async function keyEvidence(ws: Workspace, own: string, theirs: string): Promise<KeyEvidence> {
  const spellings = (rows: string) =>
    `(SELECT ${KEY}, ${EXACT_KEY}, count(*) AS size FROM ${rows} WHERE ${KEY} IS NOT NULL GROUP BY ALL)`;
  return counts(
    ws,
    `SELECT count_if(ours > 0) AS own, count_if(others > 0) AS theirs, count_if(ours > 0 AND others > 0) AS shared,
      sum(others) AS "theirSpellings", count_if(common > 1) AS ambiguous,
      sum(size) AS "relatedRows", sum(size) FILTER (ours > 0) AS matched, sum(exact) AS "matchedExactly"
    FROM (
      SELECT count(a.size) AS ours, count(b.size) AS others, count(a.size + b.size) AS common,
        sum(b.size) AS size, sum(b.size) FILTER (a.size > 0) AS exact
      FROM ${spellings(own)} AS a FULL JOIN ${spellings(theirs)} AS b USING (${KEY}, ${EXACT_KEY})
      GROUP BY ${KEY})`,
  );
}

export function mainEvidence(ws: Workspace, own: string): Promise<MainEvidence> {
  return counts(
    ws,
    `SELECT sum(size) AS rows, count(${KEY}) AS keys, sum(size - dated) AS "withoutMoment",
      count_if(varies AND ${KEY} IS NOT NULL) AS repeated
    FROM (
      SELECT ${KEY}, count(*) AS size, count(${MOMENT}) AS dated, min(${MOMENT}) < max(${MOMENT}) AS varies
      FROM ${own} GROUP BY 1)`,
  );
}

/** The distinct values in one column of the main table's key, and the distinct ways in which they are written. */
export function keyColumnEvidence(ws: Workspace, own: string, column: number) {
  const distinct = (key: string) => `count(DISTINCT split_part(${key}, chr(31), ${column + 1}))`;
  return counts<{ values: number; spellings: number }>(
    ws,
    `SELECT ${distinct(KEY)} AS "values", ${distinct(EXACT_KEY)} AS spellings FROM ${own}`,
  );
}

/** The commonest form of a table's keys, with 9 for each digit and A or a for each letter. It quotes no key. */
export async function formOfKeys(ws: Workspace, rows: string): Promise<string | undefined> {
  const form = `regexp_replace(regexp_replace(regexp_replace(${EXACT_KEY}, '\\p{Lu}', 'A', 'g'), '[\\p{Ll}\\p{Lo}]', 'a', 'g'), '\\pN', '9', 'g')`;
  const found = await ws.rows<{ form: string }>(`
    SELECT replace(left(${form}, 60), chr(31), ', ') AS form FROM ${rows} WHERE ${KEY} IS NOT NULL
    GROUP BY 1 ORDER BY count(*) DESC, 1 LIMIT 1`);
  return found.at(0)?.form;
}

export async function historyEvidence(ws: Workspace, source: Matching, own: string, theirs: string) {
  const seen = `(
    SELECT related.*, main.latest - ${TIME} AS ${AGE} FROM ${theirs} AS related
    JOIN (SELECT ${KEY}, max(${MOMENT}) AS latest FROM ${own} GROUP BY 1) AS main
    ON main.${KEY} = related.${KEY} AND ${TIME} < main.latest)`;
  const { timed, latest, ...sizes } = await counts<
    Record<"rows" | "keys" | "keysWithSeveral" | "timed" | "latest", number>
  >(
    ws,
    `SELECT sum(size) AS rows, count(*) AS keys, count_if(size > 1) AS "keysWithSeveral", sum(timed) AS timed,
      quantile_disc(age, 0.5) AS latest
    FROM (SELECT count(*) AS size, count_if(${TIME} % ${DAY_SECONDS} <> 0) AS timed, min(${AGE}) AS age FROM ${seen} GROUP BY ${KEY})`,
  );
  // Rows are drawn by their content, so the sample does not depend on their order.
  const oneIn = Math.ceil((sizes.rows * (source.columns.length + 1)) / MOST_CELLS_DESCRIBED) || 1;
  const content = [KEY, TIME, ...source.columns.map(({ name }) => quoteName(name))].join(", ");
  const sample = await createTable(ws, `FROM ${seen} WHERE hash(${content}) % ${oneIn} = 0`, source.columns);
  const ages = await counts<{ median: number; near: number }>(
    ws,
    `SELECT quantile_disc(${AGE}, 0.5) AS median, quantile_disc(${AGE}, 0.05) AS near FROM ${sample.sql}`,
  );
  const columns: ColumnEvidence[] = [];
  for (const column of source.columns) columns.push(await columnEvidence(ws, sample.sql, column));
  await dropTable(ws, sample);
  const isDaily = source.time?.theirs.type === "timestamp" && timed === 0;
  return { ...sizes, isDaily, ages: { ...ages, latest }, columns } satisfies HistoryEvidence;
}

async function columnEvidence(ws: Workspace, rows: string, column: ColumnSchema): Promise<ColumnEvidence> {
  const value = quoteName(column.name);
  const number = column.type === "number" ? value : "NULL::DOUBLE";
  const [found] = await ws.rows<Omit<ColumnEvidence, "column" | "levels">>(`
    SELECT count(${value})::DOUBLE AS filled, count(DISTINCT ${value})::DOUBLE AS "distinct",
      quantile_disc(nullif(abs(${number}), 0), 0.5) AS magnitude, coalesce(bool_and(${number} % 1 = 0), false) AS "isWhole"
    FROM ${rows}`);
  if (column.type === "timestamp") return { column, ...found, levels: [] };
  const levels = await ws.rows<{ level: Label }>(`
    SELECT ${value} AS level FROM ${rows} WHERE ${value} IS NOT NULL GROUP BY 1
    HAVING count(DISTINCT ${KEY}) >= ${FEWEST_ROWS_SHOWN} AND count(*) >= ${LEAST_SHARE_OF_LEVEL * found.filled}
    ORDER BY count(*) DESC, 1 LIMIT ${MOST_LEVELS}`);
  return { column, ...found, levels: levels.map(({ level }) => level) };
}

/** Runs a query that gives one row of numbers. A total of no rows is 0. */
async function counts<Counts>(ws: Workspace, query: string): Promise<Counts> {
  return (await ws.rows<Counts>(`SELECT coalesce(COLUMNS(*)::DOUBLE, 0) FROM (${query})`))[0];
}
