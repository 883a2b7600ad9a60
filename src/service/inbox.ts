// Batch prediction for files dropped in the `inbox` container.

import { DropfitError, failureOf, type Failure } from "../errors.js";
import { filesOfInput } from "../formats/input.js";
import { contentTypeOf, encodeTables, type OutputRows } from "../formats/write-tables.js";
import type { ServedModel } from "../model/answer-rows.js";
import { problemOf, type Target } from "../model/target.js";
import { openBatchLogs } from "../monitoring/batch-log.js";
import type { BatchSummary } from "../scoring/batch.js";
import { openCatalog, type Catalog, type ModelRef } from "../scoring/catalog.js";
import { withScoringWorkspace } from "../scoring/file.js";
import { checkOptions, numberOfOption, type ScoringOptions } from "../scoring/options.js";
import { withRelatedTables } from "../scoring/related.js";
import type { ScoredTables } from "../scoring/scored-tables.js";
import { scoreTasks } from "../scoring/tasks-apart.js";
import { isCommitMarker } from "../storage/commit-markers.js";
import { dataPathOf, isWithinTable, logFileOf } from "../storage/delta-log.js";
import { inputChanged } from "../storage/faults.js";
import { listAll } from "../storage/locate.js";
import { splitPath } from "../storage/paths.js";
import type { Entry, Store } from "../storage/store.js";
import type { Workspace } from "../table/workspace.js";
import { sendersWarnings, seriousFirst, warning } from "../warnings.js";
import type { App } from "./app.js";
import { batchPath, inputOf, notePath, readNote, writeNote } from "./batch-notes.js";
import { ADDED_EXTENSION, outputPath, removeEarlierOutput, requireFreeOutput } from "./batch-outputs.js";
import { waitIfEarly } from "./early-batches.js";
import type { NoticeContent } from "./notices/notice.js";
import { MOST_DRIFT_TOLD } from "./notices/notice.js";
import { notify, type NotifyingApp } from "./notices/notify.js";
import type { IndexingApp } from "./related-indexes.js";
import { isPartPath, projectFolderOf, projectOf } from "./uploads/drop.js";
import { committedPaths } from "./uploads/inbox-steps.js";
import { resolveUploaded } from "./uploads/uploaded-input.js";

type InboxApp = NotifyingApp & IndexingApp & Pick<App, "stores">;

interface Summary {
  project: string;
  output: string;
  rows: number;
  tasks: Record<string, Pick<BatchSummary, "task" | "drift">>;
  failures?: Record<string, Failure>;
}

const SPILL_BYTES = 128 * 1024 ** 2;
const MOST_DRIFT_NAMED = 20;

/**
 * Scores `inbox/<path>` into `predictions/<path>`, then writes a summary beside it. Bad input leaves an error file
 * instead; any other failure is thrown, to be tried again. Safe to repeat.
 */
export async function scoreInboxFile(app: InboxApp, entry: Entry): Promise<void> {
  const { predictions } = app.stores;
  if (entry.path.endsWith("/_SUCCESS") || isCommitMarker(entry.path)) return removeOldParts(app, entry);
  if (entry.size === 0) {
    const message = `${entry.path} is empty, so it has no predictions. Upload it again.`;
    return failInboxFile(app, entry, { code: "EmptyFile", message });
  }
  // The summary is written last, so it stands for the whole step.
  if (await readNote(predictions, entry, "summary")) return;
  try {
    const summary = await score(app, entry).catch((error: unknown) => forecastInstead(app, entry, error));
    for (const notice of noticesOf(entry, summary, predictions)) await notify(app, notice);
    await predictions.remove(notePath(entry.path, "error"));
    await writeNote(predictions, entry, "summary", summary);
  } catch (error) {
    if (!(error instanceof DropfitError)) throw error;
    // A file that has been replaced is no failure: the newer upload has a step of its own.
    if (await isCurrent(app.stores.inbox, entry)) await failInboxFile(app, entry, failureOf(error));
  }
}

export async function failInboxFile(app: InboxApp, entry: Entry, error: Failure): Promise<void> {
  const { path, etag } = entry;
  // A copy of the step may have got it done meanwhile.
  if (await readNote(app.stores.predictions, entry, "summary")) return;
  await removeEarlierOutput(app.stores.predictions, path);
  // Spark writes an empty part for a partition with no rows.
  if (entry.size > 0 || !isPartPath(path)) {
    await notify(app, { event: "batch.failed", project: projectOf(path), path, etag, ...error }, error.code);
  }
  await writeNote(app.stores.predictions, entry, "error", { error });
}

/** Spark overwrites a folder with parts of new names. Files directly in a project's folder are tables of their own. */
async function removeOldParts({ stores: { inbox, predictions } }: InboxApp, marker: Entry): Promise<void> {
  const { folder } = splitPath(marker.path);
  const isProjects = folder === `${projectOf(folder)}/`;
  // Listed first, so that a prediction is never newer than what is known of its input.
  const outputs = await listAll(predictions, folder);
  const inputs = new Set((await committedPaths(inbox, folder)).map(batchPath));
  // This write's own predictions stay, even if its parts have been tidied away.
  for (const { path } of outputs.filter(({ modified }) => modified <= marker.modified)) {
    const input = inputOf(path);
    const isOwn = !isProjects || (isPartPath(input) && !/^[^/=]+\//.test(input.slice(folder.length)));
    // Predictions in another format than their input's have one more extension.
    if (isOwn && !inputs.has(input) && !inputs.has(input.replace(ADDED_EXTENSION, ""))) await predictions.remove(path);
  }
}

/** A new table's first files arrive before its log, and may have been scored one by one. */
async function removeScoredParts({ inbox, predictions }: InboxApp["stores"], commit: Entry): Promise<void> {
  for await (const { path } of predictions.list(dataPathOf(commit.path))) {
    if (isPartPath(inputOf(path)) && (await inbox.stat(inputOf(path)))) await predictions.remove(path);
  }
}

/** The notice that most needs a person comes last, since the latest stands for the batch. */
function noticesOf({ path, etag }: Entry, summary: Summary, predictions: Store): NoticeContent[] {
  const { project, output, rows, tasks, failures = {} } = summary;
  const outputUrl = predictions.describe(output.split("/").map(encodeURIComponent).join("/"));
  const drift = Object.values(tasks)
    .flatMap(({ task, drift }) => drift.map((feature) => ({ task, ...feature })))
    .sort((a, b) => b.distance - a.distance);
  const batch = { project, path, etag, output, outputUrl, rows, drift: drift.slice(0, MOST_DRIFT_TOLD) };
  const all = [...new Set(drift.map(({ column }) => `"${column}"`))];
  const more = all.length > MOST_DRIFT_NAMED ? ` and ${all.length - MOST_DRIFT_NAMED} more` : "";
  const names = all.slice(0, MOST_DRIFT_NAMED).join(", ") + more;
  const differs = `${path} differs from the training data in ${names}. Check how it was made, or train on newer data.`;
  const drifted: NoticeContent[] = drift.length > 0 ? [{ event: "batch.drifted", ...batch, message: differs }] : [];
  // A failure's own message may quote a cell, so it stays in the summary.
  const skipped = Object.entries(failures).map(([task, { code }]) => `"${task}" (${code})`);
  if (skipped.length === 0)
    return [{ event: "batch.scored", ...batch, message: `${path} has been scored.` }, ...drifted];
  const message = `${path} has no predictions for ${skipped.join(", ")}. Its summary, in \`predictions\`, says why.`;
  return [...drifted, { event: "batch.incomplete", code: "TaskSkipped", ...batch, message }];
}

/** A file is a table of the future if every task that it is meant for is a forecast. */
async function forecastInstead(app: InboxApp, entry: Entry, error: unknown) {
  if (!isForecastRefusal(error)) throw error;
  const { forecastInboxFile } = await import("./forecasts.js");
  return forecastInboxFile(app, entry, async () => {
    if (!(await isCurrent(app.stores.inbox, entry))) throw inputChanged(entry.path);
  });
}

function isForecastRefusal(error: unknown): boolean {
  return error instanceof DropfitError && error.code === "IsForecast";
}

async function score(app: InboxApp, entry: Entry) {
  const { stores, access, threads } = app;
  const project = projectFolderOf("inbox", entry.path);
  const { task, version } = entry.metadata as Partial<Entry["metadata"]>;
  const asked = optionsOf(entry.metadata);
  checkOptions(asked);
  const catalog = withRelatedTables(openCatalog(stores.models), () => ({
    stored: async (table) => (await import("./related-indexes.js")).newestIndex(app, project, table),
  }));
  const { champions, unloaded } = await championsFor(stores, catalog, entry, { project, task, version });
  const place = { store: stores.inbox, access };
  const files = await filesOfInput(place, await resolveUploaded(place, [entry]));
  // Whoever read the project's first task by the plain names can go on doing so.
  const plain = task === undefined ? await catalog.defaultTask(project) : champions[0].model.task;
  const prefixed = champions.map(({ model }) => model.task).filter((name) => name !== plain);
  const logs = openBatchLogs(stores, entry);
  const options = {
    ...asked,
    prefixed,
    logFor: logs.logFor,
    knownRows: catalog.knownRows,
    undecided: tasksOtherThan(champions, (target) => problemOf(target) === "binary"),
    classless: tasksOtherThan(champions, ({ classes }) => classes !== undefined),
  };

  let output = "";
  async function write(ws: Workspace, { tables, format }: ScoredTables) {
    // The output appears only when its stream ends, so a slow step cannot overwrite a newer upload's predictions.
    async function* whileCurrent(): AsyncGenerator<OutputRows> {
      yield* tables;
      if (!(await isCurrent(stores.inbox, entry))) throw inputChanged(entry.path);
    }
    output = outputPath(entry.path, format.extension);
    await requireFreeOutput(stores.predictions, entry.path, output);
    await stores.predictions.write(output, encodeTables(ws, whileCurrent(), format), {
      contentType: contentTypeOf(format),
    });
  }
  const scored = await withScoringWorkspace(
    files,
    { ...options, threads, spillBytes: SPILL_BYTES },
    async (ws, helpers) => {
      const result = await scoreTasks(ws, champions, files, { ...options, helpers }, (tables) => write(ws, tables));
      await logs.commit(result.tasks);
      return result;
    },
  ).finally(logs.clear);
  await removeEarlierOutput(stores.predictions, entry.path, output);
  if (logFileOf(entry.path)) await removeScoredParts(stores, entry);

  const failures = [...unloaded, ...scored.failures];
  const skipped = failures.map(([task, { code, message, ...place }]) =>
    warning("TaskSkipped", `"${task}" is not scored (${code}). ${message}`, { task, ...place }),
  );
  return {
    status: failures.length > 0 ? "incomplete" : "succeeded",
    project,
    output,
    tableVersion: files[0].delta?.version,
    rows: scored.rows,
    warnings: seriousFirst([...skipped, ...sendersWarnings(scored.warnings)]),
    failures: failures.length > 0 ? Object.fromEntries(failures) : undefined,
    tasks: Object.fromEntries(scored.tasks.map((summary) => [summary.task, summary])),
  };
}

function optionsOf(metadata: Partial<Entry["metadata"]>): ScoringOptions {
  // Blob storage gives the keys of metadata in lower case.
  const texts = [metadata.threshold, metadata.top, metadata.reasons, metadata.topclasses ?? metadata.topClasses];
  const [threshold, top, reasons, topClasses] = texts.map((text) =>
    text === undefined ? undefined : numberOfOption(text),
  );
  return { explain: metadata.explain?.toLowerCase() === "true", threshold, top, reasons, topClasses };
}

/** An option is meant for the tasks that it `suits`. If there is none, it is left to fail. */
function tasksOtherThan(champions: ServedModel[], suits: (target: Target) => boolean): string[] {
  const others = champions.filter(({ model }) => !suits(model.target));
  return others.length < champions.length ? others.map(({ model }) => model.task) : [];
}

/** A task whose model cannot be had is left out, unless that is all of them. */
async function championsFor(stores: InboxApp["stores"], catalog: Catalog, entry: Entry, ref: ModelRef) {
  const isEarly = await waitIfEarly(stores, entry);
  const champions: ServedModel[] = [];
  const errors = new Map<string, DropfitError>();
  try {
    for (const task of ref.task === undefined ? await catalog.tasks(ref.project) : [ref.task]) {
      await catalog.resolve({ ...ref, task }).then(
        (served) => champions.push(served),
        (error: unknown) => {
          if (!(error instanceof DropfitError)) throw error;
          errors.set(task, error);
        },
      );
    }
    if (champions.length === 0) throw [...errors.values()][0];
  } catch (error) {
    if (!isEarly || !(error instanceof DropfitError)) throw error;
    throw new DropfitError(error.code, `${error.message} The file will be scored as soon as it has a champion.`);
  }
  const unloaded = [...errors].filter(([, error]) => !isForecastRefusal(error));
  return { champions, unloaded: unloaded.map(([task, error]) => [task, failureOf(error)] as const) };
}

async function isCurrent(inbox: Store, { path, etag }: Entry): Promise<boolean> {
  return (await inbox.stat(path))?.etag === etag && !(logFileOf(path) && (await isWithinTable(inbox, path)));
}
