// The prior covariance of two rows is the sum of a kernel of their distance, a linear trend and a constant.

import { addGram, type Matrix } from "./matrices.js";
import { distanceOf, kernelAt } from "./predictor.js";

/** The variances are those of a standardised target. */
export interface Hyperparameters {
  /** [column] The inverse of each length scale. */
  relevances: Float64Array;
  smoothness: number;
  kernelVariance: number;
  trendVariance: number;
  noiseVariance: number;
}

/** Rows as the process sees them. */
export interface Observations {
  /** [row][column] Standardised. */
  points: Float64Array[];
  /** [output][row] The standardised target, or standardised class indicators. */
  targets: Float64Array[];
  /** [row] */
  weights: Float64Array;
}

/** Jitter on the diagonal keeps the matrix positive definite when rows repeat and the target has no noise. */
export const JITTER = 1e-4;

/** Sets the lower triangle of `out` to the distances between `centres`. `room` is scratch space for a copy of them. */
export function writeDistances(out: Matrix, centres: ArrayLike<number>[], room: Matrix): void {
  centres.forEach((centre, row) => room.rows[row].set(centre));
  const lines = out.rows.slice(0, room.rows.length);
  lines.forEach((line, row) => line.fill(0, 0, row + 1));
  addGram(out, 1, room);
  const squares = lines.map((line, row) => line[row]);
  lines.forEach((line, row) => {
    for (let other = 0; other <= row; other++)
      line[other] = distanceOf(Math.max(squares[row] + squares[other] - 2 * line[other], 0));
  });
}

/** Sets the lower triangle of `out`, which may be `distances`, with `noiseOf` each row on the diagonal. */
export function writeCovariance(
  out: Matrix,
  distances: Matrix,
  points: Float64Array[],
  room: Matrix,
  { smoothness, kernelVariance, trendVariance }: Hyperparameters,
  noiseOf: (row: number) => number,
): void {
  points.forEach((point, row) => {
    const [line, apart] = [out.rows[row], distances.rows[row]];
    for (let other = 0; other <= row; other++) line[other] = kernelVariance * kernelAt(apart[other], smoothness) + 1;
    line[row] += noiseOf(row) + JITTER;
    room.rows[row].set(point);
  });
  addGram(out, trendVariance, room);
}
