// Reads a plain file's columns and its rows' hashes in one pass, a range of its rows to each thread.

import { sum } from "../../numbers.js";
import { arrayOf, MOST_CELLS_IN_DOUBLE_PRECISION, numberColumn, sharedArray, type Column } from "../../table/frame.js";
import type { ParsedTable } from "../../table/parsed-table.js";
import { joinExtents, type Extent } from "../../table/profile/extent.js";
import type { ColumnSchema } from "../../table/schema.js";
import type { Workspace } from "../../table/workspace.js";
import { parseRange, type ParsedRange, type RangeJob } from "./parse-range.js";
import type { PlainRange, RowSpan } from "./plain-blocks.js";
import { reparseNumbers } from "./reparse-numbers.js";

export interface PlainTable extends Omit<PlainRange, keyof RowSpan> {
  /** All its rows, in order. */
  ranges: RowSpan[];
}

/** `kept` are the columns that the table will have. Undefined if the file is better left to DuckDB. */
export async function parseTable(
  ws: Workspace,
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
  const parsed = await Promise.all(
    jobs.map((job) => (jobs.length > 1 ? ws.offload(parseRange, job) : parseRange(job))),
  );
  if (!parsed.every((range) => range !== undefined)) return undefined;

  const extents = new Map<string, Extent>();
  for (const { name } of kept) {
    const column = columns.get(name);
    if (!column) extents.set(name, joinExtents(parsed.flatMap((range) => range.extents.get(name) ?? [])));
    else if (column.type === "text") column.levels = joinLevels(name, jobs, parsed);
  }
  const pieces = parsed.flatMap((range) => range.pieces.map((piece) => ({ ...file, ...piece })));
  return { hashes, columns, extents, readNumbers: (wanted) => reparseNumbers(ws, pieces, wanted, abortSignal) };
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
