// The target as numbers to learn features from, and whether such a feature tells anything about it.

import { sum } from "../numbers.js";
import type { Label } from "../recipe/recipe.js";
import type { Pass } from "./cross-fitting.js";
import type { FeatureEncoding } from "./encoding.js";
import { clip, fitFence } from "./fence.js";

/** The amount, or 1 for the rows of one class and 0 for the rest. */
export interface Outcome {
  /** Ends the feature's name. */
  suffix: string;
  values: Float32Array;
}

export interface Supervision {
  outcomes: Outcome[];
  /** Their mean is 1. */
  weights: Float32Array;
  passes: Pass[];
}

/** A feature, with its out-of-fold values for the training rows. */
export interface LearntFeature {
  encoding: FeatureEncoding;
  values: Float32Array;
}

const MOST_OUTCOMES = 20;
/** Single precision must hold a table's sums. */
const LARGEST_AMOUNT = 1e30;
/** Out-of-fold values meet each pair of rows twice, so chance passes this about one time in 400. */
export const LEAST_EVIDENCE = 4;

/** Of more than two classes, the commonest, commonest first. */
export function outcomesOf(labels: Float64Array, classes?: Label[]): Outcome[] {
  if (!classes) {
    const fence = fitFence(labels);
    // Measured from one of them, so that single precision keeps their differences.
    const amounts = (fence ? clip(labels, fence) : labels).map((label, _, all) => label - all[0]);
    return [{ suffix: "", values: new Float32Array(clip(amounts, [-LARGEST_AMOUNT, LARGEST_AMOUNT])) }];
  }
  const isOf = (wanted: number) => new Float32Array(labels).map((label) => Number(label === wanted));
  if (classes.length === 2) return [{ suffix: "", values: isOf(1) }];
  const sizes = classes.map(() => 0);
  for (const label of labels) sizes[label]++;
  return [...classes.keys()]
    .sort((a, b) => sizes[b] - sizes[a])
    .slice(0, MOST_OUTCOMES)
    .map((label) => ({ suffix: `(${String(classes[label])})`, values: isOf(label) }));
}

export function relativeWeights(rowCount: number, weights?: Float64Array): Float32Array {
  if (!weights) return new Float32Array(rowCount).fill(1);
  const mean = sum(weights.map((weight) => weight / rowCount));
  return new Float32Array(weights.map((weight) => weight / mean));
}

/** The values less their weighted mean, and less all that `others`, which came from here too, can explain. */
export function residualOf(values: Float32Array, weights: Float32Array, others: Float64Array[] = []): Float64Array {
  const residual = new Float64Array(values);
  for (const other of [new Float64Array(values.length).fill(1), ...others]) {
    const slope = dot(residual, other, weights) / dot(other, other, weights) || 0;
    for (let row = 0; row < residual.length; row++) residual[row] -= slope * other[row];
  }
  return residual;
}

/** By how many standard errors two residuals rise together. */
export function evidenceOf(feature: Float64Array, outcome: Float64Array, weights: Float32Array): number {
  let variance = 0;
  for (let row = 0; row < weights.length; row++) variance += (weights[row] * feature[row] * outcome[row]) ** 2;
  return dot(feature, outcome, weights) / Math.sqrt(variance) || 0;
}

/** Whether any of the features, one for each outcome, rises with its outcome beyond chance. */
export function arePredictive(features: LearntFeature[], { outcomes, weights }: Supervision): boolean {
  return outcomes.some(
    ({ values }, at) =>
      evidenceOf(residualOf(features[at].values, weights), residualOf(values, weights), weights) >= LEAST_EVIDENCE,
  );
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
