import type { Recipe } from "../recipe/recipe.js";
import { inBlocks } from "./blocks.js";
import { sliceRows, type Frame } from "./frame.js";
import { readFrame, type FrameOptions } from "./read-frame.js";
import { attachRowIds, drawSql, rank, readWords } from "./row-ids.js";
import type { Table, Workspace } from "./workspace.js";

/** The two sides of a table. Each is in order of id, so nothing depends on the order of the input. */
export interface Split {
  /** A view of the table. */
  test: Table;
  trainIds: BigUint64Array;
  /** Reads both sides in one pass. */
  readFrames(names: string[], options?: FrameOptions): Promise<{ train: Frame; test: Frame; whole: Frame }>;
}

/** A row's side follows from the seed and its id alone. */
export async function splitRows(ws: Workspace, table: Table, split: Recipe["split"]): Promise<Split> {
  const { rows, ids, idTable } = await attachRowIds(ws, table);
  const trains = drawSql("split", split.seed, split.train);
  const sides = await readWords(ws, { ...table, sql: idTable }, `(NOT ${trains})::UBIGINT`);
  const { positions, trainIds } = await trainingRowsFirst(ids, new Uint32Array(sides.buffer));

  return {
    test: {
      sql: `(SELECT * FROM ${rows} WHERE NOT ${trains})`,
      columns: table.columns,
      rowCount: table.rowCount - trainIds.length,
    },
    trainIds,
    async readFrames(names, options) {
      const whole = await readFrame(ws, table, names, { ...options, positions });
      const cut = trainIds.length;
      return { train: sliceRows(whole, 0, cut), test: sliceRows(whole, cut, whole.rowCount), whole };
    },
  };
}

/** `sides` has two words for each row, of which the first is 1 for a test row. */
async function trainingRowsFirst(ids: BigUint64Array, sides: Uint32Array) {
  const positions = await rank(ids);
  const moves = new Uint32Array(ids.length);
  let testRows = 0;
  await inBlocks(ids.length, (start, end) => {
    for (let row = start; row < end; row++) testRows += moves[positions[row]] = sides[2 * row];
  });
  const trainIds = new BigUint64Array(ids.length - testRows);
  // Copying ids as pairs of words makes no BigInt of each.
  const [from, to] = [ids, trainIds].map(({ buffer }) => new Uint32Array(buffer));
  const next = Uint32Array.of(0, trainIds.length);
  await inBlocks(ids.length, (start, end) => {
    for (let position = start; position < end; position++) moves[position] = next[moves[position]]++;
  });
  await inBlocks(ids.length, (start, end) => {
    for (let row = start; row < end; row++) {
      const position = (positions[row] = moves[positions[row]]);
      if (sides[2 * row] === 1) continue;
      to[2 * position] = from[2 * row];
      to[2 * position + 1] = from[2 * row + 1];
    }
  });
  return { positions, trainIds };
}
