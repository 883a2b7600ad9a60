import { encodedColumns, type Encoding } from "../features/encoding.js";
import type { Predictor } from "../learners/learner.js";
import type { TreeEnsemble } from "../learners/trees/ensemble.js";
import type { Costs, Params, SplitKeys } from "../recipe/recipe.js";
import type { ColumnProfile } from "../table/profile/column-profile.js";
import type { FeaturePlan } from "../table/schema.js";
import type { Recalibration } from "./recalibration.js";
import type { Target } from "./target.js";

export const MODEL_FORMAT_VERSION = 4;

/**
 * Conformal prediction. A row's interval is its prediction, give or take its expected error times a quantile of
 * `scores`. It has an encoding of its own, since it is learnt beside a model that did not see the rows that scored it.
 */
export interface IntervalModel {
  encoding: Encoding;
  /** Gives the expected error from the encoded features and then the prediction. */
  error: TreeEnsemble;
  leastError: number;
  /** Held-out errors over expected errors: evenly spaced ranks of them, ascending, up to the largest. */
  scores: number[];
  /** How many held-out rows there were. */
  rows: number;
}

/** All that it takes to predict from a frame. */
export interface FittedModel {
  target: Target;
  encoding: Encoding;
  predictor: Predictor;
  /** Of two classes, the probability above which the positive one is predicted, in place of the predictor's own. */
  threshold?: number;
  recalibration?: Recalibration;
  /** The share of a file's rows to flag. A single row cannot be ranked, so it goes by `threshold`. */
  top?: number;
  /** What each outcome of its decisions costs, for the metric `cost`. */
  costs?: Costs;
  /** The least value that a regression predicts. */
  floor?: number;
  intervals?: IntervalModel;
}

/** What a later run must know of a model's training, to challenge it fairly. */
export interface TrainingFacts {
  /** Of the rows that its run kept, in any order. */
  digest: string;
  split: SplitKeys;
  /** Set where the run found the split's keys by itself. */
  isSplitInferred?: true;
  /** With a time split: the latest time in the data, and in the rows that its figures' model learnt from. */
  times?: { latest: number; latestTrained: number };
  /** The features that were warned of as leaks. */
  leaks: string[];
  /** The features that determine the target, so that a row without one of them can get no answer. */
  required?: string[];
  /** Each feature's share of the model's importance, by which drift is judged. */
  importances?: { feature: string; importance: number }[];
  /** Set if it learnt from the test rows too. Its figures are then those of its twin, which did not. */
  hasTwin?: true;
}

/** A column that is no feature, with the way to read or derive it. */
export interface PlannedColumn {
  name: string;
  plan: FeaturePlan;
}

/** A saved model: all that it takes to predict from a raw row. */
export interface Model extends FittedModel {
  formatVersion: number;
  project: string;
  version: string;
  task: string;
  name: string;
  type: string;
  params: Params;
  /** Gives the columns that the features need. */
  inputs: FeaturePlan;
  /** Gives the target. */
  outcome: FeaturePlan;
  /** Gives the column that says how much each row counts. Only metrics need it. */
  weight?: PlannedColumn;
  /** Give the columns that the prediction log keeps. No caller has to send them. */
  id?: PlannedColumn;
  segments?: PlannedColumn[];
  /** How the features' columns were distributed in training, to tell drift by. */
  reference: ColumnProfile[];
  /** Absent from a model that was saved in format 1. */
  training?: TrainingFacts;
}

/** What it takes to read a model's inputs and to measure its answers, but not to make them. */
export type ModelInterface = Pick<
  Model,
  | "project"
  | "version"
  | "task"
  | "name"
  | "target"
  | "inputs"
  | "outcome"
  | "reference"
  | "weight"
  | "segments"
  | "id"
  | "costs"
>;

/** The columns of a frame that the model reads. */
export function columnsOf(fitted: FittedModel): string[] {
  return encodedColumns(fitted.encoding);
}

/** Those, and the columns that its intervals read. They were learnt apart, so they may have chosen other features. */
export function columnsRead({ encoding, intervals }: FittedModel): string[] {
  return encodedColumns([...encoding, ...(intervals?.encoding ?? [])]);
}
