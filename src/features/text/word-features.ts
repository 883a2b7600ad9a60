// Turns free text into scores, by a sparse linear model on its terms: one score for an amount or for two classes, and
// otherwise one for each class. Trees could not use thousands of sparse columns, but any model can use the scores.

import { sum } from "../../numbers.js";
import { seededRandom, shuffle } from "../../random.js";
import type { Label } from "../../recipe/recipe.js";
import { everyRow } from "../cross-fitting.js";
import { KeyIndex } from "../key-index.js";
import type { Categories } from "../levels.js";
import type { Lookup } from "../lookup.js";
import {
  evidenceOf,
  indicatorOf,
  LEAST_EVIDENCE,
  outcomesOf,
  residualOf,
  rounded,
  type LearntFeature,
  type Supervision,
} from "../outcomes.js";
import { fitMargins, fitRidge, type Example } from "./solvers.js";
import { bagOf, MOST_CHARACTERS, termsOf } from "./terms.js";
import { bagScorer, bagsOf, scoreName, type SparseWeights, type WordTable } from "./word-table.js";

export interface TextSupervision extends Omit<Supervision, "outcomes"> {
  labels: Float64Array;
  classes?: Label[];
}

/** The model learns from a sample that is limited in texts, in terms, and in terms times scores. */
const SAMPLE = { texts: 100_000, terms: 3_000_000, work: 1_500_000_000 };
/** N-grams make several times the terms. They help most where text is scarce, so they are used if it all fits in this. */
const WITH_GRAMS = { characters: 1_500_000, work: 200_000_000 };
/** A rarer term teaches nothing about other texts, and may identify somebody. */
const FEWEST_TEXTS = 2;
const MOST_KEYS = 60_000;
/** While it is fitted, the model has a weight for every term and score. */
const MOST_WEIGHTS_FITTED = 24_000_000;
/** Only the largest weights are kept, and a model's text columns share this many. */
const MOST_WEIGHTS_KEPT = 400_000;

/** Returns no features unless the words predict the target. `columnCount` is how many text columns the model has. */
export function wordFeatures(
  column: string,
  texts: Categories,
  supervision: TextSupervision,
  columnCount = 1,
): LearntFeature[] {
  const { labels, classes = [], weights, passes } = supervision;
  const { codes, levels } = texts;
  const scoreCount = classes.length > 2 ? classes.length : 1;
  const targets = scoreCount > 1 ? labels : outcomesOf(labels, supervision.classes)[0].values;
  const mostKept = Math.floor(MOST_WEIGHTS_KEPT / columnCount);
  const { sample, ...vocabulary } = readSample(texts, scoreCount, mostKept);
  const { keys } = vocabulary.known;
  const examples = new Map(
    Array.from(sample, ([row, terms]) => [row, { ...terms, label: targets[row], weight: weights[row] }]),
  );
  const dense = new Float32Array(keys.length * scoreCount);
  const fitOn = (parts: Uint32Array[]) => {
    const learnt = parts.flatMap((rows) => Array.from(rows).flatMap((row) => examples.get(row) ?? []));
    if (scoreCount > 1) fitMargins(learnt, dense, scoreCount);
    else fitRidge(learnt, dense);
    return largestWeights(dense, scoreCount, mostKept);
  };

  const scores = Array.from({ length: scoreCount }, () => new Float32Array(codes.length));
  for (const { learnt, answered } of passes) {
    const score = bagScorer(fitOn(learnt), scores);
    for (const row of answered) if (codes[row] >= 0) score(row, bagsOf(levels[codes[row]], vocabulary));
  }
  const evidence = scores.map((values, label) => {
    const outcome = scoreCount > 1 ? indicatorOf(labels, label) : targets;
    return evidenceOf(residualOf(values, weights), residualOf(outcome, weights), weights);
  });
  // With many small classes, no one of them has the rows to be convincing, so their evidence is pooled too.
  if (Math.max(...evidence, sum(evidence) / Math.sqrt(scoreCount)) < LEAST_EVIDENCE) return [];
  return lookupsOf(fitOn([everyRow(codes.length)]), vocabulary).map((lookup, label) => ({
    encoding: { name: scoreName(column, scoreCount > 1 ? classes[label] : undefined), column, lookup },
    values: scores[label],
  }));
}

type Vocabulary = Pick<WordTable, "known" | "hasGrams">;

/** Chooses the terms, and returns the known terms of a random sample of the rows, by row number. */
function readSample({ codes, levels }: Categories, scoreCount: number, mostKept: number) {
  const rows = everyRow(codes.length).filter((row) => codes[row] >= 0);
  const characters = rows.reduce((total, row) => total + Math.min(levels[codes[row]].length, MOST_CHARACTERS), 0);
  const hasGrams = characters <= Math.min(WITH_GRAMS.characters, WITH_GRAMS.work / scoreCount);
  const mostTerms = hasGrams ? Infinity : Math.min(SAMPLE.terms, SAMPLE.work / scoreCount);
  shuffle(rows, seededRandom(rows.length));
  const texts: Int32Array[][] = [];
  for (let total = 0; texts.length < Math.min(rows.length, SAMPLE.texts) && total < mostTerms;) {
    const lists = termsOf(levels[codes[rows[texts.length]]], hasGrams);
    texts.push(lists);
    total += sum(lists.map(({ length }) => length));
  }
  const mostKeys = Math.min(MOST_KEYS, mostKept / 2, MOST_WEIGHTS_FITTED / scoreCount);
  const known = new KeyIndex(commonTerms(texts.flat(), Math.floor(mostKeys)));
  return { known, hasGrams, sample: new Map(texts.map((lists, at) => [rows[at], knownTerms(lists, known)])) };
}

function commonTerms(lists: Int32Array[], limit: number): number[] {
  const index = new KeyIndex();
  const counts: number[] = [];
  for (const terms of lists) {
    for (let at = 0; at < terms.length; at++) {
      const place = index.add(terms[at]);
      counts[place] = (counts[place] ?? 0) + 1;
    }
  }
  return Array.from(everyRow(counts.length).filter((place) => counts[place] >= FEWEST_TEXTS))
    .sort((a, b) => counts[b] - counts[a])
    .slice(0, limit)
    .map((place) => index.keys[place]);
}

function knownTerms(lists: Int32Array[], known: KeyIndex): Pick<Example, "places" | "scales"> {
  const bags = lists.map((terms) => bagOf(terms, known));
  const count = sum(bags.map(({ places }) => places.length));
  const [places, scales] = [new Int32Array(count), new Float32Array(count)];
  bags.reduce((start, bag) => {
    places.set(bag.places, start);
    scales.fill(bag.scale, start);
    return start + bag.places.length;
  }, 0);
  return { places, scales };
}

/** Keeps at most `most` weights. The first 16 bits of a float order it by size, so counting them finds the cut. */
function largestWeights(dense: Float32Array, scoreCount: number, most: number): SparseWeights {
  const bits = new Uint32Array(dense.buffer);
  const counts = new Int32Array(2 ** 16);
  for (let cell = 0; cell < bits.length; cell++) if (bits[cell]) counts[(bits[cell] << 1) >>> 16]++;
  let [cut, kept] = [counts.length, 0];
  while (cut > 1 && kept + counts[cut - 1] <= most) kept += counts[--cut];
  const starts = new Int32Array(dense.length / scoreCount + 1);
  const [scores, values] = [new Uint16Array(kept), new Float64Array(kept)];
  for (let place = 1, cell = 0, next = 0; place < starts.length; starts[place++] = next) {
    for (let score = 0; score < scoreCount; score++, cell++) {
      if ((bits[cell] << 1) >>> 16 < cut) continue;
      scores[next] = score;
      values[next++] = dense[cell];
    }
  }
  return { scoreCount, starts, scores, values };
}

/** Puts the weights in their stored form, without the terms that have none. */
function lookupsOf({ scoreCount, starts, scores, values }: SparseWeights, { known, hasGrams }: Vocabulary): Lookup[] {
  const lookups = Array.from({ length: scoreCount }, () => ({ places: [] as number[], values: [] as number[] }));
  const short = rounded(values);
  const keys: number[] = [];
  known.keys.forEach((key, place) => {
    if (starts[place] < starts[place + 1]) keys.push(key);
    for (let cell = starts[place]; cell < starts[place + 1]; cell++) {
      lookups[scores[cell]].places.push(keys.length - 1);
      lookups[scores[cell]].values.push(short[cell]);
    }
  });
  return lookups.map(({ places, values }, score) => ({
    by: "words",
    ...(score === 0 && { keys, ...(hasGrams && { grams: true }) }),
    ...(scoreCount > 1 && { places }),
    values,
  }));
}
