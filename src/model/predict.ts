import {
  columnsBehind,
  compileEncoding,
  countUnseen,
  unseenWarnings,
  type UnseenCounts,
  type UnseenRows,
} from "../features/encoding.js";
import { takeMatrixRows, type FeatureMatrix } from "../features/matrix.js";
import type { Predictor } from "../learners/learner.js";
import type { Contributions, Link } from "../learners/link.js";
import { sum } from "../numbers.js";
import type { Frame } from "../table/frame.js";
import type { Warning } from "../warnings.js";
import { modelAnswers, type Answers } from "./answers.js";
import { compileBlend, explainBlend, onAnswerScale, toAnswerScale } from "./blend.js";
import { explainKernel } from "./gaussian-process/explain.js";
import { compileKernel } from "./gaussian-process/predict.js";
import { explainLinear, predictLinear } from "./linear.js";
import { columnsOf, type FittedModel } from "./model.js";
import { explainNetwork } from "./network/explain.js";
import { compileNetwork } from "./network/predict.js";
import { recalibrate, type Recalibration } from "./recalibration.js";
import { compileTrees } from "./trees/predict.js";
import { explainTrees } from "./trees/shap.js";

export interface Predictions extends Answers {
  rowCount: number;
  warnings: Warning[];
  /** This frame's rows that have a level which training did not. */
  unseen: UnseenRows[];
}

/** For every row and output, `base` plus the columns' contributions is `raw`. */
export interface Explanations {
  rowCount: number;
  /** What the raw outputs mean. There is one for regression and for two classes, else one for each class. */
  link: Link;
  /** True unless the contributions are exact, as they are for trees and linear models. */
  isEstimate: boolean;
  /** The original columns. A timestamp's parts count together, as do a category's levels. */
  columns: string[];
  /** [output] */
  base: number[];
  /** [row][output], flat. */
  raw: Float64Array;
  /** [row][output][column], flat. */
  contributions: Float64Array;
}

/** A predictor explains each row by every output and feature, so it is asked for about this many numbers at a time. */
export const MOST_CONTRIBUTIONS = 2_000_000;

export interface CompiledModel {
  /**
   * To count unseen levels across batches, pass the same `counts` with each. The last batch's warnings cover them all.
   */
  predict(frame: Frame, counts?: UnseenCounts): Predictions;
  explain(frame: Frame): Explanations;
}

export function compileModel(fitted: FittedModel): CompiledModel {
  const { encoding, predictor, recalibration } = fitted;
  const encode = compileEncoding(encoding);
  const rawOutputs = compilePredictor(predictor);
  const columns = columnsOf(fitted);
  const isEstimate = recalibration !== undefined || (predictor.kind !== "linear" && predictor.kind !== "trees");
  const columnIndexes = encoding.map((feature) => columnsBehind(feature).map((column) => columns.indexOf(column)));

  function explainRows(matrix: FeatureMatrix) {
    const outputs = rawOutputs(matrix);
    const own = { link: predictor.link, raw: outputs, ...explainPredictor(predictor, matrix, outputs) };
    const { values, ...totals } = recalibration ? explainRecalibrated(recalibration, own) : own;
    return { ...totals, contributions: keepFinite(sumByColumn(values, columnIndexes, columns.length)) };
  }

  return {
    predict(frame, counts) {
      const { matrix, unseen } = encode(frame);
      const answers = modelAnswers(rawOutputs(matrix), fitted);
      return { rowCount: frame.rowCount, ...answers, unseen, warnings: unseenWarnings(countUnseen(unseen, counts)) };
    },
    explain(frame) {
      const { matrix } = encode(frame);
      const { rowCount } = matrix;
      const step = Math.ceil(MOST_CONTRIBUTIONS / encoding.length / (fitted.target.classes?.length ?? 1));
      const parts = Array.from({ length: Math.ceil(rowCount / step) || 1 }, (_, part) => {
        const rows = new Uint32Array(Math.min(step, rowCount - part * step)).map((_, at) => part * step + at);
        return explainRows(rows.length === rowCount ? matrix : takeMatrixRows(matrix, rows));
      });
      const [{ link, base }] = parts;
      const [raw, contributions] = (["raw", "contributions"] as const).map((key) =>
        joined(parts.map((own) => own[key])),
      );
      return { rowCount, link, isEstimate, columns, base, raw, contributions };
    },
  };
}

function joined(parts: Float64Array[]): Float64Array {
  if (parts.length === 1) return parts[0];
  const whole = new Float64Array(sum(parts.map(({ length }) => length)));
  parts.reduce((start, part) => (whole.set(part, start), start + part.length), 0);
  return whole;
}

/** Gives raw outputs: [row][output], flat. */
export function compilePredictor(predictor: Predictor): (matrix: FeatureMatrix) => Float64Array {
  switch (predictor.kind) {
    case "linear":
      return (matrix) => keepFinite(predictLinear(predictor, matrix));
    case "trees":
      return compileTrees(predictor);
    case "network":
    case "kernel": {
      const predict = predictor.kind === "network" ? compileNetwork(predictor) : compileKernel(predictor);
      return (matrix) => keepFinite(predict(matrix));
    }
    case "blend":
      return compileBlend(predictor, compilePredictor);
  }
}

/** `raw` holds the predictor's outputs for these rows, if they are already known. */
export function explainPredictor(predictor: Predictor, matrix: FeatureMatrix, raw?: Float64Array): Contributions {
  switch (predictor.kind) {
    case "linear":
      return explainLinear(predictor, matrix);
    case "trees":
      return explainTrees(predictor, matrix);
    case "network":
      return explainNetwork(predictor, matrix);
    case "kernel":
      return explainKernel(predictor, matrix);
    case "blend":
      return explainBlend(
        predictor,
        (member) => explainPredictor(member, matrix),
        matrix.features.length,
        () => raw ?? compilePredictor(predictor)(matrix),
      );
  }
}

/** Absurd inputs can overflow a linear model's terms. Those that overflow both ways are taken to cancel. */
function keepFinite(values: Float64Array): Float64Array {
  for (let at = 0; at < values.length; at++) {
    if (!Number.isFinite(values[at])) values[at] = Math.sign(values[at] || 0) * Number.MAX_VALUE;
  }
  return values;
}

/** Restates contributions as shares of the corrected probability, since that is what the caller is given. */
function explainRecalibrated(recalibration: Recalibration, own: Contributions & Pick<Explanations, "link" | "raw">) {
  const classCount = 2;
  const featureCount = own.values.length / own.raw.length;
  const {
    base: [before],
    values,
  } = toAnswerScale(own, own.link, classCount, featureCount);
  const base = recalibrate(recalibration, before);
  const raw = onAnswerScale(own.raw, own.link, classCount).map((probability, row) => {
    const after = recalibrate(recalibration, probability);
    const line = values.subarray(row * featureCount, (row + 1) * featureCount);
    const slope = probability === before ? 1 : (after - base) / (probability - before);
    line.set(line.map((contribution) => contribution * slope));
    return after;
  });
  return { link: "probability" as const, raw, base: [base], values };
}

function sumByColumn(byFeature: Float64Array, columnIndexes: number[][], columnCount: number): Float64Array {
  const featureCount = columnIndexes.length;
  const lines = byFeature.length / featureCount;
  const sums = new Float64Array(lines * columnCount);
  for (let line = 0; line < lines; line++) {
    for (let feature = 0; feature < featureCount; feature++) {
      const share = byFeature[line * featureCount + feature] / columnIndexes[feature].length;
      if (share === 0) continue;
      for (const column of columnIndexes[feature]) sums[line * columnCount + column] += share;
    }
  }
  return sums;
}
