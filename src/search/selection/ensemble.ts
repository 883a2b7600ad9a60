// Builds the ensemble from the models' out-of-fold predictions, and validates it.

import type { Blend, Predictor, Sharpening } from "../../learners/learner.js";
import { measure } from "../../metrics/metrics.js";
import { joinScored } from "../../metrics/scored.js";
import { answersOf } from "../../model/answers.js";
import { meanOfAnswers } from "../../model/blend.js";
import { byKind, classCountOf, type Target } from "../../model/target.js";
import type { Params } from "../../recipe/recipe.js";
import { listOf } from "../../recipe/tasks.js";
import type { TaskPlan } from "../plan.js";
import { gridScore, type ValidationResult } from "../results/result.js";
import { sampleOf, weighModels, type FoldPredictions } from "./ensemble-weights.js";
import { histogramOf } from "./probability-histogram.js";
import { fitSharpening } from "./sharpening.js";
import { isTuned, thresholdFor, tuneThreshold, type Tuning } from "./thresholds.js";

export interface EnsembleChoice {
  /** The weights by model name. Models with no vote are left out. */
  weights: Record<string, number>;
  sharpening: Sharpening;
  tuning: Tuning;
  validation: ValidationResult;
}

/** Each fold is scored with weights that were chosen without it. Returns undefined if no fold has a score. */
export function chooseEnsemble(plan: TaskPlan, names: string[], given: FoldPredictions[]): EnsembleChoice | undefined {
  const { metric, setup } = plan;
  const [{ threshold: wanted, validation }] = plan.models;
  const classCount = classCountOf(plan.target);
  const folds = given.length === 1 ? halves(given[0]) : given;
  if (!validation || folds.length < 2) return undefined;
  function meanOn(own: FoldPredictions[]): Mean {
    const sample = sampleOf(own, classCount);
    const shares = weighModels(sample, classCount, metric === "mae" ? "absolute" : "squared");
    return { shares, classCount, ...fitSharpening(sample, shares, classCount) };
  }
  const fixed = thresholdFor({}, wanted);
  const scored = folds
    .map((fold, at) => {
      const raw = mix(fold, meanOn(folds.toSpliced(at, 1)));
      const answers = answersOf(
        raw.map((value) => Math.max(value, setup.floor ?? -Infinity)),
        classCount > 0 ? "probability" : "identity",
        classCount,
        fixed,
      );
      return { labels: fold.labels, weights: fold.weights, classCount, costs: setup.costs, ...answers };
    })
    .filter((fold) => Number.isFinite(measure(metric, fold)));
  if (scored.length === 0) return undefined;
  const joined = given.length === 1 ? [joinScored(scored)] : scored;
  const { scores = joined.map((fold) => measure(metric, fold)), ...tuning } = isTuned(wanted)
    ? tuneThreshold(metric, joined.map(histogramOf), wanted)
    : { threshold: fixed };
  const logLosses = metric === "areaUnderROC" ? joined.map((fold) => measure("logLoss", fold)) : [];
  const point = gridScore({}, scores, logLosses);
  const { shares, power, temperature } = meanOn(folds);
  return {
    weights: Object.fromEntries(
      names.map((name, model) => [name, shares[model]] as const).filter(([, share]) => share > 0),
    ),
    sharpening: { power, temperature },
    tuning,
    validation: { ...point, metric, method: validation.method, grid: [point] },
  };
}

interface Mean extends Sharpening {
  classCount: number;
  shares: number[];
}

function mix({ answers }: FoldPredictions, mean: Mean): Float64Array {
  return meanOfAnswers(mean.shares, (model) => answers[model], mean);
}

/** The rows are in random order, so the two halves are random too. */
function halves({ labels, weights, answers }: FoldPredictions): FoldPredictions[] {
  const [middle, width] = [labels.length >> 1, answers[0].length / labels.length];
  return [
    [0, middle],
    [middle, labels.length],
  ].map(([start, end]) => ({
    labels: labels.subarray(start, end),
    weights: weights?.subarray(start, end),
    answers: answers.map((own) => own.subarray(start * width, end * width)),
  }));
}

/** Returns undefined unless `predictorOf` has every member. */
export function blendOf(
  weights: Params,
  target: Target,
  predictorOf: (name: string) => Predictor | undefined,
  { power, temperature }: Sharpening = {},
): Predictor | undefined {
  const members = Object.entries(weights).flatMap(([name, weight]) =>
    listOf(predictorOf(name)).map((predictor) => ({ name, weight: Number(weight), predictor })),
  );
  if (members.length < Object.keys(weights).length) return undefined;
  return {
    kind: "blend",
    link: byKind<Blend["link"]>(target, { regression: () => "identity", classification: () => "probability" }),
    classCount: classCountOf(target),
    members,
    ...(power && { power }),
    ...(temperature && { temperature }),
  };
}
