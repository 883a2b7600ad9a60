// Draws a random cut of one feature among a node's rows, which are those of `rows` from `start` up to `end`.

import type { Feature, FeatureMatrix } from "../../../features/matrix.js";
import { POWERS_OF_TEN } from "../../../numbers.js";
import { levelSetOf } from "../ensemble.js";

export interface Cut {
  /** A number's threshold, or the salt of the hash that gives each level of a category its side. */
  value: number;
  /** Undefined if the node has no missing value to decide by. */
  missingLeft: number | undefined;
}

type Random = () => number;

/**
 * Returns a function that draws a cut, and writes 1 to `sides` at the place of each row that goes left. It returns
 * undefined if the feature cannot part the rows.
 */
export function cutDrawer({ features }: FeatureMatrix, sides: Uint8Array) {
  // One array type for every number keeps the loops monomorphic.
  const columns = features.map((own) => (own.kind === "numeric" ? Float64Array.from(own.values) : own.codes));
  return (feature: number, rows: Int32Array, start: number, end: number, random: Random): Cut | undefined => {
    const column = columns[feature];
    return column instanceof Float64Array
      ? cutNumbers(column, rows, start, end, random, sides)
      : cutLevels(column, rows, start, end, random, sides);
  };
}

/** Returns a cut's test, as `Tree` stores it. The rows are those that went left. */
export function testOf(
  feature: Feature,
  { value }: Cut,
  rows: Int32Array,
  start: number,
  end: number,
): number | string {
  if (feature.kind === "numeric") return value;
  // The set ends at the rarest level that it needs, so that it stays short.
  let last = -1;
  for (let place = start; place < end; place++) last = Math.max(last, feature.codes[rows[place]]);
  return levelSetOf(last + 1, (code) => sideOfLevel(code, value) === 1);
}

function cutNumbers(
  values: Float64Array,
  rows: Int32Array,
  start: number,
  end: number,
  random: Random,
  sides: Uint8Array,
) {
  let low = Infinity;
  let high = -Infinity;
  let missing = 0;
  for (let place = start; place < end; place++) {
    const value = values[rows[place]];
    if (value < low) low = value;
    if (value > high) high = value;
    if (Number.isNaN(value)) missing++;
  }
  if (missing === end - start || (missing === 0 && low === high)) return undefined;
  // Whether a value is missing may be all that matters, so that is sometimes the cut.
  const partsMissing = low === high || (missing > 0 && random() * (end - start) < missing / 2);
  const threshold = partsMissing ? Number.MAX_VALUE : thresholdBetween(low, high, random());
  const missingLeft = missing === 0 ? undefined : Number(!partsMissing && random() < 0.5);
  if (missingLeft) for (let place = start; place < end; place++) sides[place] = 1 - +(values[rows[place]] > threshold);
  else for (let place = start; place < end; place++) sides[place] = +(values[rows[place]] <= threshold);
  return { value: threshold, missingLeft };
}

/** A threshold has just enough decimals to fall at this many places in the range. */
const PLACES = 20;

/** Returns a number from `low` up to, but not including, `high`. It has few digits, because they fill a model's file. */
function thresholdBetween(low: number, high: number, share: number): number {
  const exact = low * (1 - share) + high * share;
  let decimals = 0;
  while (decimals < POWERS_OF_TEN.length - 1 && (high - low) * POWERS_OF_TEN[decimals] < PLACES) decimals++;
  const short = Math.round(exact * POWERS_OF_TEN[decimals]) / POWERS_OF_TEN[decimals];
  // Adding 0 turns -0, which JSON cannot spell, into 0.
  if (short > low && short < high) return short + 0;
  return (exact > low && exact < high ? exact : Math.max(low, -Number.MAX_VALUE)) + 0;
}

/** Every level takes a side by a coin toss, and so do missing values. */
function cutLevels(codes: Int32Array, rows: Int32Array, start: number, end: number, random: Random, sides: Uint8Array) {
  let other = start + 1;
  while (other < end && codes[rows[other]] === codes[rows[start]]) other++;
  if (other === end) return undefined;
  for (;;) {
    const salt = (random() * 2 ** 30) | 0;
    let leftRows = 0;
    for (let place = start; place < end; place++) leftRows += sides[place] = sideOfLevel(codes[rows[place]], salt);
    if (leftRows > 0 && leftRows < end - start) return { value: salt, missingLeft: sideOfLevel(-1, salt) };
  }
}

/** The toss is a bit of a hash, so a cut costs no more for a category with many levels. */
function sideOfLevel(code: number, salt: number): number {
  const product = Math.imul(code + salt, 0x85ebca6b);
  return Math.imul(product ^ (product >>> 15), 0xc2b2ae35) >>> 31;
}
