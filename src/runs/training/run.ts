import type { WorkspaceOptions } from "../../data/workspace.js";
import { LIMITS } from "../../limits.js";
import type { SourceFile, Store } from "../../storage/store.js";
import type { Machine } from "../machine.js";
import { addTiming, type Progress, type RunRecord } from "../record.js";

/** What every stage of a run works with, whether the run is in one process or spread over many instances. */
export interface Run extends Machine {
  /** A draft. Stages fill it in as they learn things, so that a run that fails can still report them. */
  record: RunRecord;
  models: Store;
  apiUrl: string;
  abortSignal?: AbortSignal;
  onProgress(progress: Progress): void;
}

/** The share of an instance's memory that SQL may use. Most of the rest is for the columns that come out of it. */
const SQL_MEMORY_SHARE = 1 / 4;

export function workspaceOptions(
  { threads, memoryBytes, abortSignal }: Machine & Pick<Run, "abortSignal">,
  files: SourceFile[] = [],
): WorkspaceOptions {
  const sqlMemory = Math.min(LIMITS.sqlMemoryBytes, memoryBytes * SQL_MEMORY_SHARE);
  const readable = files.flatMap((file) => file.localPath ?? []);
  return { threads, memoryBytes: sqlMemory, abortSignal, readable };
}

/** Adds the time that `work` takes to one of the record's timings. */
export async function timed<Result>(run: Run, name: string, work: () => Promise<Result>): Promise<Result> {
  const start = performance.now();
  try {
    return await work();
  } finally {
    addTiming(run.record, name, performance.now() - start);
  }
}
