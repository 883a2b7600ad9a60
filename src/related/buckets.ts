// Deals rows into buckets by their key, so that tables of any size can be matched one bucket at a time.

import { createWriteStream } from "node:fs";
import { rm } from "node:fs/promises";
import { pipeline } from "node:stream/promises";
import { inBatches } from "../batches.js";
import { DropfitError } from "../errors.js";
import type { Layout } from "../formats/layout.js";
import { streamSlice } from "../formats/read-slice.js";
import { HIDDEN } from "../names.js";
import { formatCount, sum } from "../numbers.js";
import type { SourceFile } from "../storage/store.js";
import { quoteName, quoteText } from "../table/duckdb/sql-text.js";
import { appendRows, dropTable, exportTable } from "../table/duckdb/stored-tables.js";
import type { RelatedTable, Schema } from "../table/schema.js";
import type { Query, Table, Workspace } from "../table/workspace.js";
import { KEY } from "./matching.js";

const BUCKET = `${HIDDEN}_bucket`;

/** A key's place among all keys, by the first bits of its hash. */
const PLACE_SQL = `(hash(${KEY}) >> 48)`;
const PLACES = 2 ** 16;

/** A bucket is joined and sorted, so it holds less than a slice, which is only read. */
const BUCKETS_PER_SLICE = 4;
const MOST_BUCKETS = 256;

/** The number of buckets depends on nothing but the files. */
export function bucketCountOf(layouts: Layout[]): number {
  const weight = sum(layouts.flatMap(({ slices }) => slices.flatMap(({ pieces }) => pieces.map((own) => own.weight))));
  return Math.min(Math.max(Math.ceil((BUCKETS_PER_SLICE * weight) / layouts[0].sliceBytes), 1), MOST_BUCKETS);
}

/** Adds each row's bucket. Buckets are ranges of the keys' hashes, in order. */
export function withBuckets({ sql, columns }: Query, count: number): Query {
  return { sql: `(SELECT *, (${PLACE_SQL} * ${count} // ${PLACES})::SMALLINT AS ${BUCKET} FROM ${sql})`, columns };
}

/** The condition that picks the first share of all hashes, and the buckets that hold them. */
export function firstHashes(share: number, count: number): { buckets: number[]; condition: string } {
  const last = Math.ceil(share * PLACES) - 1;
  return { buckets: [...Array(Math.floor((last * count) / PLACES) + 1).keys()], condition: `${PLACE_SQL} <= ${last}` };
}

/** Stores what `select` makes of a slice's rows. It is given their query, and the number of rows before them. */
export async function storeSlice(
  ws: Workspace,
  { files, layout, schema }: { files: SourceFile[]; layout: Layout; schema: Schema },
  slice: number,
  select: (rows: Query, rowsBefore: number) => Query,
): Promise<Table> {
  let table: Table | undefined;
  await streamSlice(ws, files, layout, schema, slice, async (rows) => {
    table = await appendRows(ws, table, select(rows, table?.rowCount ?? 0));
  });
  // Even an empty slice gives one query.
  return table as Table;
}

/**
 * Writes a Parquet file for each bucket of a table that is `withBuckets`, and drops the table. `keep` takes over each
 * file. Resolves to the number of rows in each bucket.
 */
export async function dealRows(
  ws: Workspace,
  table: Table,
  { count, condition = "true" }: { count: number; condition?: string },
  keep: (bucket: number, path: string) => Promise<unknown>,
): Promise<number[]> {
  const sizes = new Array<number>(count).fill(0);
  const filled = await ws.rows<{ bucket: number; size: number }>(
    `SELECT ${BUCKET} AS bucket, count(*)::DOUBLE AS size FROM ${table.sql} WHERE ${condition} GROUP BY 1`,
  );
  for (const { bucket, size } of filled) {
    const sql = `(SELECT * EXCLUDE (${BUCKET}) FROM ${table.sql} WHERE ${BUCKET} = ${bucket} AND ${condition})`;
    await keep(bucket, await exportTable(ws, { sql, columns: table.columns }));
    sizes[bucket] = size;
  }
  await dropTable(ws, table);
  return sizes;
}

/** Lends `work` one query on the rows of some Parquet files, which it copies to the workspace. */
export async function withParts<Result>(
  ws: Workspace,
  parts: SourceFile[],
  work: (sql: string) => Promise<Result>,
): Promise<Result> {
  const paths = await inBatches(parts, async (part) => {
    const path = ws.newFile("parquet");
    await pipeline(await part.open(), createWriteStream(path));
    return path;
  });
  const result = await work(parquetSql(paths));
  await Promise.all(paths.map((path) => rm(path)));
  return result;
}

export function parquetSql(paths: string[]): string {
  return `read_parquet([${paths.map(quoteText).join(", ")}], hive_partitioning = false)`;
}

/** Fails if a table that is joined has different rows for one key. Exact copies do no harm. */
export async function requireOneRowEach(ws: Workspace, table: RelatedTable, rows: string): Promise<void> {
  if (!table.isUnique || table.columns.length === 0) return;
  const values = table.columns.map(({ name }) => quoteName(name)).join(", ");
  const [{ keys }] = await ws.rows<{ keys: number }>(`
    SELECT count(*)::DOUBLE AS keys
    FROM (SELECT 1 FROM ${rows} GROUP BY ${KEY} HAVING min(hash(${values})) <> max(hash(${values})))`);
  if (keys > 0) throw multipliesRows(table, `at least ${formatCount(keys)} of its keys`);
}

function multipliesRows({ name, key }: RelatedTable, which: string): DropfitError {
  const columns = key.map(({ theirs }) => `"${theirs.name}"`).join(" and ");
  return new DropfitError(
    "JoinMultipliesRows",
    `"${name}" is joined by ${columns}, but has several different rows for ${which}, so the join would multiply rows. ` +
      `Remove the extra rows, add a column to \`key\`, or set \`aggregate: true\` under \`related.${name}\`.`,
    { column: key[0].theirs.name, remedy: { related: { [name]: { aggregate: true } } } },
  );
}
