import { HIDDEN } from "../names.js";
import type { Recipe } from "../recipe/recipe.js";
import { inBlocks } from "./blocks.js";
import { sliceRows, type Frame } from "./frame.js";
import { ROW_ID } from "./hidden-columns.js";
import { FITTED, HELD, UNUSED } from "./keyed-split.js";
import { readFrame, type FrameOptions } from "./read-frame.js";
import { attachRowIds, digestOf, drawSql, readWords, storeIds } from "./row-ids.js";
import { orderOfIds, positionsOf, reorderRows, takeWords } from "./row-order.js";
import type { Table, Workspace } from "./workspace.js";

const IS_TESTED = `${HIDDEN}_tested`;

/** A table's rows in frames. The training rows come first in `whole`, then the test rows, then any that are unused. */
export interface SplitFrames {
  train: Frame;
  test: Frame;
  whole: Frame;
}

/** The two sides of a table. Each is in order of id, so nothing depends on the order of the input. */
export interface Sides {
  /** A view of the table. */
  test: Table;
  trainIds: BigUint64Array;
}

export interface Split extends Sides {
  digest: string;
  /** No two rows have the same raw values. */
  areDistinct: boolean;
  /** Reads both sides in one pass. */
  readFrames(names: string[], options?: FrameOptions): Promise<SplitFrames>;
  /** Other sides, from a role for each row of `whole`. That frame's rows are put in their new order, which spoils its old views. */
  reassign(whole: Frame, roles: Uint8Array): Promise<Sides & { frames: SplitFrames }>;
}

/** A row's side follows from the seed and its id alone. */
export async function splitRows(ws: Workspace, table: Table, split: Recipe["split"]): Promise<Split> {
  const { rows, ids, areDistinct, idTable } = await attachRowIds(ws, table);
  const trains = drawSql("split", split.seed, split.train);
  const sides = await readWords(ws, { ...table, sql: idTable }, `(NOT ${trains})::UBIGINT`);
  const { order, trainIds } = await trainingRowsFirst(ids, new Uint32Array(sides.buffer));

  return {
    test: {
      sql: `(SELECT * FROM ${rows} WHERE NOT ${trains})`,
      columns: table.columns,
      rowCount: table.rowCount - trainIds.length,
    },
    trainIds,
    digest: digestOf(ids),
    areDistinct,
    async readFrames(names, options) {
      const whole = await readFrame(ws, table, names, { ...options, order });
      return framesOf(whole, trainIds.length, whole.rowCount - trainIds.length);
    },
    async reassign(whole, roles) {
      const stored = await readWords(ws, { ...table, sql: idTable }, ROW_ID);
      const byId = await orderOfIds(stored);
      const positions = positionsOf(order);
      const parts = [FITTED, HELD, UNUSED].map((role) => keepWhere(byId, (row) => roles[positions[row]] === role));
      let moved = 0;
      for (const rows of parts) for (let at = 0; at < rows.length; at++) byId[moved++] = positions[rows[at]];
      await reorderRows(whole, byId);
      const [trained, tested] = parts;
      // DuckDB would answer `IN` by hashing the whole table, whose size it cannot tell through a positional join.
      const areTested = new BigUint64Array(stored.length);
      for (const row of tested) areTested[row] = 1n;
      const marks = `(SELECT ${ROW_ID} = 1 AS ${IS_TESTED} FROM ${await storeIds(ws, areTested)})`;
      const sql = `(SELECT * EXCLUDE (${IS_TESTED}) FROM ${rows} POSITIONAL JOIN ${marks} WHERE ${IS_TESTED})`;
      return {
        test: { sql, columns: table.columns, rowCount: tested.length },
        trainIds: await takeWords(stored, trained),
        frames: framesOf(whole, trained.length, tested.length),
      };
    },
  };
}

export function framesOf(whole: Frame, trainRows: number, testRows: number): SplitFrames {
  return { train: sliceRows(whole, 0, trainRows), test: sliceRows(whole, trainRows, trainRows + testRows), whole };
}

/** A typed array's own `filter` and `from` gather their values on the heap, at several times the size. */
function keepWhere(rows: Uint32Array, isKept: (row: number) => boolean): Uint32Array {
  const kept = new Uint32Array(rows.reduce((count, row) => count + Number(isKept(row)), 0));
  for (let at = 0, next = 0; at < rows.length; at++) if (isKept(rows[at])) kept[next++] = rows[at];
  return kept;
}

/** `sides` has two words for each row, of which the first is 1 for a test row. */
async function trainingRowsFirst(ids: BigUint64Array, sides: Uint32Array) {
  // At a byte a row, the sides stay in the cache while they are read out of order.
  const areTested = new Uint8Array(ids.length);
  let trainRows = ids.length;
  await inBlocks(ids.length, (start, end) => {
    for (let row = start; row < end; row++) trainRows -= areTested[row] = sides[2 * row];
  });
  const byId = await orderOfIds(ids);
  const order = new Uint32Array(ids.length);
  const next = Uint32Array.of(0, trainRows);
  await inBlocks(ids.length, (start, end) => {
    for (let at = start; at < end; at++) order[next[areTested[byId[at]]]++] = byId[at];
  });
  return { order, trainIds: await takeWords(ids, order.subarray(0, trainRows)) };
}
