import { rowsWhere, shuffledByClass } from "../task/labelled-rows.js";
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
export interface FoldRows {
  fitted: Uint32Array;
  held: Uint32Array;
}

export function foldCount(method: FoldScheme["method"]): number {
  return "folds" in method ? method.folds : 1;
}

/** Every fold gets its share of each class, to within a row. `classCount` is 0 for regression. */
export function foldRows(labels: Float64Array, classCount: number, fold: Fold, seed: number): FoldRows {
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

/** Both sides get a row where there are two to give. */
function fittedCount(rows: number, trainRatio: number): number {
  return Math.max(Math.min(Math.round(rows * trainRatio), rows - 1), 1);
}
