import type { Link } from "../link.js";
import type { Scaling } from "../network/predictor.js";

/** How a feature becomes columns. */
export type KernelInput =
  /** A number is scaled and clipped as for a network. With `flagsMissing`, it also gets a missing-value indicator. */
  | (Scaling & { kind: "numeric"; flagsMissing?: true })
  /** A category gets a one-hot column for each of its first `levels`. */
  | { kind: "categorical"; levels: number };

/** A row becomes a point by centring, whitening and then scaling its columns. Numeric columns come first. */
export interface Projection {
  /** [feature] */
  inputs: KernelInput[];
  /** [column] */
  means: number[];
  /** [from][to] The whitening matrix of the numeric columns. */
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
  /** The inducing points, [centre][column]: little-endian single precision, in base 64. */
  centres: string;
  /** [output][centre] */
  weights: number[][];
  /** [output][column] */
  slopes: number[][];
}

/** This is added to a squared distance, so that the kernel is differentiable at 0 and rounding errors stay small. */
export const LEAST_SQUARE = 1e-6;

export function distanceOf(square: number): number {
  return Math.sqrt(square + LEAST_SQUARE);
}

/** The Matérn kernel, from order 1/2 at a `smoothness` of 0 to order 3/2 at 1. */
export function kernelAt(distance: number, smoothness: number): number {
  return (1 + smoothness * distance) * Math.exp(-distance);
}

/** The kernel's derivative with respect to the squared distance. */
export function kernelSlopeAt(distance: number, smoothness: number): number {
  return -0.5 * (smoothness + (1 - smoothness) / distance) * Math.exp(-distance);
}
