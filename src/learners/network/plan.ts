// Spending a fit's work: on how many nets, which rows, and how many steps. Nothing here depends on the clock.

import type { FeatureMatrix } from "../../features/matrix.js";
import { sum } from "../../numbers.js";
import { seededRandom, shuffle } from "../../random.js";
import { fitInputs, recordBytesOf } from "./inputs.js";
import type { NetworkParams } from "./params.js";
import type { NetworkInput } from "./predictor.js";
import { shapeOf, type Shape } from "./shape.js";

export interface Plan {
  inputs: NetworkInput[];
  hidden: number[];
  shape: Shape;
  /** The rows that are used, in ascending order: all, unless the work or the memory does not reach. */
  rows: Uint32Array;
  netCount: number;
  batchRows: number;
  /** For each net. */
  steps: number;
}

/** Enough for the features' quantiles. */
const MOST_SCALING_ROWS = 10_000;
const MOST_SCALING_CELLS = 2_000_000;
const MOST_RECORD_BYTES = 256 * 1024 ** 2;
/** What else is done for each weight in a step, and for each unit in a row, in the time of so many multiplications. */
const WORK_PER_WEIGHT = 16;
const WORK_PER_UNIT = 24;

export function planFit(matrix: FeatureMatrix, outputs: number, params: NetworkParams, seed: number): Plan {
  const { rowCount, features } = matrix;
  const order = new Uint32Array(rowCount).map((_, row) => row);
  shuffle(order, seededRandom(seed));
  const sample = order.slice(0, Math.min(MOST_SCALING_ROWS, Math.ceil(MOST_SCALING_CELLS / features.length))).sort();
  const inputs = fitInputs(matrix, sample, knotCountFor(matrix));
  const hidden = new Array<number>(params.hiddenLayers).fill(params.hiddenUnits);
  const shape = shapeOf(inputs, hidden, outputs);

  const batchRows = rowCount < 2000 ? 32 : rowCount < 50_000 ? 64 : 128;
  const rowWork = sum(shape.layers.map(({ inputs, units }) => 3 * inputs * units + WORK_PER_UNIT * (inputs + units)));
  const allSteps = Math.ceil((params.maxWork * 1e9) / (batchRows * rowWork + WORK_PER_WEIGHT * shape.size));
  const stepsPerEpoch = Math.ceil(rowCount / batchRows);
  // A net that is trained too briefly costs more than averaging gains.
  const fewestSteps = stepsPerEpoch * Math.min(params.maxIter, 40);
  const netCount = Math.max(1, Math.min(Math.floor(allSteps / fewestSteps), params.numNets));
  const steps = Math.min(Math.floor(allSteps / netCount), stepsPerEpoch * params.maxIter);
  const mostRows = Math.min(steps * batchRows, Math.floor(MOST_RECORD_BYTES / recordBytesOf(shape)));
  return { inputs, hidden, shape, rows: order.slice(0, mostRows).sort(), netCount, batchRows, steps };
}

/** An embedded number costs five times a plain one, and has more to overfit with. */
function knotCountFor({ rowCount, features }: FeatureMatrix): number {
  const numbers = features.filter(({ kind }) => kind === "numeric").length;
  return numbers > 32 || rowCount < 2000 ? 0 : 16;
}
