// Prediction for many rows: a block of them is copied to the kernels, which sift it down each tree.
import type { FeatureMatrix } from "../../features/matrix.js";
import { hasLevel, outputOf, rootOf, type Tree, type TreeEnsemble } from "../../learners/trees/ensemble.js";
import { createMemory, loadKernels, openSpace, type Address } from "../../learners/trees/kernels.js";
import { LIMITS } from "../../limits.js";

/** A block's column then fits the first-level cache. */
const MOST_BLOCK_ROWS = 4096;
const COLUMN_SPACE_BYTES = 4 * 1024 ** 2;

/** One for each thread serves every model, because it holds nothing of them between calls. */
let sieve: ReturnType<typeof openSieve> | undefined;

function openSieve() {
  const space = openSpace();
  const [allRows, ...lists] = [0, 1, 2].map(() => space.take(2 * MOST_BLOCK_ROWS));
  const sides = space.take(LIMITS.categories + 2);
  const columns = space.take(COLUMN_SPACE_BYTES);
  const memory = createMemory(space.size());
  const { buffer } = memory;
  new Uint16Array(buffer, allRows, MOST_BLOCK_ROWS).forEach((_, row, rows) => (rows[row] = row));
  const views = { bytes: new Uint8Array(buffer), ints: new Int32Array(buffer), doubles: new Float64Array(buffer) };
  return { kernels: loadKernels(memory, {}), allRows, lists, sides, columns, ...views };
}

/** A function that writes to `sums` the sum of each row's leaves, [row][output]. */
export function sifterOf(ensemble: TreeEnsemble): (matrix: FeatureMatrix, sums: Float64Array) => void {
  const { trees, leafWidth } = ensemble;
  const outputs = ensemble.base.length;
  const { kernels, allRows, lists, sides, columns, bytes, ints, doubles } = (sieve ??= openSieve());
  const levelSides = trees.map(levelSidesOf);
  let columnBytes = 0;

  /** The node's rows are the bytes from `start` to `end` of `list`. A block's sums lie before its features. */
  function sift(index: number, node: number, list: Address, start: number, end: number): void {
    if (start === end) return;
    const tree = trees[index];
    if (node < 0) {
      for (let part = 0; part < leafWidth; part++) {
        const sums = columns + (outputOf(ensemble, index) + part) * columnBytes;
        kernels.addToRows(list + start, list + end, sums, tree.values[~node * leafWidth + part]);
      }
      return;
    }
    const next = list === lists[0] ? lists[1] : lists[0];
    const column = columns + (outputs + tree.features[node]) * columnBytes;
    const table = levelSides[index][node];
    if (table) bytes.set(table, sides);
    const leftBytes = table
      ? kernels.siftLevels(list + start, list + end, next + start, column, sides, table.length - 1)
      : kernels.siftNumbers(
          list + start,
          list + end,
          next + start,
          column,
          tree.tests[node] as number,
          tree.missingLeft[node],
        );
    sift(index, tree.children[2 * node], next, start, start + leftBytes);
    sift(index, tree.children[2 * node + 1], next, start + leftBytes, end);
  }

  return ({ rowCount, features }, sums) => {
    const blockRows = Math.min(Math.floor(COLUMN_SPACE_BYTES / 8 / (outputs + features.length)), MOST_BLOCK_ROWS);
    columnBytes = 8 * blockRows;
    for (let first = 0; first < rowCount; first += blockRows) {
      const count = Math.min(blockRows, rowCount - first);
      kernels.clear(columns, outputs * columnBytes);
      features.forEach((feature, index) => {
        const column = columns + (outputs + index) * columnBytes;
        if (feature.kind === "numeric") doubles.set(feature.values.subarray(first, first + count), column / 8);
        else ints.set(feature.codes.subarray(first, first + count), column / 4);
      });
      trees.forEach((tree, index) => sift(index, rootOf(tree), allRows, 0, 2 * count));
      for (let output = 0; output < outputs; output++) {
        const own = (columns + output * columnBytes) / 8;
        for (let row = 0; row < count; row++) sums[(first + row) * outputs + output] = doubles[own + row];
      }
    }
  };
}

/** [split] For a split on levels, the table that `siftLevels` takes. */
function levelSidesOf({ tests, missingLeft }: Tree): (Uint8Array | undefined)[] {
  return tests.map((test, split) => {
    if (typeof test === "number") return undefined;
    const table = new Uint8Array(4 * test.length + 2);
    table[0] = missingLeft[split];
    for (let code = 0; code < 4 * test.length; code++) table[code + 1] = Number(hasLevel(test, code));
    return table;
  });
}
