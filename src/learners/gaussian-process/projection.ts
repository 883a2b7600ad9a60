// From features to the points between which the kernel measures distances.

import type { FeatureMatrix } from "../../features/matrix.js";
import { sum } from "../../numbers.js";
import { fitInputs, scaled } from "../network/inputs.js";
import { whiteningOf } from "../network/whitening.js";
import { addScaled, norm } from "../vectors.js";
import type { KernelInput, Projection } from "./predictor.js";

/** Rarer levels are too few rows each to tell apart by distance. */
export const MOST_LEVELS = 32;
/** A column that varies less than this is a constant and its rounding errors. */
const LEAST_DEVIATION = 1e-9;

export function fitKernelInputs(matrix: FeatureMatrix, rows: Uint32Array): KernelInput[] {
  return fitInputs(matrix, rows, 0).map((input) => {
    if (input.kind === "categorical") return { ...input, levels: Math.min(input.levels, MOST_LEVELS) };
    const { knots, ...scaling } = input;
    return knots ? { ...scaling, flagsMissing: true } : scaling;
  });
}

/** [column] The feature that it comes from. */
export function featuresOfColumns(inputs: KernelInput[]): number[] {
  const flagsOf = (input: KernelInput) => (input.kind === "numeric" ? Number(input.flagsMissing ?? 0) : input.levels);
  return [
    ...inputs.flatMap(({ kind }, feature) => (kind === "numeric" ? [feature] : [])),
    ...inputs.flatMap((input, feature) => new Array<number>(flagsOf(input)).fill(feature)),
  ];
}

export function numberCount(inputs: KernelInput[]): number {
  return inputs.filter(({ kind }) => kind === "numeric").length;
}

/** A row's columns, less their means. */
export function centredColumns(
  { inputs, means }: Pick<Projection, "inputs" | "means">,
  { features }: FeatureMatrix,
  row: number,
): Float64Array {
  const columns = new Float64Array(means.length);
  let [number, flag] = [0, numberCount(inputs)];
  inputs.forEach((input, at) => {
    const feature = features[at];
    if (feature.kind === "numeric" && input.kind === "numeric") {
      columns[number++] = scaled(feature.values[row], input);
      if (input.flagsMissing) columns[flag++] = Number(Number.isNaN(feature.values[row]));
    } else if (feature.kind === "categorical" && input.kind === "categorical") {
      if (feature.codes[row] >= 0 && feature.codes[row] < input.levels) columns[flag + feature.codes[row]] = 1;
      flag += input.levels;
    }
  });
  return columns.map((value, at) => value - means[at]);
}

export function pointOf({ whitening = [], scales }: Projection, columns: Float64Array): Float64Array {
  const point = columns.slice().fill(0, 0, whitening.length);
  whitening.forEach((line, from) => line.forEach((entry, to) => (point[to] += columns[from] * entry)));
  return point.map((value, at) => value * scales[at]);
}

/** One under which each number has a deviation of 1. A flag stays 0 or 1, so a rare level is no further than others. */
export function fitProjection(
  matrix: FeatureMatrix,
  rows: Uint32Array,
  inputs: KernelInput[],
  whiteningStrength: number,
): Projection {
  const zeros = featuresOfColumns(inputs).map(() => 0);
  const lines = Array.from(rows, (row) => centredColumns({ inputs, means: zeros }, matrix, row));
  const numbersOf = (all: Float64Array[]) =>
    Array.from({ length: numberCount(inputs) }, (_, at) => Float64Array.from(all, (line) => line[at]));
  const means = Float64Array.from(zeros, (_, at) => sum(lines.map((line) => line[at])) / rows.length);
  for (const line of lines) addScaled(line, -1, means);
  const whitening = whiteningOf(numbersOf(lines), whiteningStrength);
  const unscaled = { inputs, means: [...means], ...(whitening && { whitening }), scales: zeros.map(() => 1) };
  const deviations = numbersOf(lines.map((line) => pointOf(unscaled, line))).map(
    (values) => norm(values) / Math.sqrt(rows.length),
  );
  return { ...unscaled, scales: zeros.map((_, at) => (deviations[at] > LEAST_DEVIATION ? 1 / deviations[at] : 1)) };
}
