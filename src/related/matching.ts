// Puts the rows of the main table and of a related table into one form, in which their keys and times can be compared.

import { HIDDEN } from "../names.js";
import { asTextSql, quoteName } from "../table/duckdb/sql-text.js";
import type { ColumnSchema, RelatedFeature, RelatedTable } from "../table/schema.js";

/** The main row's number. */
export const ROW = `${HIDDEN}_row`;
/** The key as one text. */
export const KEY = `${HIDDEN}_key`;
/** The main row's moment and the related row's time, in seconds. In a table with no time they are 1 and 0. */
export const MOMENT = `${HIDDEN}_moment`;
export const TIME = `${HIDDEN}_time`;

/** All that it takes to match two tables' rows. */
export type Matching = Pick<RelatedTable, "key" | "hasExactKeys" | "time" | "isDaily" | "columns">;

export type Side = "own" | "theirs";

/**
 * The key is the same for 7, "7" and " 7". Unless keys are exact, it is also the same for "007" and "7.0", and "c1"
 * is "C001". It is null if any of its columns is.
 */
export function keySql({ key, hasExactKeys }: Pick<Matching, "key" | "hasExactKeys">, side: Side): string {
  return key.map((pair) => partSql(pair[side], hasExactKeys)).join(" || chr(31) || ");
}

function partSql(column: ColumnSchema, isExact = false): string {
  const value = quoteName(column.name);
  if (column.type === "number")
    return `coalesce(if(${value} = trunc(${value}), TRY_CAST(${value} AS BIGINT), NULL)::VARCHAR, ${value}::VARCHAR)`;
  if (column.type === "timestamp") return `${value}::TIMESTAMP::VARCHAR`;
  const text = `nullif(trim(${asTextSql(value, column)}), '')`;
  if (isExact) return text;
  return `regexp_replace(regexp_replace(lower(${text}), '^(\\d+)\\.0+$', '\\1'), '(^|[^\\d.])0+(\\d)', '\\1\\2', 'g')`;
}

/** A 53-bit hash of `KEY`, which a double holds exactly. */
export const KEY_HASH_SQL = `(hash(${KEY}) >> 11)::DOUBLE`;

export function timeSql({ time }: Pick<Matching, "time">, side: Side): string {
  if (!time) return side === "own" ? "1::DOUBLE" : "0::DOUBLE";
  const { name, type } = time[side];
  return type === "timestamp" ? `epoch_us(${quoteName(name)}::TIMESTAMP) / 1e6` : `${quoteName(name)}::DOUBLE`;
}

/** The columns of a related table's files that are read. */
export function columnsToRead({ key, time, columns }: Matching): ColumnSchema[] {
  const all = [...key.map(({ theirs }) => theirs), ...(time ? [time.theirs] : []), ...columns];
  return [...new Map(all.map((column) => [column.name, column])).values()];
}

/** The select list that gives a related table's `KEY`, `TIME` and columns. */
export function relatedItems(table: Matching): string[] {
  const values = table.columns.map(({ name }) => quoteName(name));
  return [`${keySql(table, "theirs")} AS ${KEY}`, `${timeSql(table, "theirs")} AS ${TIME}`, ...values];
}

/** Keeps the columns that some feature reads. */
export function columnsUsed(columns: ColumnSchema[], features: RelatedFeature[]): ColumnSchema[] {
  return columns.filter(({ name }) => features.some(({ related }) => related.column === name));
}
