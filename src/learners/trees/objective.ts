// A regression loss that no kernel serves. As in the kernels, a "gradient" points downhill.

import { selectQuantile } from "../quantile.js";

/** [row] */
export interface Descent {
  scores: Float64Array;
  /** They keep their values from one round to the next. */
  gradients: Float64Array;
  /** 1 until they are changed. */
  hessians: Float64Array;
}

/** `rows` lists the rows in question. */
export interface Objective {
  link: "identity" | "log";
  /** The score of the best constant. */
  base: number;
  /** Greater hessians are cut short when splits are chosen. At 1, all of them are 1. */
  hessianLimit: number;
  differentiate(descent: Descent, rows: Uint32Array): void;
  leafValue(descent: Descent, rows: Uint32Array, l2: number): number;
  meanLoss(descent: Descent, rows: Uint32Array): number;
}

export function clip(value: number, limit: number): number {
  return Math.min(Math.max(value, -limit), limit);
}

/** Weighted statistics of some rows. */
export function statisticsOf(labels: Float64Array, weights: Float64Array) {
  const [values, shares] = [new Float64Array(labels.length), new Float64Array(labels.length)];
  const weightOf = (rows: Uint32Array) => {
    let total = 0;
    for (let at = 0; at < rows.length; at++) total += weights[rows[at]];
    return total;
  };
  return {
    weightOf,
    meanOver: (rows: Uint32Array, valueOf: (row: number) => number): number => {
      let total = 0;
      for (let at = 0; at < rows.length; at++) total += weights[rows[at]] * valueOf(rows[at]);
      return total / weightOf(rows);
    },
    /** Of the residuals. */
    medianOf: (scores: Float64Array, rows: Uint32Array): number => {
      for (let at = 0; at < rows.length; at++) {
        values[at] = labels[rows[at]] - scores[rows[at]];
        shares[at] = weights[rows[at]];
      }
      return selectQuantile(values.subarray(0, rows.length), shares.subarray(0, rows.length), 0.5);
    },
    /** A quantile of the sizes of the residuals that are not 0. */
    sizeAt: (quantile: number, scores: Float64Array, rows: Uint32Array): number => {
      let count = 0;
      for (let at = 0; at < rows.length; at++) {
        values[count] = Math.abs(labels[rows[at]] - scores[rows[at]]);
        shares[count] = weights[rows[at]];
        count += Number(values[count] > 0);
      }
      return count > 0 ? selectQuantile(values.subarray(0, count), shares.subarray(0, count), quantile) : 0;
    },
  };
}
