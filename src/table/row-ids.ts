// A row's id is the hash of its content, made unique by numbering identical rows. Sampling, splitting and the order
// of rows all follow from ids, so none of them depends on where in the input a row was.
//
// Numbering and ordering are done here in typed arrays, at a few bytes a row: a window or a sort in SQL would hold
// a second copy of the whole table.

import { createHash } from "node:crypto";
import { DuckDBDataChunk, UBIGINT } from "@duckdb/node-api";
import duckdb from "@duckdb/node-bindings";
import { looseName } from "../names.js";
import { inBlocks } from "./blocks.js";
import { chunksOf, viewOf } from "./chunks.js";
import { previousCopies } from "./copies.js";
import { CONTENT_HASH, contentHashSql, inHashOrder, ROW_ID } from "./hidden-columns.js";
import { orderOfIds } from "./row-order.js";
import type { ColumnSchema } from "./schema.js";
import type { Table, Workspace } from "./workspace.js";

const COPY_STRIDE = 0x9e3779b97f4a7c15n;

interface RowIds {
  ids: BigUint64Array;
  /** No two rows have the same raw values. */
  areDistinct: boolean;
}

/** The rows' ids, in the order in which readFrame gives the rows. */
export async function readRowIds(ws: Workspace, table: Table): Promise<BigUint64Array> {
  if (await hasColumn(ws, table, ROW_ID)) return (await readWords(ws, table, ROW_ID)).sort();
  return (await numberRows(ws, table)).ids;
}

/** Equal for two tables only if the same row would get the same id in both. */
export async function rowIdScheme(ws: Workspace, rawColumns: ColumnSchema[]): Promise<string> {
  // DuckDB does not promise the same hashes from one release to the next, so some are part of the scheme.
  const [probe] = await ws.rows(`
    SELECT hash(1.5::DOUBLE, true, TIMESTAMP '2013-01-13 11:17:00', 'short', 'longer than is inlined', NULL)::VARCHAR`);
  const columns = inHashOrder(rawColumns).map(({ name, type }) => [looseName(name), type]);
  return createHash("sha256")
    .update(JSON.stringify([Object.values(probe), columns]))
    .digest("hex")
    .slice(0, 16);
}

/** `rows` is the table with its ids beside it, and `idTable` the name of a new table that holds just those. */
export async function attachRowIds(ws: Workspace, table: Table): Promise<RowIds & { rows: string; idTable: string }> {
  const { ids, areDistinct } = await numberRows(ws, table);
  const idTable = await storeIds(ws, ids);
  const columns = (await hasColumn(ws, table, ROW_ID)) ? `* EXCLUDE (${ROW_ID})` : "*";
  return {
    ids,
    areDistinct,
    idTable,
    rows: `(SELECT * FROM (SELECT ${columns} FROM ${table.sql}) POSITIONAL JOIN ${idTable})`,
  };
}

/** SQL that is true for a `share` of all ids. Draws for different purposes are independent, even with one seed. */
export function drawSql(purpose: string, seed: number, share: number, id = ROW_ID): string {
  if (share >= 1) return "true";
  const salt = createHash("sha256").update(`${purpose} ${seed}`).digest().readBigUInt64LE();
  return `(hash(xor(${id}, ${salt}::UBIGINT)) < ${BigInt(Math.floor(share * 2 ** 64))}::UBIGINT)`;
}

/** The same for the same rows in any order. */
export function digestOf(ids: BigUint64Array): string {
  const words = new Uint32Array(ids.buffer, ids.byteOffset, 2 * ids.length);
  const sums = new Uint32Array(2);
  for (let at = 0; at < words.length; at++) sums[at & 1] += words[at];
  return [ids.length, ...sums].map((word) => word.toString(16).padStart(8, "0")).join("");
}

/** The stored rows in the table's own order. Absent for a table without ids, whose order is as stored. */
export async function readOrder(ws: Workspace, table: Table): Promise<Uint32Array | undefined> {
  return (await hasColumn(ws, table, ROW_ID)) ? orderOfIds(await readWords(ws, table, ROW_ID)) : undefined;
}

async function hasColumn(ws: Workspace, table: Table, wanted: string): Promise<boolean> {
  return (await ws.describe(`FROM ${table.sql}`)).some(({ name }) => name === wanted);
}

async function numberRows(ws: Workspace, table: Table): Promise<RowIds> {
  const hash = (await hasColumn(ws, table, CONTENT_HASH)) ? CONTENT_HASH : contentHashSql(table.columns);
  const ids = await readWords(ws, table, hash);
  const copies = await previousCopies(ids);
  let areDistinct = true;
  await inBlocks(ids.length, (start, end) => {
    for (let row = start; row < end; row++) {
      if (copies[row] === row) continue;
      ids[row] = ids[copies[row]] + COPY_STRIDE;
      areDistinct = false;
    }
  });
  return { ids, areDistinct };
}

export async function readWords(ws: Workspace, table: Table, expression: string): Promise<BigUint64Array> {
  const words = new BigUint64Array(table.rowCount);
  for await (const { chunk, start } of chunksOf(ws, table, [expression])) {
    words.set(viewOf(BigUint64Array, chunk, 0), start);
  }
  return words;
}

export async function storeIds(ws: Workspace, ids: BigUint64Array): Promise<string> {
  const name = ws.newName("ids");
  await ws.run(`CREATE TABLE ${name} (${ROW_ID} UBIGINT)`);
  const chunk = DuckDBDataChunk.create([UBIGINT]);
  const vector = duckdb.data_chunk_get_vector(chunk.chunk, 0);
  const capacity = duckdb.vector_size();
  await ws.append(name, (appender) =>
    inBlocks(ids.length, (start, end) => {
      for (let row = start; row < end; row += capacity) {
        chunk.rowCount = Math.min(capacity, end - row);
        duckdb.copy_data_to_vector(vector, 0, ids.buffer as ArrayBuffer, 8 * row, 8 * chunk.rowCount);
        appender.appendDataChunk(chunk);
      }
    }),
  );
  return name;
}
