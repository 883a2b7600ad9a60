// The fits of a search, as plain data that any thread or instance can run.

import type { Failure } from "../../errors.js";
import type { Encoding, Unseen } from "../../features/encoding.js";
import type { Predictor } from "../../learners/learner.js";
import type { Sharpening } from "../../learners/learner.js";
import type { Factor } from "../../learners/linear/predictor.js";
import type { Sums } from "../../learners/linear/sums.js";
import type { MetricValues } from "../../metrics/metrics.js";
import type { FittedModel } from "../../model/model.js";
import type { Metric, Params } from "../../recipe/recipe.js";
import type { TaskSetup } from "../../task/setup.js";
import type { Warning } from "../../warnings.js";
import type { Fold } from "../folds.js";
import type { ModelResult } from "../results/result.js";
import type { ProbabilityHistogram } from "../selection/probability-histogram.js";
import type { ThresholdRule, Tuning } from "../selection/thresholds.js";

export interface Job {
  /** For progress. */
  label: string;
  setup: TaskSetup;
  model: string;
  type: string;
}

/** Fits grid points that share work on one fold, and scores each on the rows held out. */
export interface ValidateJob extends Job {
  kind: "validate";
  fold: Fold;
  metric: Metric;
  threshold?: ThresholdRule;
  /** Whether the ensemble needs its predictions. */
  keepsPredictions?: boolean;
  /** `index` is the point's place in its model's grid. */
  points: { index: number; params: Params }[];
}

/** Fits a model's chosen point on all the training rows, and tests it. */
export interface RefitJob extends Job {
  kind: "refit";
  params: Params;
  tuning?: Tuning;
  /** The share of rows to flag. */
  top?: number;
  /** The best model is described more fully. */
  isBest?: boolean;
  /** The figure by which the best model is set against the baseline. */
  metric: Metric;
}

/** Fits the best model's point on every row, the test rows included, to be served. */
export interface FinalJob extends Job {
  kind: "final";
  params: Params;
}

/** Tests the ensemble of models that have been refitted. */
export interface EnsembleJob extends Job, Pick<RefitJob, "params" | "tuning" | "top" | "isBest" | "metric"> {
  kind: "ensemble";
  sharpening: Sharpening;
  members: (Pick<Refitted, "heldOutPredictor"> & {
    name: string;
    predictor: Predictor;
    importances: ModelResult["importances"];
  })[];
}

/** Fits one model on one shard. A blend's members share an encoding, so every shard takes the sample's. */
export interface ShardJob extends Job {
  kind: "shard";
  shard: number;
  params: Params;
  encoding: Encoding;
  /** Whether it learns from the shard's test side too. */
  takesAllRows: boolean;
  /** Set for a linear regression, of which only the sums over these terms are wanted. */
  terms?: Factor[][];
}

/** `refused` where the shard holds what the sample did not, such as a target of 0 for a model of its logarithm. */
export type ShardFit = { predictor: Predictor } | { sums: Sums } | { refused: Failure };

/** Joins the shards' fits of a model, or of each member of an ensemble. */
export interface JoinJob extends Pick<Job, "label" | "setup"> {
  kind: "join";
  /** As fitted on the sample. */
  model: FittedModel;
  members: (Pick<ShardJob, "params" | "terms"> & { name: string; weight: number; fits: ShardFit[] })[];
  isTested: boolean;
}

export interface Joined {
  predictor: Predictor;
  metrics?: MetricValues;
}

/** What follows validation. */
export type ChosenJob = RefitJob | FinalJob;

export type FitJob = ValidateJob | ChosenJob | EnsembleJob | ShardJob | JoinJob;

/** A fit whose weights ran away. That rules out its settings, not the run. */
export interface Diverged {
  diverged: Failure;
}

export interface Validated {
  /** One for each point; null where the metric is undefined on this fold. */
  scores: (number | null)[];
  /** For each point, where they break near-ties. */
  logLosses?: number[];
  /** For each point, where its threshold is to be tuned. */
  histograms?: ProbabilityHistogram[];
  /** The held rows, and each point's answers for them, as `packNumbers` gives them. */
  predictions?: { labels: string; weights?: string; answers: string[] };
  /** In the rows held out. */
  unseen: Unseen[];
  seconds: number;
}

export interface Refitted {
  model: FittedModel;
  /** The same fitted on fewer rows, where the others set its intervals' width. */
  heldOutPredictor?: Predictor;
  result: Omit<ModelResult, "validation">;
  warnings: Warning[];
  /** Set for the best model, if a constant answer is clearly better on the test rows. */
  isWorseThanBaseline?: boolean;
  /** The same for all of a task's models. `classes` counts those that the test rows have. */
  test: { rows: number; classes: number; baseline: MetricValues; warnings: Warning[] };
}

interface Results {
  validate: Validated;
  refit: Refitted;
  ensemble: Refitted;
  shard: ShardFit;
  join: Joined;
  final: { final: Pick<FittedModel, "encoding" | "predictor"> };
}

export type JobResult<Given extends FitJob> = Results[Given["kind"]] | Diverged;
