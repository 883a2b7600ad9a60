// Batch prediction for files dropped in the `inbox` container.

import { DropfitError, noticeOf, type Notice } from "../errors.js";
import { requireColumns } from "../formats/column-names.js";
import { layOut } from "../formats/layout.js";
import { contentTypeOf, encodeTables } from "../formats/write-tables.js";
import { openCatalog, type ServedModel } from "../scoring/catalog.js";
import { scoredTables } from "../scoring/scored-tables.js";
import { inputChanged } from "../storage/faults.js";
import { splitPath } from "../storage/paths.js";
import type { Entry, SourceFile, Store } from "../storage/store.js";
import { withWorkspace, type Table, type Workspace } from "../table/workspace.js";
import type { App } from "./app.js";

type InboxApp = Pick<App, "threads" | "log"> & { stores: Pick<App["stores"], "inbox" | "predictions" | "models"> };

const SPILL_BYTES = 128 * 1024 ** 2;

/**
 * Scores `inbox/<path>` into `predictions/<path>`, then writes a summary beside it. Bad input leaves an error file
 * instead; any other failure is thrown, to be tried again. Safe to repeat.
 */
export async function scoreInboxFile(app: InboxApp, entry: Entry): Promise<void> {
  const { predictions } = app.stores;
  if (await isScored(predictions, entry)) return;
  try {
    const summary = await withWorkspace({ threads: app.threads, spillBytes: SPILL_BYTES }, (ws) =>
      score(app, ws, entry),
    );
    await predictions.remove(notePath(entry.path, "error"));
    await writeNote(predictions, entry.path, "summary", { etag: entry.etag, ...summary });
    app.log("batch.scored", { project: summary.project, path: entry.path, rows: summary.rows });
  } catch (error) {
    if (!(error instanceof DropfitError)) throw error;
    // A file that has been replaced is no failure: the newer upload has a step of its own.
    if (await isCurrent(app.stores.inbox, entry)) await failInboxFile(app, entry.path, noticeOf(error));
  }
}

export async function failInboxFile(app: InboxApp, path: string, error: Notice): Promise<void> {
  await writeNote(app.stores.predictions, path, "error", { error });
  app.log("batch.failed", { project: path.split("/")[0], path, ...error });
}

async function score({ stores }: InboxApp, ws: Workspace, entry: Entry) {
  const project = projectOf(entry.path);
  const { task, version, explain } = entry.metadata as Partial<Entry["metadata"]>;
  const catalog = openCatalog(stores.models);
  const tasks = task === undefined ? await catalog.tasks(project) : [task];
  const champions = await Promise.all(tasks.map((name) => catalog.resolve({ project, task: name, version })));
  const file = stores.inbox.source(entry);
  const { able, skipped } = await partitionByInputs(ws, champions, file);
  const options = { explain: explain?.toLowerCase() === "true", prefixed: champions.length > 1 ? tasks : [] };
  const scored = await scoredTables(ws, able, [file], options);

  // The output appears only when its stream ends, so a slow step cannot overwrite a newer upload's predictions.
  async function* whileCurrent(): AsyncGenerator<Table> {
    yield* scored.tables;
    if (!(await isCurrent(stores.inbox, entry))) throw inputChanged(entry.path);
  }
  const bytes = encodeTables(ws, whileCurrent(), scored.format);
  await stores.predictions.write(entry.path, bytes, { contentType: contentTypeOf(scored.format) });

  const { rows, warnings, tasks: summaries } = scored.summary();
  const byTask = Object.fromEntries(summaries.map((summary) => [summary.task, summary]));
  return { project, rows, warnings: [...skipped, ...warnings], tasks: byTask };
}

/** Of several tasks, those whose columns the file lacks are skipped, unless that is all of them. */
async function partitionByInputs(ws: Workspace, champions: ServedModel[], file: SourceFile) {
  if (champions.length === 1) return { able: champions, skipped: [] };
  const namesOf = ({ model }: ServedModel) => model.inputs.columns.map(({ name }) => name);
  const { columns } = await layOut([file], champions[0].model.read, { wanted: champions.flatMap(namesOf) });
  const able: ServedModel[] = [];
  const skipped: Notice[] = [];
  for (const champion of champions) {
    try {
      requireColumns(file.name, namesOf(champion), columns);
      able.push(champion);
    } catch (error) {
      skipped.push({
        code: "TaskSkipped",
        message: `"${champion.model.task}" is not scored. ${noticeOf(error).message}`,
      });
    }
  }
  return { able: able.length > 0 ? able : champions, skipped };
}

function projectOf(path: string): string {
  if (path.includes("/")) return path.split("/")[0];
  throw new DropfitError("NoProject", `${path} is in no project's folder. Upload it as inbox/<project>/${path}.`);
}

async function isCurrent(inbox: Store, { path, etag }: Entry): Promise<boolean> {
  return (await inbox.stat(path))?.etag === etag;
}

/** The summary is written last, so it stands for the whole step. */
async function isScored(predictions: Store, { path, etag }: Entry): Promise<boolean> {
  const summary = await predictions.read(notePath(path, "summary"));
  return summary?.bytes.includes(`"etag": ${JSON.stringify(etag)}`) ?? false;
}

function writeNote(predictions: Store, path: string, kind: "summary" | "error", content: object): Promise<void> {
  const note = JSON.stringify({ input: path, at: new Date().toISOString(), ...content }, null, 2);
  return predictions.write(notePath(path, kind), `${note}\n`, { contentType: "application/json" });
}

/** Beside Spark's parts a note starts with "_", so that the folder still reads as one table. */
function notePath(path: string, kind: "summary" | "error"): string {
  const { folder, name } = splitPath(path);
  return `${folder}${/^part-\w*-?\d/.test(name) || folder.includes("=") ? "_" : ""}${name}.${kind}.json`;
}
