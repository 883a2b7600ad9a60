import { inBlocks } from "./blocks.js";
import { countDistinct, type ValueCount } from "./distinct.js";

export interface NumberSummary {
  min: number;
  max: number;
  mean: number;
  /** The sample standard deviation. */
  std: number;
  /** Whether every value is a whole number. */
  integer: boolean;
  /** 21 values, at 0%, 5%, ... 100%, so the median is at 10. Above 20,000 rows, from a sample of that many. */
  quantiles: number[];
  /** Equal bins, with one more edge than counts. A bin holds its lower edge, and the last one both. */
  histogram: { edges: number[]; counts: number[] };
}

const QUANTILE_STEPS = 20;
const QUANTILE_SAMPLE = 20_000;
const HISTOGRAM_BINS = 30;
const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;

/** NaN is missing. `top` is there when at most `mostTop` values differ. Overwrites `column`. */
export async function summarizeNumbers(
  column: Float64Array,
  mostTop: number,
): Promise<{ missing: number; distinct: number; isEstimate?: boolean; summary?: NumberSummary; top?: ValueCount[] }> {
  const values = packPresent(column);
  const missing = column.length - values.length;
  if (values.length === 0) return { missing, distinct: 0, top: [] };

  const range = await rangeOf(values);
  const summary = { ...range, ...(await spreadOf(values, range)), quantiles: quantilesOf(values, range) };
  return { missing, summary, ...(await countDistinct(values, mostTop)) };
}

function packPresent(values: Float64Array): Float64Array {
  let present = 0;
  for (let row = 0; row < values.length; row++) {
    // Adding zero turns -0 into 0, so that equal values have equal bits.
    if (!Number.isNaN(values[row])) values[present++] = values[row] + 0;
  }
  return values.subarray(0, present);
}

type Range = Pick<NumberSummary, "min" | "max" | "mean" | "integer">;

async function rangeOf(values: Float64Array): Promise<Range> {
  const range = { min: Infinity, max: -Infinity, mean: 0, integer: true };
  await inBlocks(values.length, (start, end) => {
    let { min, max, integer } = range;
    let total = 0;
    for (let row = start; row < end; row++) {
      const value = values[row];
      if (value < min) min = value;
      if (value > max) max = value;
      integer &&= Number.isInteger(value);
      total += value;
    }
    Object.assign(range, { min, max, integer, mean: range.mean + total / values.length });
  });
  // Rounding must not carry a constant column's mean off its one value, nor overflow carry it out of JSON.
  return { ...range, mean: Math.min(Math.max(range.mean || 0, range.min), range.max) };
}

async function spreadOf(values: Float64Array, range: Range): Promise<Pick<NumberSummary, "std" | "histogram">> {
  const { mean } = range;
  const { from, width, bins } = binsFor(range);
  const counts = new Uint32Array(bins);
  let squares = 0;
  await inBlocks(values.length, (start, end) => {
    let blockSquares = 0;
    for (let row = start; row < end; row++) {
      const deviation = values[row] - mean;
      blockSquares += deviation * deviation;
      counts[Math.min((values[row] - from) / width, bins - 1) | 0]++;
    }
    squares += blockSquares;
  });
  const edges = Array.from({ length: bins + 1 }, (_, bin) => from + bin * width);
  const std = Math.min(Math.sqrt(squares / Math.max(values.length - 1, 1)), Number.MAX_VALUE);
  return { std, histogram: { edges, counts: [...counts] } };
}

/** Whole numbers get bins of whole width, or some bins would hold more possible values than others. */
function binsFor({ min, max, integer }: Range): { from: number; width: number; bins: number } {
  if (min === max) return { from: min, width: 1, bins: 1 };
  const width = max / HISTOGRAM_BINS - min / HISTOGRAM_BINS;
  if (!integer || max - min > Number.MAX_SAFE_INTEGER) return { from: min, width, bins: HISTOGRAM_BINS };
  const wholeWidth = Math.ceil((max - min + 1) / HISTOGRAM_BINS);
  return { from: min, width: wholeWidth, bins: Math.ceil((max - min + 1) / wholeWidth) };
}

function quantilesOf(values: Float64Array, { min, max }: Range): number[] {
  const sorted = sampleOf(values).sort();
  sorted[0] = min;
  sorted[sorted.length - 1] = max;
  return Array.from({ length: QUANTILE_STEPS + 1 }, (_, step) => {
    const position = (step * (sorted.length - 1)) / QUANTILE_STEPS;
    const below = sorted[Math.floor(position)];
    return below + (position % 1) * (sorted[Math.ceil(position)] - below);
  });
}

/** Irrational strides cover the rows evenly and fall in step with no period in them. */
function sampleOf(values: Float64Array): Float64Array {
  if (values.length <= QUANTILE_SAMPLE) return values.slice();
  const sample = new Float64Array(QUANTILE_SAMPLE);
  for (let i = 0; i < sample.length; i++) {
    const turns = i * GOLDEN_RATIO;
    sample[i] = values[Math.floor((turns - Math.floor(turns)) * values.length)];
  }
  return sample;
}
