// Adds the default models' engineered features: outlier clipping, target encoding and word scores.

import type { Label } from "../recipe/recipe.js";
import { sliceRows, type Frame } from "../table/frame.js";
import { keysOf } from "../table/split/keyed-split.js";
import { categoryFeatures, MOST_ENCODED_CLASSES, ROWS_TO_CHOOSE_PAIRS } from "./category-features.js";
import { passesOf } from "./cross-fitting.js";
import {
  columnOf,
  columnsBehind,
  compileEncoding,
  lookupFeature,
  sourceOf,
  type Encoding,
  type FeatureEncoding,
} from "./encoding.js";
import { fitFence } from "./fence.js";
import { withLevels } from "./fit-encoding.js";
import { levelKeys } from "./keys.js";
import { categoriesOf } from "./levels.js";
import { textsOf } from "./lookup.js";
import type { FeatureMatrix } from "./matrix.js";
import { outcomesOf, relativeWeights, type LearntFeature, type Supervision } from "./outcomes.js";
import { wordFeatures } from "./text/word-features.js";

interface TrainingRows {
  frame: Frame;
  labels: Float64Array;
  weights?: Float64Array;
}

interface Task {
  classes?: Label[];
  seed: number;
}

/** With fewer levels, every model learns a category well enough without target encoding. */
const MANY_LEVELS = 30;
/** Given a rarer level and its out-of-fold mean, a model could work out a training row's own target. */
const FEWEST_ROWS_FOR_OWN_LEVEL = 100;
/** New dates are always later, however short a time training covered. */
const LEAST_DAYS_AHEAD = 366;

/** `matrix` is for training. It holds out-of-fold values, so it is not what `encoding` would make of the same rows. */
export function engineerFeatures(
  plain: Encoding,
  rows: TrainingRows,
  task: Task,
): { encoding: Encoding; matrix: FeatureMatrix } {
  const { frame, weights } = rows;
  const learnt = learnFeatures(plain, rows, task);
  const summarized = new Set(learnt.flatMap(({ encoding }) => columnsBehind(encoding)));
  const kept = plain.map((feature) =>
    feature.levels && summarized.has(feature.column)
      ? withLevels(feature, columnOf(frame, feature.column), weights, FEWEST_ROWS_FOR_OWN_LEVEL)
      : withFence(feature, frame),
  );
  const features = [
    ...compileEncoding(kept)(frame).matrix.features,
    ...learnt.map(({ encoding, values }) => lookupFeature(encoding, values)),
  ];
  return {
    encoding: [...kept, ...learnt.map(({ encoding }) => encoding)],
    matrix: { rowCount: frame.rowCount, features },
  };
}

function withFence(feature: FeatureEncoding, frame: Frame): FeatureEncoding {
  if (feature.levels || (feature.part && feature.part !== "date")) return feature;
  const source = sourceOf(frame, feature);
  const fence = source.type === "number" ? fitFence(source.values) : undefined;
  if (!fence) return feature;
  return { ...feature, fence: feature.part ? [fence[0], fence[1] + LEAST_DAYS_AHEAD] : fence };
}

function learnFeatures(plain: Encoding, rows: TrainingRows, task: Task): LearntFeature[] {
  const { frame } = rows;
  const texts = plain.filter(({ length }) => length);
  const categories = plain
    .filter(({ levels = [] }) => levels.length >= MANY_LEVELS)
    .map(({ column, pooled }) => ({
      column,
      rowKeys: levelKeys(categoriesOf(columnOf(frame, column))),
      isPooled: pooled !== undefined,
    }));
  if (texts.length + categories.length === 0) return [];
  const all = supervisionOf(rows, task, frame.rowCount);
  const ofTexts = { ...all, labels: rows.labels, classes: task.classes };
  const head = frame.rowCount > ROWS_TO_CHOOSE_PAIRS ? supervisionOf(rows, task, ROWS_TO_CHOOSE_PAIRS) : all;
  return [
    ...categoryFeatures(categories, all, head),
    ...texts.flatMap(({ column }) => wordFeatures(column, textsOf(columnOf(frame, column)), ofTexts, texts.length)),
  ];
}

/** Uses only the first rows. They are ordered by their hashes, so they are a random sample. */
function supervisionOf(
  { frame, labels, weights }: TrainingRows,
  { classes, seed }: Task,
  rowCount: number,
): Supervision {
  return {
    outcomes: outcomesOf(labels.subarray(0, rowCount), classes, MOST_ENCODED_CLASSES),
    weights: relativeWeights(rowCount, weights?.subarray(0, rowCount)),
    passes: passesOf(rowCount, keysOf(sliceRows(frame, 0, rowCount)), seed),
  };
}
