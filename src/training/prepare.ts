// The prepare stage: reads slices of the input, and derives, filters and samples their rows.

import { readSlice, type Batch } from "../formats/read-slice.js";
import { sum } from "../numbers.js";
import type { RowCounts } from "../registry/run-record.js";
import { selectRows, type Selection } from "../sql/selection.js";
import type { SourceFile } from "../storage/store.js";
import { appendRows, dropTable, storeTable } from "../table/stored-tables.js";
import type { Table, Workspace } from "../table/workspace.js";
import type { CheckedPlan } from "./run-plan.js";

/** What became of some input rows. `sampled` are those that go on to be split. */
export interface Tally extends Required<Pick<RowCounts, "read" | "skipped" | "kept" | "removed">> {
  sampled: number;
}

export interface Prepared {
  table: Table;
  tally: Tally;
}

type Reading = Pick<CheckedPlan, "layout" | "schema" | "recipe" | "keep">;

/** Every slice, as one table. `onSlice` sees each one's tally before its last rows are added. */
export function prepareAll(
  ws: Workspace,
  files: SourceFile[],
  plan: Reading,
  onSlice?: (tally: Tally) => void,
): Promise<Prepared> {
  return prepareSlices(ws, files, plan, [...plan.layout.slices.keys()], onSlice);
}

/** Reads some slices of the input into one table, and derives, filters and samples them on the way. */
export async function prepareSlices(
  ws: Workspace,
  files: SourceFile[],
  plan: Reading,
  slices: number[],
  onSlice?: (tally: Tally) => void,
): Promise<Prepared> {
  let prepared: Prepared | undefined;
  for (const slice of slices) {
    const tallies: Tally[] = [];
    for await (const batch of readSlice(ws, files, plan.layout, plan.schema, slice)) {
      const selected = await select(ws, batch, plan.recipe, plan.keep);
      tallies.push(selected.tally);
      if (batch.isLast) onSlice?.(addTallies(tallies));
      // The only batch of an only slice needs no copy.
      if (!prepared && batch.isLast && plan.layout.slices.length === 1) return selected;
      prepared = await gather(ws, prepared, selected);
      if (batch.isLast) await dropTable(ws, batch.table);
    }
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
