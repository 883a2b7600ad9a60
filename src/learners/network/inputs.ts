// Scaling features for a net, and writing rows as the records that assembly/network/embedding.ts reads.

import type { FeatureMatrix } from "../../features/matrix.js";
import { sortNumbers } from "../../sort.js";
import type { Numbers } from "../../table/frame.js";
import type { Address } from "../trees/kernels.js";
import type { NetworkMemory } from "./kernels.js";
import type { NetworkInput } from "./predictor.js";
import { EMBEDDING_WIDTH, type Shape } from "./shape.js";

type NumericInput = Extract<NetworkInput, { kind: "numeric" }>;

/** No scaled number is further from 0 than this. */
export const CLIP = 3;

/** Learnt from the rows in `sample`. Each number is embedded between at most `knotCount` of its quantiles. */
export function fitInputs({ features }: FeatureMatrix, sample: Uint32Array, knotCount: number): NetworkInput[] {
  return features.map((feature) =>
    feature.kind === "numeric"
      ? fitNumber(feature.values, sample, knotCount)
      : { kind: "categorical", levels: feature.levels.length },
  );
}

function fitNumber(values: Numbers, sample: Uint32Array, knotCount: number): NumericInput {
  const sampled = new Float64Array(sample.length).map((_, at) => values[sample[at]]);
  const sorted = sortNumbers(sampled.filter(Number.isFinite));
  const quantile = (share: number) => sorted[Math.round(share * (sorted.length - 1))] ?? 0;
  // Where most values are the same, the range is widened until it holds another.
  const spreads = [0.25, 0.01, 0].map((tail) => quantile(1 - tail) - quantile(tail));
  const factor = spreads.map((spread, at) => (at === 0 ? 1 : 2) / spread).find(Number.isFinite) ?? 0;
  const input = { kind: "numeric", centre: quantile(0.5) + 0, factor } as const;
  const quantiles = Array.from({ length: knotCount }, (_, at) => quantile(at / (knotCount - 1)));
  const knots = [...new Set(quantiles.map((value) => Number(scaled(value, input).toFixed(6)) + 0))];
  if (knots.length > 2) return { ...input, knots };
  // One knot is enough to tell a missing value from the others.
  return sampled.some(Number.isNaN) ? { ...input, knots: [0] } : input;
}

/** A missing value is the median. The clipping is smooth, so that far values keep their order. */
export function scaled(value: number, { centre, factor }: NumericInput): number {
  const distance = Math.max(-1e9, Math.min((value - centre) * factor || 0, 1e9));
  return distance / Math.sqrt(1 + (distance * distance) / (CLIP * CLIP));
}

export function recordBytesOf({ direct, tables }: Shape): number {
  return 4 * direct + 8 * tables.length;
}

/** Writes a record for each of `rows`, one after another. */
export function writeRecords(
  { floats, ints }: NetworkMemory,
  records: Address,
  { inputs, shape }: { inputs: NetworkInput[]; shape: Shape },
  { features }: FeatureMatrix,
  rows: Uint32Array,
): void {
  const { numbers, direct, tables } = shape;
  for (let index = 0, at = records / 4; index < rows.length; index++) {
    const row = rows[index];
    for (let place = 0; place < numbers.length; place++) {
      const feature = features[numbers[place]];
      const input = inputs[numbers[place]];
      if (feature.kind === "numeric" && input.kind === "numeric")
        floats[at + place] = scaled(feature.values[row], input);
    }
    at += direct;
    for (const { feature: which, start, entries } of tables) {
      const feature = features[which];
      const input = inputs[which];
      let place = entries;
      if (feature.kind === "categorical") {
        if (feature.codes[row] >= 0) place = Math.min(feature.codes[row], entries);
      } else if (input.kind === "numeric" && input.knots && !Number.isNaN(feature.values[row])) {
        place = placeAmong(input.knots, scaled(feature.values[row], input));
      }
      const entry = Math.floor(place);
      ints[at++] = 4 * (start + EMBEDDING_WIDTH * entry);
      floats[at++] = place - entry;
    }
  }
}

/** 2.5 is halfway from the third knot to the fourth. */
function placeAmong(knots: number[], value: number): number {
  let low = 0;
  let high = knots.length - 1;
  if (value <= knots[low]) return low;
  if (value >= knots[high]) return high;
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (knots[middle] <= value) low = middle;
    else high = middle;
  }
  return low + (value - knots[low]) / (knots[high] - knots[low]);
}
