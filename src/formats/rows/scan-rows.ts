// One pass over the rows of a file, whatever its format.

import type { ErrorCode } from "../../error-codes.js";
import { DropfitError, type DataPlace } from "../../errors.js";
import { formatCount } from "../../numbers.js";
import type { ReadOptions } from "../../recipe/recipe.js";
import type { Remedies } from "../../warnings.js";
import { showCell, type StoredCell } from "../values/cells.js";
import { columnSums } from "./column-sums.js";
import { rowFilter, type FilterOptions, type RowFilter, type RowSink, type ScanResult } from "./row-filter.js";

/** Whole rows: a file, or a stretch of one. */
export interface RowSource extends Omit<FilterOptions, "skipBadRows"> {
  name: string;
  /** The word that messages use for a position in the file. */
  unit: "line" | "row";
  /** Feeds the source's records to the filter, and yields after each chunk. */
  feed(filter: RowFilter): AsyncIterable<unknown>;
  /** Counts the file's lines before this source. It may be slow, so it is called only to report an error. */
  linesBefore(): Promise<number>;
}

/** Feeds data rows to `sink`, yielding after each chunk. Throws at the first bad row unless `onBadRow` is skip. */
export async function* scanRows(source: RowSource, sink: RowSink, read: ReadOptions): AsyncGenerator<ScanResult> {
  const filter = rowFilter(sink, { ...source, skipBadRows: read.onBadRow === "skip" });
  const { result } = filter;
  for await (const _ of source.feed(filter)) {
    if (result.fault) break;
    yield result;
  }
  await filter.end((rows) => areTotals(rows, source));
  const { fault } = result;
  if (fault) {
    const place = { file: source.name, line: (await source.linesBefore()) + fault.line, column: fault.column };
    const { advice, remedy }: Advice =
      fault.code === "BadRow" ? adviceForRow(result, source, read) : skippingBadRows(read);
    const problem = advice ? `${fault.problem}\n${advice}` : fault.problem;
    throw cellError(fault.code, { ...place, remedy }, problem, source.unit);
  }
  yield result;
}

/** Checks the sums, since "Total" is also a brand. The check is looser in training and at the end of a sliced file. */
async function areTotals(rows: string[][], source: RowSource): Promise<boolean> {
  const sums = rows.map((cells) => columnSums(cells));
  const take = (cells: StoredCell[]) => void sums.forEach((own) => own.add(cells));
  const filter = rowFilter({ take }, { ...source, skipBadRows: true });
  for await (const _ of source.feed(filter));
  await filter.end(() => Promise.resolve(true));
  const isStrict = source.shape.emptyRows !== undefined && source.startsFile;
  return isStrict ? sums.every((own) => own.addsUp()) : sums.some((own) => own.summarises());
}

interface Advice extends Remedies {
  advice?: string;
}

function adviceForRow({ fault, hasRows }: ScanResult, { shape, startsFile }: RowSource, read: ReadOptions): Advice {
  if (fault?.mayBeEscapes && !read.escape && shape.backslashes) {
    const advice = `If a backslash is just text in this file, add \`read: { escape: '"' }\` to the recipe.`;
    return { advice, remedy: { read: { escape: '"' } } };
  }
  if (fault?.mayBeEscapes && !read.escape) {
    const advice =
      "If a backslash escapes quotes and delimiters in this file, add `read: { escape: '\\' }` to the recipe.";
    return { advice, remedy: { read: { escape: "\\" } } };
  }
  // If the first row is bad, all may be, and `onBadRow: skip` would leave no rows. So it is not suggested.
  if (!hasRows && startsFile) {
    return {
      advice: "This is the first row. Mend it or the header, or set `read.header` to the line that names the columns.",
    };
  }
  const advice = "Mend the row, or leave such rows out of training with `read: { onBadRow: skip }`.";
  return { advice, ...skippingBadRows(read) };
}

/** Skipping is no remedy where failing was asked for, as it always is in scoring. */
export function skippingBadRows({ onBadRow }: ReadOptions): Remedies {
  return onBadRow === undefined ? { remedy: { read: { onBadRow: "skip" } } } : {};
}

/** Names a cell as messages do: trips.tsv, line 4,812, column "fare". */
export function describePlace(name: string, line: number, column: string, unit = "line"): string {
  return `${name}, ${unit} ${formatCount(line)}, column ${showCell(column)}`;
}

/** An error about one cell, which names its place in words and in fields. */
export function cellError(
  code: ErrorCode,
  place: Required<DataPlace> & Remedies,
  problem: string,
  unit?: string,
): DropfitError {
  return new DropfitError(code, `${describePlace(place.file, place.line, place.column, unit)}: ${problem}`, place);
}
