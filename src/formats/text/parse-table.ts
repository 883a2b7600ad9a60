// Reads a plain file's columns and its rows' hashes in one pass, a range of its rows to each thread.

import { sum } from "../../numbers.js";
import { inputChanged } from "../../storage/faults.js";
import { arrayOf, MOST_CELLS_IN_DOUBLE_PRECISION, numberColumn, sharedArray, type Column } from "../../table/frame.js";
import type { ParsedTable } from "../../table/parsed-table.js";
import { joinExtents, type Extent } from "../../table/profile/extent.js";
import type { ColumnSchema } from "../../table/schema.js";
import type { Workspace } from "../../table/workspace.js";
import { decoderOf, parseRange, type ParsedRange, type RangeJob } from "./parse-range.js";
import { plainBlocks, type PlainRange } from "./plain-blocks.js";

export interface PlainTable extends Omit<PlainRange, "after" | "rowCount"> {
  /** All its rows, in order. */
  ranges: Pick<PlainRange, "after" | "rowCount">[];
}

/** `kept` are the columns that the table will have. Undefined if the file is better left to DuckDB. */
export async function parseTable(
  { offload }: Workspace,
  { ranges, ...file }: PlainTable,
  kept: ColumnSchema[],
  abortSignal?: AbortSignal,
): Promise<ParsedTable | undefined> {
  const rowCount = sum(ranges.map((range) => range.rowCount));
  const holdsNumbers = rowCount * kept.length <= MOST_CELLS_IN_DOUBLE_PRECISION;
  const hashes = sharedArray(BigUint64Array, rowCount);
  const columns = new Map<string, Column>();
  for (const column of kept) {
    const { name, type } = column;
    if (type === "text") columns.set(name, { type, codes: sharedArray(Int32Array, rowCount), levels: [] });
    else if (holdsNumbers) columns.set(name, numberColumn(column, sharedArray(Float64Array, rowCount)));
  }
  let end = 0;
  const jobs = ranges.map((range): RangeJob => {
    const start = end;
    end += range.rowCount;
    const outputOf = (column?: Column) =>
      column ? (arrayOf(column).subarray(start, end) as Float64Array | Int32Array) : "extent";
    const outputs = new Map(kept.map(({ name }) => [name, outputOf(columns.get(name))] as const));
    return { range: { ...file, ...range }, hashes: hashes.subarray(start, end), outputs };
  });
  const parsed = await Promise.all(jobs.map((job) => (jobs.length > 1 ? offload(parseRange, job) : parseRange(job))));
  if (!parsed.every((range) => range !== undefined)) return undefined;

  const extents = new Map<string, Extent>();
  for (const { name } of kept) {
    const column = columns.get(name);
    if (!column) extents.set(name, joinExtents(parsed.flatMap((range) => range.extents.get(name) ?? [])));
    else if (column.type === "text") column.levels = joinLevels(name, jobs, parsed);
  }
  const whole = { ...file, after: ranges[0].after, rowCount };
  return { hashes, columns, extents, readNumbers: (wanted) => readNumbers(whole, wanted, abortSignal) };
}

/** Also makes every range's codes index the joined levels. */
function joinLevels(name: string, jobs: RangeJob[], ranges: ParsedRange[]): string[] {
  const codeOf = new Map<string, number>();
  ranges.forEach(({ levels }, at) => {
    const joined = Int32Array.from(levels.get(name) ?? [], (level) => {
      if (!codeOf.has(level)) codeOf.set(level, codeOf.size);
      return codeOf.get(level) as number;
    });
    if (at > 0) recode(jobs[at].outputs.get(name) as Int32Array, joined);
  });
  return [...codeOf.keys()];
}

function recode(codes: Int32Array, newCodes: Int32Array): void {
  for (let row = 0; row < codes.length; row++) if (codes[row] >= 0) codes[row] = newCodes[codes[row]];
}

async function* readNumbers(file: PlainRange, wanted: ColumnSchema[], abortSignal?: AbortSignal) {
  const names = new Set(wanted.map(({ name }) => name));
  const columns = file.columns.filter(({ name }) => names.has(name));
  const decoders = columns.map(decoderOf);
  const places = wanted.flatMap(({ name }) => columns.find((column) => column.name === name)?.place ?? []);
  let rowsRead = 0;
  for await (const block of plainBlocks({ ...file, columns })) {
    abortSignal?.throwIfAborted();
    columns.forEach(({ place }, at) => decoders[at].decode(block.columns[place]));
    yield places.map((place) => block.columns[place].values);
    rowsRead += block.rowCount;
  }
  if (rowsRead < file.rowCount) throw inputChanged(file.path);
}
