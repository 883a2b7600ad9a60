// How a run shares out its machine's memory and scratch disk, and how many rows that leaves room for.

import type { Layout } from "../formats/layout.js";
import { LIMITS } from "../limits.js";
import { sum } from "../numbers.js";
import type { SourceFile } from "../storage/store.js";
import type { ColumnSchema } from "../table/schema.js";
import { widestInMemory, type WorkspaceOptions } from "../table/workspace.js";
import type { Machine } from "./machine.js";
import type { Run } from "./run.js";

const MiB = 1024 ** 2;

/** Node, the Functions host, the worker threads and what SQL holds on to. */
const OVERHEAD_BYTES = 640 * MiB;
const LEAST_SHARE_FOR_ROWS = 1 / 4;
const SQL_SHARE_OF_MEMORY = 1 / 4;
/** The rest of the disk is for a slice of the input, and for the test rows. */
const SQL_SHARE_OF_DISK = 2 / 3;
/** Of SQL's memory and disk. The rest is for its work. */
const ROWS_SHARE_OF_SQL = 3 / 4;

/** With this much disk, a large table waits there, and leaves the memory to the columns that come out of it. */
const AMPLE_DISK_BYTES = 8192 * MiB;
const LEAN_SQL_BYTES = 192 * MiB;
const LEAN_SQL_BYTES_PER_COLUMN = 4 * MiB;

/** Rows this few are cheaper to leave in SQL while the models are fitted than to put away. */
const IDLE_SQL_BYTES = 128 * MiB;
const IDLE_SQL_SHARE_OF_MEMORY = 1 / 16;

/** What each of SQL's threads holds of the rows that pass through it. */
const THREAD_BYTES_PER_COLUMN = MiB / 4;

const BYTES_IN_SQL = { number: 8, timestamp: 8, boolean: 1, text: 32 };
const HASH_AND_ID_BYTES = 16;

/**
 * A sample is as large as it may be, so it must also survive the dearest split: that by time, by group or around copies
 * orders the rows a second time, and stores their sides in SQL.
 */
const SPLIT_BYTES = 64;
const SAMPLE_SHARE_OF_SQL = 1 / 2;
/** Beside SQL, which is full while the rows are split. */
const PROCESS_BYTES = 256 * MiB;
/** A row's weight in the frame, and in a learner's scaled and rounded copies. */
const WEIGHT_BYTES = 40;

/** How many rows one instance has room for. */
export interface Capacity {
  /** A table of no more is used whole. */
  rows: number;
  /** For a sample, without weights and with them. These do not depend on the number of threads. */
  sampleRows: number;
  weightedRows: number;
}

export function workspaceOptions(run: Run, files: SourceFile[] = [], layout?: Layout): WorkspaceOptions {
  const room = sqlRoom(run, layout);
  const affordable = Math.floor(room.memoryBytes / THREAD_BYTES_PER_COLUMN / (layout?.columns.length ?? 1));
  return {
    ...room,
    threads: Math.max(Math.min(run.threads, affordable), 1),
    abortSignal: run.abortSignal,
    offload: run.offload,
    files,
  };
}

export function bytesInSql(columns: ColumnSchema[]): number {
  return HASH_AND_ID_BYTES + sum(columns.map(({ type }) => BYTES_IN_SQL[type]));
}

export function canStayInSql({ memoryBytes }: Machine, sqlBytesPerRow: number, rowCount: number): boolean {
  return rowCount * sqlBytesPerRow <= Math.min(IDLE_SQL_BYTES, memoryBytes * IDLE_SQL_SHARE_OF_MEMORY);
}

/** `taskBytes` is what fitting each task takes for a row. Tasks are taken not to share columns, to be safe. */
export function capacityOf(
  machine: Machine,
  layout: Layout,
  taskBytes: number[],
  sqlBytesPerRow: number,
  inShards: boolean,
): Capacity {
  const { memoryBytes, spillBytes } = sqlRoom(machine, layout);
  // A wide table is wholly on disk.
  const isWide = layout.columns.length > widestInMemory({ memoryBytes, threads: machine.threads });
  const rowsAt = (bytes: number, overhead: number, shareOfSql: number) =>
    Math.min(
      Math.max(machine.memoryBytes - overhead, machine.memoryBytes * LEAST_SHARE_FOR_ROWS) / bytes,
      ((memoryBytes + spillBytes) * shareOfSql) / sqlBytesPerRow,
    );
  const sampleAt = (bytes: number) =>
    roundDown(rowsAt(bytes, Math.max(OVERHEAD_BYTES, PROCESS_BYTES + memoryBytes), SAMPLE_SHARE_OF_SQL));
  // Each thread fits one task at a time.
  const atOnce = taskBytes.toSorted((a, b) => b - a).slice(0, machine.threads);
  // While one process fits a shard, it still holds the sample's frame, which is about half the size of its rows in SQL.
  const sampleBytes = sum(taskBytes) + SPLIT_BYTES + (inShards ? sqlBytesPerRow / 2 : 0);
  return {
    rows: rowsAt(sum(atOnce), OVERHEAD_BYTES, isWide ? SAMPLE_SHARE_OF_SQL : ROWS_SHARE_OF_SQL),
    sampleRows: sampleAt(sampleBytes),
    weightedRows: sampleAt(sampleBytes + WEIGHT_BYTES * taskBytes.length),
  };
}

function sqlRoom({ memoryBytes, scratchBytes }: Machine, layout?: Layout) {
  const gathersOnDisk = layout !== undefined && layout.slices.length > 1 && scratchBytes >= AMPLE_DISK_BYTES;
  const wanted = gathersOnDisk ? LEAN_SQL_BYTES + LEAN_SQL_BYTES_PER_COLUMN * layout.columns.length : Infinity;
  return {
    memoryBytes: Math.min(wanted, LIMITS.sqlMemoryBytes, memoryBytes * SQL_SHARE_OF_MEMORY),
    spillBytes: scratchBytes * SQL_SHARE_OF_DISK,
    gathersOnDisk,
  };
}

/** To two significant digits, so that a little more or less free disk gives the same sample. */
function roundDown(rows: number): number {
  const unit = 10 ** Math.max(Math.floor(Math.log10(rows)) - 1, 0);
  return Math.max(Math.floor(rows / unit) * unit, 1);
}
