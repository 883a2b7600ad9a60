// How a run shares out its machine's memory and scratch disk, and how many rows that leaves room for.

import { DropfitError } from "../errors.js";
import type { Layout } from "../formats/layout.js";
import { LIMITS } from "../limits.js";
import { formatBytes, formatCount, sum } from "../numbers.js";
import type { SourceFile } from "../storage/store.js";
import type { ColumnSchema } from "../table/schema.js";
import type { WorkspaceOptions } from "../table/workspace.js";
import type { Machine } from "./machine.js";
import type { CheckedPlan } from "./run-plan.js";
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

const BYTES_IN_SQL = { number: 8, timestamp: 8, boolean: 1, text: 32 };
const HASH_AND_ID_BYTES = 16;

/** Slices differ, so the advice leaves some room. */
const MARGIN = 0.9;

export function workspaceOptions(run: Run, files: SourceFile[] = [], layout?: Layout): WorkspaceOptions {
  return { ...sqlRoom(run, layout), threads: run.threads, abortSignal: run.abortSignal, files };
}

export function bytesInSql(columns: ColumnSchema[]): number {
  return HASH_AND_ID_BYTES + sum(columns.map(({ type }) => BYTES_IN_SQL[type]));
}

export function canStayInSql({ memoryBytes }: Machine, { bytesPerRow }: CheckedPlan, rowCount: number): boolean {
  return rowCount * bytesPerRow.sql <= Math.min(IDLE_SQL_BYTES, memoryBytes * IDLE_SQL_SHARE_OF_MEMORY);
}

/**
 * Fails as soon as the slices read so far hold more rows than the machine can fit, without reading the others.
 * `sampled` has the number of rows that each of them gave.
 */
export function checkCapacity(machine: Machine, plan: CheckedPlan, sampled: number[]): void {
  const capacity = rowsThatFit(machine, plan);
  if (sum(sampled) <= capacity) return;
  const expected = (sum(sampled) * plan.layout.slices.length) / sampled.length;
  const fraction = roundDown((plan.recipe.sample.fraction * capacity * MARGIN) / expected);
  const room = `${formatBytes(machine.memoryBytes)} of memory and ${formatBytes(machine.scratchBytes)} of scratch disk`;
  throw new DropfitError(
    "TooManyRows",
    `About ${formatCount(expected)} rows would be kept, and ${room} fit about ${formatCount(capacity)} of them. ` +
      `Put \`sample: ${fraction}\` in the recipe, or use fewer features.`,
  );
}

function rowsThatFit(machine: Machine, { layout, bytesPerRow }: CheckedPlan): number {
  const forFitting = Math.max(machine.memoryBytes - OVERHEAD_BYTES, machine.memoryBytes * LEAST_SHARE_FOR_ROWS);
  const { memoryBytes, spillBytes } = sqlRoom(machine, layout);
  return Math.min(forFitting / bytesPerRow.fitting, ((memoryBytes + spillBytes) * ROWS_SHARE_OF_SQL) / bytesPerRow.sql);
}

function sqlRoom({ memoryBytes, scratchBytes }: Machine, layout?: Layout): { memoryBytes: number; spillBytes: number } {
  const canWaitOnDisk = layout && layout.slices.length > 1 && scratchBytes >= AMPLE_DISK_BYTES;
  const wanted = canWaitOnDisk ? LEAN_SQL_BYTES + LEAN_SQL_BYTES_PER_COLUMN * layout.columns.length : Infinity;
  return {
    memoryBytes: Math.min(wanted, LIMITS.sqlMemoryBytes, memoryBytes * SQL_SHARE_OF_MEMORY),
    spillBytes: scratchBytes * SQL_SHARE_OF_DISK,
  };
}

/** To two significant digits. */
function roundDown(fraction: number): string {
  const decimals = 1 - Math.floor(Math.log10(fraction));
  return (Math.floor(fraction * 10 ** decimals) / 10 ** decimals).toFixed(Math.max(decimals, 0));
}
