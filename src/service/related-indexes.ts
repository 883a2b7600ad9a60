// Keeps an index of each related table that a project's champions read. An index holds people's rows, so it lies in
// `datasets`, beside the files that it is built from.

import { LRUCache } from "lru-cache";
import { inBatches } from "../batches.js";
import { DropfitError } from "../errors.js";
import { entriesMatching } from "../recipe/related-files.js";
import { readAliases } from "../registry/aliases.js";
import { readModel } from "../registry/models.js";
import type { HistoryFinder } from "../related/history.js";
import { digestOfFiles, indexNameOf, openIndex } from "../related/index-file.js";
import { refreshingCache, type RefreshingCache } from "../scoring/refreshing-cache.js";
import type { Entry } from "../storage/store.js";
import type { RelatedTable } from "../table/schema.js";
import { withoutData } from "../told-errors.js";
import type { App } from "./app.js";
import { notify } from "./notices/notify.js";
import { AWAITS_DATA } from "./uploads/drop.js";
import { indexFolder, removeIndexes, requestIndexing } from "./uploads/index-steps.js";
import { writeReceipt } from "./uploads/receipts.js";

interface OpenIndex {
  etag: string;
  find: HistoryFinder;
  /** The digest of the files that this instance has asked to have indexed. */
  requested?: string;
}

export type IndexingApp = Pick<App, "access" | "threads" | "memoryBytes" | "scratchBytes" | "sliceBytes" | "log"> & {
  stores: Pick<App["stores"], "datasets" | "state">;
  queues: Pick<App["queues"], "batches">;
};

const MOST_OPEN = 100;

const opened = new LRUCache<string, RefreshingCache<OpenIndex>>({ max: MOST_OPEN });
const building = new Map<string, Promise<Entry>>();

/** For requests. An index that is out of date goes on serving while a step builds its successor. */
export function servingIndex(app: IndexingApp, project: string, table: RelatedTable): Promise<HistoryFinder> {
  const key = app.stores.datasets.describe(indexPath(project, table));
  const cache = opened.get(key) ?? refreshingCache((known?: OpenIndex) => readIndex(app, project, table, known));
  opened.set(key, cache);
  return finderOf(cache);
}

/** For the inbox, which can wait until the index is of the newest files. */
export async function newestIndex(app: IndexingApp, project: string, table: RelatedTable): Promise<HistoryFinder> {
  await ensureIndex(app, project, table);
  return finderOf(refreshingCache((known?: OpenIndex) => readIndex(app, project, table, known)));
}

/** Brings the champions' indexes up to date, and removes all others. Safe to repeat. */
export async function refreshIndexes(app: App, project: string): Promise<void> {
  const tables = new Map((await championTables(app, project)).map((table) => [indexPath(project, table), table]));
  const orphaned = new Set<string>();
  for (const [path, table] of tables) {
    const digest = digestOfFiles(await filesOf(app, project, table));
    await ensureIndex(app, project, table).catch(async (error: unknown) => {
      if (!(error instanceof DropfitError)) throw error;
      // A file that was replaced meanwhile has a step of its own.
      if (error.code === "InputChanged") return;
      if (error.code === "NoRelatedTable") orphaned.add(path);
      const failure = withoutData(error);
      const kept = orphaned.has(path) ? "" : " Requests are answered from its earlier rows, if it had any.";
      const message = `The related table "${table.name}" cannot be indexed.${kept} ${failure.message}`;
      await notify(
        app,
        { event: "upload.failed", project, path: `${project}/${table.data.files}`, code: "IndexFailed", message },
        digest,
      );
    });
  }
  // A champion may have been removed while its index was being built.
  const needed = (await championTables(app, project)).map((table) => indexPath(project, table));
  await removeIndexes(
    app.stores.datasets,
    project,
    needed.filter((path) => !orphaned.has(path)),
  );
}

async function championTables({ stores: { models } }: App, project: string): Promise<RelatedTable[]> {
  const unlessDamaged = (error: unknown) =>
    error instanceof DropfitError ? undefined : Promise.reject(error as Error);
  const tables: RelatedTable[] = [];
  for (const [task, champion] of (await readAliases(models, project).catch(unlessDamaged))?.champions ?? []) {
    const saved = await readModel(models, { project, task, ...champion }).catch(unlessDamaged);
    tables.push(...(saved?.model.inputs.related ?? []));
  }
  return tables;
}

/** A block that is asked for after the index has been replaced is read from the new index. */
async function finderOf(cache: RefreshingCache<OpenIndex>): Promise<HistoryFinder> {
  let { find } = await cache.get();
  return (key, hash) =>
    find(key, hash).catch(async (error: unknown) => {
      if (!(error instanceof DropfitError && error.code === "InputChanged")) throw error;
      ({ find } = await cache.refresh());
      return find(key, hash);
    });
}

async function readIndex(
  app: IndexingApp,
  project: string,
  table: RelatedTable,
  known?: OpenIndex,
): Promise<OpenIndex> {
  const { datasets } = app.stores;
  const [stored, files] = await Promise.all([datasets.stat(indexPath(project, table)), filesOf(app, project, table)]);
  const entry = stored ?? (await ensureIndex(app, project, table));
  const index =
    known?.etag === entry.etag ? known : { etag: entry.etag, find: await openIndex(datasets.source(entry)) };
  const digest = digestOfFiles(files);
  // A deleted file sends no event, and an event can be lost.
  if (entry.metadata.files !== digest && index.requested !== digest) await requestIndexing(app, project);
  return { ...index, requested: digest };
}

async function ensureIndex(app: IndexingApp, project: string, table: RelatedTable): Promise<Entry> {
  const { datasets } = app.stores;
  const path = indexPath(project, table);
  const [stored, entries] = await Promise.all([datasets.stat(path), filesOf(app, project, table)]);
  if (entries.length === 0) {
    const cause = `The model needs the related table "${table.name}", and no file matches ${project}/${table.data.files} in \`datasets\`.`;
    throw new DropfitError("NoRelatedTable", `${cause} Upload it, or send its rows under "${table.name}".`);
  }
  const files = digestOfFiles(entries);
  if (stored?.metadata.files === files) return stored;
  const key = datasets.describe(path) + files;
  const built = building.get(key) ?? writeIndex(app, path, table, entries).finally(() => building.delete(key));
  building.set(key, built);
  return built;
}

async function writeIndex(app: IndexingApp, path: string, table: RelatedTable, entries: Entry[]): Promise<Entry> {
  const { buildIndex } = await import("../related/build-index.js");
  const { openInput } = await import("../formats/input.js");
  const { sqlRoom } = await import("../training/capacity.js");
  const { datasets } = app.stores;
  const files = await openInput({ store: datasets, access: app.access }, entries);
  const options = { ...sqlRoom(app), threads: app.threads, sliceBytes: app.sliceBytes, needsRows: true };
  await buildIndex(table, files, options, (bytes) =>
    datasets.write(path, bytes, { metadata: { files: digestOfFiles(entries) } }),
  );
  // The sweep sees that a file is gone by its receipt, which a file that started nothing does not have yet.
  const quiet = entries.filter(({ metadata }) => AWAITS_DATA in metadata);
  await inBatches(quiet, (entry) => writeReceipt(app.stores.state, "datasets", entry));
  app.log("index.built", { path, table: table.name, files: entries.length });
  const entry = await datasets.stat(path);
  if (!entry) throw new Error(`The index ${datasets.describe(path)} was removed as soon as it was built.`);
  return entry;
}

const indexPath = (project: string, table: RelatedTable) => indexFolder(project) + indexNameOf(table);

const filesOf = ({ stores }: IndexingApp, project: string, { data }: RelatedTable) =>
  entriesMatching(stores.datasets, `${project}/`, data);
