import { classSizes } from "../learners/class-sizes.js";
import { sum } from "../numbers.js";
import { seededRandom, shuffle } from "../random.js";
import type { ValidationResult } from "./result.js";

export interface FoldScheme {
  method: ValidationResult["method"];
  /** Validate on a sample of about this many rows. Refits use them all. */
  rowLimit?: number;
}

export interface Fold extends FoldScheme {
  index: number;
}

/** Row numbers, ascending. A row with no target is on neither side. */
export interface Sides {
  fitted: Uint32Array;
  held: Uint32Array;
}

/** A sample keeps this many rows of a rare class, if it has them. */
const FEWEST_SAMPLED = 100;

export function foldCount(method: FoldScheme["method"]): number {
  return "folds" in method ? method.folds : 1;
}

/** Every fold gets its share of each class, to within a row. `classCount` is 0 for regression. */
export function foldRows(labels: Float64Array, classCount: number, fold: Fold, seed: number): Sides {
  const { method, index, rowLimit } = fold;
  const [FITTED, HELD] = [1, 2];
  const sides = new Uint8Array(labels.length);
  // Dealing goes on from one class to the next, so that the folds' sizes are even too.
  let dealt = 0;
  for (const rows of shuffledByClass(labels, classCount, seed, rowLimit)) {
    const fittedRows = "folds" in method ? 0 : fittedCount(rows.length, method.trainRatio);
    for (let at = 0; at < rows.length; at++) {
      const isHeld = "folds" in method ? dealt++ % method.folds === index : at >= fittedRows;
      sides[rows[at]] = isHeld ? HELD : FITTED;
    }
  }
  return {
    fitted: rowsWhere(sides.length, (row) => sides[row] === FITTED),
    held: rowsWhere(sides.length, (row) => sides[row] === HELD),
  };
}

/** The rows that have a target, in random order within each class, and cut in proportion to about `limit` in all. */
export function shuffledByClass(labels: Float64Array, classCount: number, seed: number, limit = Infinity) {
  const groups = classCount > 0 ? rowsByClass(labels, classCount) : [labelledRows(labels)];
  const share = limit / sum(groups.map((rows) => rows.length));
  const random = seededRandom(seed);
  return groups.map((rows) => {
    shuffle(rows, random);
    return share >= 1 ? rows : rows.subarray(0, Math.max(Math.round(share * rows.length), FEWEST_SAMPLED));
  });
}

export function labelledRows(labels: Float64Array): Uint32Array {
  return rowsWhere(labels.length, (row) => Number.isFinite(labels[row]));
}

function rowsByClass(labels: Float64Array, classCount: number): Uint32Array[] {
  const groups = classSizes(labels, classCount).map((size) => new Uint32Array(size));
  const filled = new Uint32Array(classCount);
  for (let row = 0; row < labels.length; row++) {
    if (labels[row] >= 0) groups[labels[row]][filled[labels[row]]++] = row;
  }
  return groups;
}

/** Both sides get a row where there are two to give. */
function fittedCount(rows: number, trainRatio: number): number {
  return Math.max(Math.min(Math.round(rows * trainRatio), rows - 1), 1);
}

function rowsWhere(rowCount: number, isWanted: (row: number) => boolean): Uint32Array {
  const rows = new Uint32Array(rowCount);
  let count = 0;
  for (let row = 0; row < rowCount; row++) if (isWanted(row)) rows[count++] = row;
  return rows.subarray(0, count);
}
