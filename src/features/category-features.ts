// Chooses the high-cardinality categories, and the pairs of them, that are worth target encoding.

import { everyRow } from "./cross-fitting.js";
import { pairKeys } from "./keys.js";
import {
  evidenceByOutcome,
  evidenceOf,
  LEAST_EVIDENCE,
  residualOf,
  rounded,
  type LearntFeature,
  type Supervision,
} from "./outcomes.js";
import { logCount, outOfFold, smoothedMean, vocabularyOf, type Statistic } from "./target-statistics.js";

export interface ManyLevels {
  column: string;
  rowKeys: Int32Array;
  /** Whether it has more levels than a category can keep. */
  isPooled: boolean;
}

type Source = Pick<ManyLevels, "column" | "rowKeys"> & { partner?: string };

const MOST_KEYS = 50_000;
/** This limits the total size of a model's target-encoding tables, keys included. */
const MOST_NUMBERS = 1_000_000;
/** Each target-encoded class adds a feature that every tree must search. */
export const MOST_ENCODED_CLASSES = 6;
const MOST_PAIRS = 6;
const MOST_PAIRED_COLUMNS = 8;
export const ROWS_TO_CHOOSE_PAIRS = 40_000;

/** `head` covers only the first rows, which are the sample on which the pairs are chosen. */
export function categoryFeatures(categories: ManyLevels[], whole: Supervision, head: Supervision): LearntFeature[] {
  const pairs = choosePairs(categories, head).slice(0, Math.ceil(MOST_PAIRS / whole.outcomes.length));
  const tables = categories.length + pairs.length;
  const limit = Math.min(MOST_KEYS, Math.floor(MOST_NUMBERS / tables / (whole.outcomes.length + 2)));
  return [
    ...categories.flatMap((category) => {
      const [count, ...means] = statisticsOf(category, whole, limit);
      if (Math.max(...evidenceByOutcome(means, whole)) >= LEAST_EVIDENCE) return [count, ...means];
      return category.isPooled || pairs.some((pair) => pair.includes(category)) ? [count] : [];
    }),
    ...pairs.flatMap(([first, second]) => {
      const rowKeys = pairKeys(first.rowKeys, second.rowKeys);
      return statisticsOf({ column: first.column, partner: second.column, rowKeys }, whole, limit);
    }),
  ];
}

/** Returns a count feature, then a mean-target feature for each outcome. */
function statisticsOf({ column, partner, rowKeys }: Source, supervision: Supervision, limit: number): LearntFeature[] {
  const { outcomes, weights, passes } = supervision;
  const vocabulary = vocabularyOf(rowKeys, limit);
  const rows = [everyRow(rowKeys.length)];
  const featureOf = (name: string, statistic: Statistic, keys?: number[]): LearntFeature => ({
    encoding: {
      name: `${partner === undefined ? column : `${column}:${partner}`}.${name}`,
      column,
      lookup: { by: partner === undefined ? "level" : "pair", partner, keys, values: rounded(statistic(rows)) },
    },
    values: outOfFold(statistic, vocabulary, passes),
  });
  return [
    featureOf("logCount", logCount(vocabulary, weights), vocabulary.keys),
    ...outcomes.map(({ suffix, values }) => featureOf(`target${suffix}`, smoothedMean(vocabulary, values, weights))),
  ];
}

/** Returns the pairs that predict the first outcome beyond what their two columns do, strongest first. */
function choosePairs(categories: ManyLevels[], { outcomes, weights, passes }: Supervision): ManyLevels[][] {
  if (categories.length < 2) return [];
  const [{ values: outcome }] = outcomes;
  const meansOf = (rowKeys: Int32Array) => {
    const vocabulary = vocabularyOf(rowKeys, Infinity);
    return outOfFold(smoothedMean(vocabulary, outcome, weights), vocabulary, passes);
  };
  const centred = residualOf(outcome, weights);
  const singles = categories
    .map((category) => {
      const keys = category.rowKeys.subarray(0, outcome.length);
      const means = meansOf(keys);
      return { category, keys, means, evidence: evidenceOf(residualOf(means, weights), centred, weights) };
    })
    .sort((a, b) => b.evidence - a.evidence)
    .slice(0, MOST_PAIRED_COLUMNS);
  const known: Float64Array[] = [];
  for (const { means } of singles) known.push(residualOf(means, weights, known));
  const unexplained = residualOf(outcome, weights, known);
  return singles
    .flatMap((first, at) =>
      singles.slice(at + 1).map((second) => {
        const news = residualOf(meansOf(pairKeys(first.keys, second.keys)), weights, known);
        return { pair: [first.category, second.category], evidence: evidenceOf(news, unexplained, weights) };
      }),
    )
    .filter(({ evidence }) => evidence >= LEAST_EVIDENCE)
    .sort((a, b) => b.evidence - a.evidence)
    .map(({ pair }) => pair);
}
