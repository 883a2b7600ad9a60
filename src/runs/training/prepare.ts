import { readSlice, type Batch } from "../../data/read/slice.js";
import { selectRows, type Selection } from "../../data/selection.js";
import { appendRows, dropTable, storeTable } from "../../data/transfer.js";
import type { Table, Workspace } from "../../data/workspace.js";
import { sum } from "../../numbers.js";
import type { SourceFile } from "../../storage/store.js";
import type { RowCounts } from "../record.js";
import type { CheckedPlan } from "./check.js";

/** What became of some input rows. `sampled` are those that go on to be split. */
export interface Tally extends Required<Pick<RowCounts, "read" | "skipped" | "kept" | "removed">> {
  sampled: number;
}

export interface Prepared {
  table: Table;
  tally: Tally;
}

type Reading = Pick<CheckedPlan, "layout" | "schema" | "recipe" | "keep">;

/** Every slice, as one table. `onSlice` sees each before it is added. */
export async function prepareAll(
  ws: Workspace,
  files: SourceFile[],
  plan: Reading,
  onSlice?: (slice: Prepared) => void,
): Promise<Prepared> {
  async function prepare(slice: number): Promise<Prepared> {
    const prepared = await prepareSlice(ws, files, plan, slice);
    onSlice?.(prepared);
    return prepared;
  }
  let all = await prepare(0);
  for (let slice = 1; slice < plan.layout.slices.length; slice++) all = await gather(ws, all, await prepare(slice));
  return all;
}

/** Reads one slice of the input, and derives, filters and samples it on the way. */
export async function prepareSlice(
  ws: Workspace,
  files: SourceFile[],
  plan: Reading,
  slice: number,
): Promise<Prepared> {
  let prepared: Prepared | undefined;
  for await (const batch of readSlice(ws, files, plan.layout, plan.schema, slice)) {
    const selected = await select(ws, batch, plan.recipe, plan.keep);
    // The only batch of an only slice needs no copy.
    if (!prepared && batch.isLast && plan.layout.slices.length === 1) return selected;
    prepared = await gather(ws, prepared, selected);
    if (batch.isLast) await dropTable(ws, batch.table);
  }
  return prepared as Prepared;
}

export async function select(
  ws: Workspace,
  { table, skipped }: Pick<Batch, "table" | "skipped">,
  selection: Selection,
  keep?: string[],
): Promise<Prepared> {
  const { table: selected, kept, removed } = await selectRows(ws, table, selection, { keep });
  return { table: selected, tally: { read: table.rowCount, skipped, kept, removed, sampled: selected.rowCount } };
}

/** Copies the rows of `more` to the end of `soFar`, so that whatever they were a view of can go. */
async function gather(ws: Workspace, soFar: Prepared | undefined, more: Prepared): Promise<Prepared> {
  const table = soFar ? await appendRows(ws, soFar.table, more.table) : await storeTable(ws, more.table);
  await dropTable(ws, more.table);
  return { table, tally: soFar ? addTallies([soFar.tally, more.tally]) : more.tally };
}

export function addTallies(tallies: Tally[]): Tally {
  const total = (count: (tally: Tally) => number) => sum(tallies.map(count));
  return {
    read: total(({ read }) => read),
    skipped: total(({ skipped }) => skipped),
    kept: total(({ kept }) => kept),
    sampled: total(({ sampled }) => sampled),
    removed: tallies[0].removed.map(({ condition }, at) => ({
      condition,
      rows: total(({ removed }) => removed[at].rows),
    })),
  };
}
