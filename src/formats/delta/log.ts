// Replays a Delta table's log, as delta-io/delta's PROTOCOL.md describes it.

import { limitExceeded, LIMITS } from "../../limits.js";
import { sum } from "../../numbers.js";
import { LOG_FOLDER, logFileOf } from "../../storage/delta-log.js";
import { decodeLeniently } from "../../storage/location.js";
import { splitPath } from "../../storage/paths.js";
import type { SourceFile } from "../../storage/store.js";
import { withWorkspace } from "../../table/workspace.js";
import { showCell } from "../values/cells.js";
import { jsonActions, parquetActions, type Action, type AddFile, type Metadata, type Protocol } from "./actions.js";
import { brokenTable, missingFromTable, unsupportedTable } from "./errors.js";

/** A table at one version. */
export interface Snapshot {
  metadata: Metadata;
  /** The live data files, sorted by path. */
  files: AddFile[];
}

/** The files under a table's folder, keyed by relative path. */
export interface TableFolder {
  name: string;
  files: ReadonlyMap<string, SourceFile>;
}

const READER_VERSION = 3;
const READER_FEATURES = [
  ...["columnMapping", "deletionVectors", "timestampNtz", "v2Checkpoint", "vacuumProtocolCheck"],
  ...["typeWidening", "variantType", "variantShredding"].flatMap((feature) => [feature, `${feature}-preview`]),
];
const COMMITS_AT_ONCE = 16;

export async function replayLog(table: TableFolder, version: number): Promise<Snapshot> {
  const { checkpoint, commits } = filesToReplay(table, version);
  const live = new Map<string, AddFile>();
  const newest: Pick<Action, "metaData" | "protocol"> = {};

  // Removes go first: a commit's actions are unordered, and changing a deletion vector removes and adds the same file.
  function apply(actions: Action[]): void {
    for (const { remove } of actions) {
      const path = remove && decodeLeniently(remove.path);
      if (path !== undefined && vectorId(live.get(path)) === vectorId(remove)) live.delete(path);
    }
    for (const { add, metaData, protocol } of actions) {
      if (add) live.set(decodeLeniently(add.path), add);
      newest.metaData = metaData ?? newest.metaData;
      newest.protocol = protocol ?? newest.protocol;
    }
    if (live.size <= LIMITS.deltaDataFiles) return;
    throw limitExceeded("deltaDataFiles", `The Delta table ${table.name} has too many files.`, "Run OPTIMIZE on it.");
  }

  if (checkpoint.length > 0) await readCheckpoint(table, checkpoint, apply);
  for (let first = 0; first < commits.length; first += COMMITS_AT_ONCE) {
    (await Promise.all(commits.slice(first, first + COMMITS_AT_ONCE).map(jsonActions))).forEach(apply);
  }
  if (!newest.protocol) throw brokenTable(table.name, "its log states no protocol");
  checkProtocol(table.name, newest.protocol);
  if (!newest.metaData) throw brokenTable(table.name, "its log holds no metadata");
  return { metadata: newest.metaData, files: [...live].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, add]) => add) };
}

function vectorId({ deletionVector: vector }: Pick<AddFile, "deletionVector"> = {}): string {
  return vector ? `${vector.storageType}${vector.pathOrInlineDv}@${vector.offset ?? ""}` : "";
}

/** Finds the newest complete checkpoint and every commit after it, up to `version`. */
function filesToReplay({ name, files }: TableFolder, version: number) {
  const commitOf = new Map<number, SourceFile>();
  const partsOf = new Map<string, SourceFile[]>();
  let start = { version: -1, checkpoint: [] as SourceFile[] };
  for (const [path, file] of files) {
    const log = logFileOf(path);
    if (log?.table !== "" || log.version > version) continue;
    if (!log.checkpoint) commitOf.set(log.version, file);
    else if (file.size > 0) {
      const parts = partsOf.get(log.checkpoint.id) ?? [];
      partsOf.set(log.checkpoint.id, parts);
      if (parts.push(file) === log.checkpoint.parts && log.version > start.version)
        start = { version: log.version, checkpoint: parts };
    }
  }
  const commits: SourceFile[] = [];
  for (let next = start.version + 1; next <= version && commits.length <= LIMITS.deltaLogFiles; next++) {
    const commit = commitOf.get(next);
    if (!commit) throw missingFromTable(name, `version ${next} of its log`);
    commits.push(commit);
  }
  checkLength(name, [...start.checkpoint, ...commits]);
  return { checkpoint: start.checkpoint, commits };
}

function checkLength(name: string, files: SourceFile[]): void {
  const what = `The log of the Delta table ${name} is too long.`;
  const remedy = "Have its writer compact the table and make a checkpoint.";
  if (files.length > LIMITS.deltaLogFiles) throw limitExceeded("deltaLogFiles", what, remedy);
  if (sum(files.map(({ size }) => size)) > LIMITS.deltaLogBytes) throw limitExceeded("deltaLogBytes", what, remedy);
}

/** A V2 checkpoint may list its data files in sidecars, and its file name does not show whether it does. */
function readCheckpoint(table: TableFolder, parts: SourceFile[], apply: (actions: Action[]) => void): Promise<void> {
  return withWorkspace({ threads: 1 }, async (ws) => {
    const sidecars = new Set<SourceFile>();
    for (const part of parts) {
      const actions = await (part.name.endsWith(".json") ? jsonActions(part) : parquetActions(ws, part));
      apply(actions);
      for (const { sidecar } of actions) if (sidecar) sidecars.add(sidecarAt(table, sidecar.path));
    }
    checkLength(table.name, [...parts, ...sidecars]);
    for (const sidecar of sidecars) apply(await parquetActions(ws, sidecar));
  });
}

/** Sidecars are always in the table's own folder, however their path is written. */
function sidecarAt({ name, files }: TableFolder, uri: string): SourceFile {
  const path = `${LOG_FOLDER}_sidecars/${splitPath(decodeLeniently(uri)).name}`;
  const file = files.get(path);
  if (!file) throw missingFromTable(name, path);
  return file;
}

function checkProtocol(name: string, { minReaderVersion, readerFeatures }: Protocol): void {
  const unknown = (readerFeatures ?? []).filter((feature) => !READER_FEATURES.includes(feature));
  if (minReaderVersion > READER_VERSION) throw unsupportedTable(name, `reader version ${minReaderVersion}`);
  if (unknown.length > 0) throw unsupportedTable(name, `the reader feature ${unknown.map(showCell).join(" and ")}`);
}
