import type { Link } from "../link.js";
import type { Scaling } from "../network/predictor.js";

/** How a feature becomes columns. */
export type KernelInput =
  /** Scaled and clipped, as for a net. With `flagsMissing`, another column is 1 where it is missing. */
  | (Scaling & { kind: "numeric"; flagsMissing?: true })
  /** A column for each of the first `levels`. */
  | { kind: "categorical"; levels: number };

/** How a row becomes a point: its columns, less their means, whitened, and then scaled. The numbers come first. */
export interface Projection {
  /** [feature] */
  inputs: KernelInput[];
  /** [column] */
  means: number[];
  /** [from][to], among the numbers. */
  whitening?: number[][];
  /** [column] */
  scales: number[];
}

/** A raw output is its `base`, plus `unit` times the sum of a linear trend and each centre's weighted kernel. */
export interface KernelPredictor extends Projection {
  kind: "kernel";
  link: Exclude<Link, "probability">;
  /** [output] */
  base: number[];
  unit: number;
  smoothness: number;
  /** The training rows' points, [centre][column]: little-endian single precision, in base 64. */
  centres: string;
  /** [output][centre] */
  weights: number[][];
  /** [output][column] */
  slopes: number[][];
}

/** Added to a squared distance, so that the kernel has a slope at 0 and its root does not magnify rounding errors. */
export const LEAST_SQUARE = 1e-6;

export function distanceOf(square: number): number {
  return Math.sqrt(square + LEAST_SQUARE);
}

/** Matérn's, from order 1/2 at a `smoothness` of 0 to order 3/2 at 1. */
export function kernelAt(distance: number, smoothness: number): number {
  return (1 + smoothness * distance) * Math.exp(-distance);
}

/** With respect to the squared distance. */
export function kernelSlopeAt(distance: number, smoothness: number): number {
  return -0.5 * (smoothness + (1 - smoothness) / distance) * Math.exp(-distance);
}
