// Scores texts with a stored text model, which has a weight for each term and score.

import type { Label } from "../../recipe/recipe.js";
import { KeyIndex } from "../key-index.js";
import type { Categories } from "../levels.js";
import { bagOf, termsOf, type Bag } from "./terms.js";

/** One score's weights, as a model stores them. */
export interface StoredWeights {
  /** Only a column's first score has the keys, and the others share them. */
  keys?: number[];
  /** Set beside the keys if they include character n-grams. */
  grams?: true;
  /** Set if only some of the keys have a weight. It holds their indexes, in ascending order. */
  places?: number[];
  values: number[];
}

/** The weights in sparse rows: those of the term at `place` lie from `starts[place]` up to `starts[place + 1]`. */
export interface SparseWeights {
  scoreCount: number;
  starts: Int32Array;
  /** The score that each weight adds to. */
  scores: Uint16Array;
  values: Float64Array;
}

export interface WordTable extends SparseWeights {
  known: KeyIndex;
  hasGrams: boolean;
}

/** The name of a column's only score, or of its score for one class. */
export function scoreName(column: string, label?: Label): string {
  return `${column}.words${label === undefined ? "" : `(${String(label)})`}`;
}

const tables = new WeakMap<StoredWeights, WordTable>();

/** `lookups` are one column's scores, in order. */
export function wordTableOf(lookups: StoredWeights[]): WordTable {
  const table = tables.get(lookups[0]) ?? buildTable(lookups);
  tables.set(lookups[0], table);
  return table;
}

function buildTable(lookups: StoredWeights[]): WordTable {
  const [{ keys = [], grams }] = lookups;
  const starts = new Int32Array(keys.length + 1);
  for (const { places, values } of lookups) values.forEach((_, at) => starts[(places?.[at] ?? at) + 1]++);
  for (let place = 0; place < keys.length; place++) starts[place + 1] += starts[place];
  const [scores, values] = [new Uint16Array(starts[keys.length]), new Float64Array(starts[keys.length])];
  const next = starts.slice();
  lookups.forEach(({ places, values: own }, score) =>
    own.forEach((value, at) => {
      const cell = next[places?.[at] ?? at]++;
      scores[cell] = score;
      values[cell] = value;
    }),
  );
  return { known: new KeyIndex(keys), hasGrams: grams === true, scoreCount: lookups.length, starts, scores, values };
}

/** Returns a feature for each score. A missing text scores 0. */
export function scoreTexts({ codes, levels }: Categories, table: WordTable): Float32Array[] {
  const features = Array.from({ length: table.scoreCount }, () => new Float32Array(codes.length));
  const score = bagScorer(table, features);
  codes.forEach((code, row) => {
    if (code >= 0) score(row, bagsOf(levels[code], table));
  });
  return features;
}

export function bagsOf(text: string, { known, hasGrams }: Pick<WordTable, "known" | "hasGrams">): Bag[] {
  return termsOf(text, hasGrams).map((terms) => bagOf(terms, known));
}

/** Returns a function that writes one row's scores into `features`. */
export function bagScorer(
  { scoreCount, starts, scores, values }: SparseWeights,
  features: Float32Array[],
): (row: number, bags: Bag[]) => void {
  const [sums, totals] = [new Float64Array(scoreCount), new Float64Array(scoreCount)];
  return (row, bags) => {
    totals.fill(0);
    for (const { places, scale } of bags) {
      sums.fill(0);
      for (let at = 0; at < places.length; at++) {
        const end = starts[places[at] + 1];
        for (let cell = starts[places[at]]; cell < end; cell++) sums[scores[cell]] += values[cell];
      }
      for (let score = 0; score < scoreCount; score++) totals[score] += sums[score] * scale;
    }
    for (let score = 0; score < scoreCount; score++) features[score][row] = totals[score];
  };
}

/** Returns a key's weight in one score, or 0 if it has none. */
export function weightOf({ known, starts, scores, values }: WordTable, key: number, score: number): number {
  const place = known.find(key);
  if (place < 0) return 0;
  const cell = scores.subarray(starts[place], starts[place + 1]).indexOf(score);
  return cell < 0 ? 0 : values[starts[place] + cell];
}
