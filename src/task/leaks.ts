// A leak is a feature that is only known once the target is. It shows in one of two ways: the feature alone
// settles the target (tip_amount for tipped), or it completes a sum that does (total_amount, less the fare and the
// tolls, for tip_amount).

import { inverse, Matrix } from "ml-matrix";
import type { Notice } from "../errors.js";
import { compileEncoding } from "../features/encoding.js";
import { fitEncoding } from "../features/fit-encoding.js";
import type { Feature } from "../features/matrix.js";
import { classSizes } from "../learners/class-sizes.js";
import { designOf } from "../learners/linear/design.js";
import { labelMoments, momentsOf } from "../learners/linear/moments.js";
import { sum } from "../numbers.js";
import { seededRandom, shuffle } from "../random.js";
import { classCountOf, pickRows, shuffledByClass, type LabelledRows } from "./labelled-rows.js";
import type { TaskSetup } from "./setup.js";

const SAMPLE_ROWS = 2000;
const SAMPLE_CELLS = 400_000;
const FEWEST_ROWS = 50;

/** The share of the target's variation that a leak leaves unexplained, at most. */
const LEFT_BY_LONE_LEAK = 0.04;
const LEFT_BY_SUM = 0.005;

/**
 * A looser fit is suspect too if its terms mostly cancel, as a total less its other parts does: then one of them
 * varies at least this many times as widely as the target.
 */
const CANCELLING_SPREAD = 1.5;
const LEFT_BY_CANCELLING_SUM = 0.15;

/** Without a term of the sum, at least this many times as much is unexplained. */
const NEEDED_BY_SUM = 3;
const MOST_TERMS = 100;
const JITTER = 1e-9;

export function leakWarnings({ target, features, seed }: TaskSetup, train: LabelledRows): Notice[] {
  const classCount = classCountOf(target);
  const size = Math.min(SAMPLE_ROWS, SAMPLE_CELLS / features.columns.length);
  const rows = Uint32Array.from(shuffledByClass(train.labels, classCount, seed, size).flatMap((own) => [...own]));
  if (rows.length < FEWEST_ROWS) return [];
  shuffle(rows, seededRandom(seed));
  const { frame, labels } = pickRows(train, features.columns, rows);
  // An amount that follows the calendar has a trend or a season, which is no leak.
  const encoding = fitEncoding(frame, features).filter(({ part }) => classCount > 0 || !part);
  const encoded = compileEncoding(encoding)(frame).matrix.features;

  const lone = encoding.filter((_, at) => leftUnexplained(encoded[at], labels, classCount) <= LEFT_BY_LONE_LEAK);
  const warn = (column: string, how: string): Notice => ({
    code: "TargetLeak",
    message:
      `"${column}" nearly gives "${target.name}" away${how}. If it is only known once the target is, the figures ` +
      "promise too much: list it under `exclude`.",
  });
  if (lone.length > 0) return [...new Set(lone.map(({ column }) => column))].map((column) => warn(column, ""));

  const [leak, ...others] = classCount === 0 ? termsOfSum(encoded, labels) : [];
  return leak ? [warn(leak, others.length > 0 ? `, together with "${others.join('", "')}"` : "")] : [];
}

/** How much the targets of neighbouring rows differ once sorted by the feature, against how much any two differ. */
function leftUnexplained(feature: Feature, labels: Float64Array, classCount: number): number {
  const keys = feature.kind === "numeric" ? feature.values : feature.codes;
  const keyOf = (row: number) => (Number.isFinite(keys[row]) ? keys[row] : -Number.MAX_VALUE);
  const order = Array.from(labels.keys()).sort((a, b) => keyOf(a) - keyOf(b));
  const gap = (a: number, b: number) => (classCount === 0 ? (a - b) ** 2 : Number(a !== b));
  const neighbours = sum(order.slice(1).map((row, at) => gap(labels[row], labels[order[at]]))) / (order.length - 1);
  if (classCount === 0) return neighbours / (2 * labelMoments(labels).variance);
  return neighbours / (1 - sum(classSizes(labels, classCount).map((size) => (size / labels.length) ** 2)));
}

/** The numbers that a nearly exact linear fit cannot do without, the one most like the target first. */
function termsOfSum(all: Feature[], labels: Float64Array): string[] {
  const features = all.filter(({ kind }) => kind === "numeric");
  if (features.length > Math.min(MOST_TERMS, labels.length / 10)) return [];
  const correlations = correlationsOf([{ kind: "numeric", name: "", values: labels }, ...features], labels);
  // The first row of the inverse holds the regression of the target on the rest.
  const precision = inverse(correlations);
  const unexplained = 1 / precision.get(0, 0);
  const terms = features
    .map(({ name }, at) => {
      const cross = precision.get(0, at + 1);
      const growth = 1 / (1 - (cross ** 2 * unexplained) / precision.get(at + 1, at + 1));
      return { name, growth, spread: Math.abs(cross * unexplained), likeness: Math.abs(correlations.get(0, at + 1)) };
    })
    .filter(({ growth }) => growth >= NEEDED_BY_SUM);
  const cancels = terms.some(({ spread }) => spread >= CANCELLING_SPREAD);
  if (unexplained > (cancels ? LEFT_BY_CANCELLING_SUM : LEFT_BY_SUM)) return [];
  return terms.sort((a, b) => b.likeness - a.likeness).map(({ name }) => name);
}

function correlationsOf(features: Feature[], labels: Float64Array): Matrix {
  const matrix = { rowCount: labels.length, features };
  const design = designOf(
    { problem: "regression", matrix, labels, classCount: 0 },
    { dropLast: false, fitIntercept: true },
  );
  const deviations = design.variances.map((variance) => Math.sqrt(variance) || 1);
  return new Matrix(
    momentsOf(design).covariance.map((line, row) =>
      line.map((own, column) => (row === column ? 1 + JITTER : own / (deviations[row] * deviations[column]))),
    ),
  );
}
