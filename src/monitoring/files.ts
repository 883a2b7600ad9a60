// Gives an update its files and its tables. No file is ever changed, so a failed update leaves only unused ones.

import { randomUUID } from "node:crypto";
import { createReadStream, createWriteStream } from "node:fs";
import { rm } from "node:fs/promises";
import { pipeline } from "node:stream/promises";
import { deserialize, serialize } from "node:v8";
import { inBatches } from "../batches.js";
import { inputChanged } from "../storage/faults.js";
import { listAll } from "../storage/locate.js";
import type { SourceFile } from "../storage/store.js";
import { quoteName, quoteText } from "../table/duckdb/sql-text.js";
import { exportTable, viewWhere } from "../table/duckdb/stored-tables.js";
import { readWords } from "../table/hashing/row-ids.js";
import type { Table, Workspace } from "../table/workspace.js";
import type { MonitoringStores } from "./arrivals.js";
import type { Ledger } from "./ledger.js";
import { filesOf } from "./ledger.js";
import { FILES_ROOT, folderOf, type TaskId } from "./paths.js";

export interface Update {
  id: TaskId;
  stores: MonitoringStores;
  ws: Workspace;
  /** It is changed in place, and written last. */
  ledger: Ledger;
}

/** An id is the same with leading zeros or a trailing ".0", which spreadsheets drop and add. */
const KEY_SQL = String.raw`if(id LIKE '0%' OR id LIKE '%.0', regexp_replace(id, '^0*(\d+)(\.0)?$', '\1'), id)`;
/** Unlike DuckDB's own hash, this one is the same in every release. */
export const HASH_SQL = `md5_number_lower(${KEY_SQL})`;

/** Returns the short form of each row's `hash`, ascending. */
export async function shortHashes(ws: Workspace, from: string): Promise<Uint32Array> {
  return lowHalves(await readWords(ws, await viewOf(ws, from), "hash")).sort();
}

/** A short hash only says where to look, so it does no harm if two ids share one. */
export function lowHalves(words: BigUint64Array): Uint32Array {
  const halves = new Uint32Array(words.buffer);
  return new Uint32Array(words.length).map((_, row) => halves[2 * row]);
}

export function viewOf(ws: Workspace, from: string): Promise<Table> {
  return viewWhere(ws, { sql: from, columns: [], rowCount: 0 }, "true");
}

/** Copies Parquet blobs to the scratch disk, and gives `work` a query on them and their paths. */
export async function withParquet<Result>(
  ws: Workspace,
  sources: SourceFile[],
  work: (rows: string, paths: string[]) => Promise<Result>,
): Promise<Result> {
  const paths = await inBatches(sources, async (source) => {
    const path = ws.newFile("parquet");
    await pipeline(await source.open(), createWriteStream(path));
    return path;
  });
  try {
    return await work(
      `read_parquet([${paths.map(quoteText).join()}], union_by_name = true, hive_partitioning = false)`,
      paths,
    );
  } finally {
    await Promise.all(paths.map((path) => rm(path)));
  }
}

/** Adds rows to a table, with any columns that it lacks. Versions differ in their classes and segments. */
export async function addRows(ws: Workspace, table: string, query: string): Promise<void> {
  const known = new Set((await ws.describe(`FROM ${table}`)).map(({ name }) => name.toLowerCase()));
  for (const { name, sqlType } of await ws.describe(query))
    if (!known.has(name.toLowerCase())) await ws.run(`ALTER TABLE ${table} ADD COLUMN ${quoteName(name)} ${sqlType}`);
  await ws.run(`INSERT INTO ${table} BY NAME ${query}`);
}

const pathOf = ({ id }: Pick<Update, "id">, name: string) => folderOf(FILES_ROOT, id) + name;
const newName = ({ ledger }: Update) => `${ledger.generation}-${randomUUID()}`;

export async function fileNamed(update: Pick<Update, "id" | "stores">, name: string): Promise<SourceFile> {
  const entry = await update.stores.state.stat(pathOf(update, name));
  if (!entry) throw inputChanged(pathOf(update, name));
  return update.stores.state.source(entry);
}

/** Stores a query's rows as Parquet, and resolves to the file's name. */
export async function saveRows(update: Update, sql: string): Promise<string> {
  const [name, path] = [newName(update), await exportRows(update.ws, sql)];
  await update.stores.state.write(pathOf(update, name), createReadStream(path));
  await rm(path);
  return name;
}

export function exportRows(ws: Workspace, sql: string): Promise<string> {
  return exportTable(ws, { sql: `(${sql})`, columns: [{ name: "id", type: "text" }] }, "snappy");
}

/** Stores typed arrays, and resolves to the file's name. */
export async function saveArrays(update: Update, value: object): Promise<string> {
  const name = newName(update);
  await update.stores.state.write(pathOf(update, name), serialize(value));
  return name;
}

export async function loadArrays<Value>(update: Update, name: string | undefined): Promise<Value | undefined> {
  if (name === undefined) return undefined;
  const stored = await update.stores.state.read(pathOf(update, name));
  if (!stored) throw inputChanged(pathOf(update, name));
  return deserialize(stored.bytes) as Value;
}

/** Removes the files that the ledger does not name, except those of an update that may still follow it. */
export async function removeUnusedFiles({ id, stores: { state }, ledger }: Omit<Update, "ws">): Promise<void> {
  const [folder, used] = [folderOf(FILES_ROOT, id), new Set(filesOf(ledger))];
  const names = (await listAll(state, folder)).map(({ path }) => path.slice(folder.length));
  const unused = names.filter((name) => !used.has(name) && Number.parseInt(name) <= ledger.generation);
  await inBatches(unused, (name) => state.remove(folder + name));
}

/** No more than this is copied to the scratch disk at once, unless one file is larger. */
export const SCRATCH_BYTES = 64 * 1024 ** 2;
