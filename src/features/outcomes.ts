// Turns the target into numeric outcomes for target encoding, and tests whether an encoded feature predicts them.

import { sum } from "../numbers.js";
import type { Label } from "../recipe/recipe.js";
import type { Pass } from "./cross-fitting.js";
import type { FeatureEncoding } from "./encoding.js";
import { clip, fitFence } from "./fence.js";

/** The regression target, or a 0/1 indicator of one class. */
export interface Outcome {
  /** This is appended to the feature's name. */
  suffix: string;
  values: Float32Array;
}

export interface Supervision {
  outcomes: Outcome[];
  /** Row weights, scaled to a mean of 1. */
  weights: Float32Array;
  passes: Pass[];
}

/** A feature, with its out-of-fold values for the training rows. */
export interface LearntFeature {
  encoding: FeatureEncoding;
  values: Float32Array;
}

/** Single precision must hold a table's sums. */
const LARGEST_AMOUNT = 1e30;
/**
 * This z-score is high because out-of-fold values use each pair of rows twice. Chance passes it about 1 time in 400.
 */
export const LEAST_EVIDENCE = 4;

/** A multiclass target gives an outcome for each of its `most` commonest classes, in order of frequency. */
export function outcomesOf(labels: Float64Array, classes?: Label[], most = Infinity): Outcome[] {
  if (!classes) {
    const fence = fitFence(labels);
    // Subtracting the first value lets single precision keep the differences.
    const amounts = (fence ? clip(labels, fence) : labels).map((label, _, all) => label - all[0]);
    return [{ suffix: "", values: new Float32Array(clip(amounts, [-LARGEST_AMOUNT, LARGEST_AMOUNT])) }];
  }
  if (classes.length === 2) return [{ suffix: "", values: indicatorOf(labels, 1) }];
  const sizes = classes.map(() => 0);
  for (const label of labels) sizes[label]++;
  return [...classes.keys()]
    .sort((a, b) => sizes[b] - sizes[a])
    .slice(0, most)
    .map((label) => ({ suffix: `(${String(classes[label])})`, values: indicatorOf(labels, label) }));
}

export function indicatorOf(labels: Float64Array, wanted: number): Float32Array {
  const values = new Float32Array(labels.length);
  for (let row = 0; row < labels.length; row++) if (labels[row] === wanted) values[row] = 1;
  return values;
}

export function relativeWeights(rowCount: number, weights?: Float64Array): Float32Array {
  if (!weights) return new Float32Array(rowCount).fill(1);
  const mean = sum(weights.map((weight) => weight / rowCount));
  return new Float32Array(weights.map((weight) => weight / mean));
}

/** Centres the values, and removes their projection on `others`, which must be results of this function too. */
export function residualOf(
  values: Float32Array | Float64Array,
  weights: Float32Array,
  others: Float64Array[] = [],
): Float64Array {
  const residual = new Float64Array(values);
  for (const other of [new Float64Array(values.length).fill(1), ...others]) {
    const slope = dot(residual, other, weights) / dot(other, other, weights) || 0;
    for (let row = 0; row < residual.length; row++) residual[row] -= slope * other[row];
  }
  return residual;
}

/** Returns the z-score of the weighted covariance of two residuals. */
export function evidenceOf(feature: Float64Array, outcome: Float64Array, weights: Float32Array): number {
  let variance = 0;
  for (let row = 0; row < weights.length; row++) variance += (weights[row] * feature[row] * outcome[row]) ** 2;
  return dot(feature, outcome, weights) / Math.sqrt(variance) || 0;
}

/** Returns the z-score of each feature's covariance with its outcome. There is one feature per outcome. */
export function evidenceByOutcome(features: LearntFeature[], { outcomes, weights }: Supervision): number[] {
  return outcomes.map(({ values }, at) =>
    evidenceOf(residualOf(features[at].values, weights), residualOf(values, weights), weights),
  );
}

/** Pearson's correlation, or 0 if either side is constant. */
export function correlationOf(a: Float32Array | Float64Array, b: Float32Array | Float64Array): number {
  const weights = relativeWeights(a.length);
  const [first, second] = [a, b].map((values) => residualOf(values, weights));
  return dot(first, second, weights) / Math.sqrt(dot(first, first, weights) * dot(second, second, weights)) || 0;
}

/** Four digits are plenty, and short in JSON. */
export function rounded(values: Float64Array): number[] {
  return Array.from(values, (value) => Number(value.toPrecision(4)) + 0);
}

function dot(a: Float64Array, b: Float64Array, weights: Float32Array): number {
  let total = 0;
  for (let row = 0; row < weights.length; row++) total += weights[row] * a[row] * b[row];
  return total;
}
