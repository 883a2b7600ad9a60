import type * as z from "zod";
import type { FeatureMatrix } from "../features/matrix.js";
import type { Warning } from "../warnings.js";
import type { KernelPredictor } from "./gaussian-process/predictor.js";
import type { LinearPredictor } from "./linear/predictor.js";
import type { NetworkPredictor } from "./network/predictor.js";
import type { TreeEnsemble } from "./trees/ensemble.js";
import type { ThreadTeam } from "./trees/threads/thread-team.js";

export type Problem = "regression" | "binary" | "multiclass";

export interface TrainingSet {
  problem: Problem;
  matrix: FeatureMatrix;
  /** The target's values, or each row's class from 0. */
  labels: Float64Array;
  /** The number of classes, or 0 for regression. */
  classCount: number;
  /** Row weights, finite and above 0. The default is 1 each. weights.ts says what they mean. */
  weights?: Float64Array;
  /** [feature] 1 or -1 where the prediction may only rise, or only fall, with the feature; else 0. */
  monotone?: number[];
  /** Holds out about `share` of the rows for early stopping. It is set when a random holdout would leak. */
  holdOut?: (share: number) => { fitted: Uint32Array; held: Uint32Array };
  /** A linear model's formula, as the features multiplied in each term. The default is one term per feature. */
  formula?: { terms: number[][]; intercept: boolean };
}

export interface FitContext {
  seed: number;
  /** Idle threads that may help. The result is the same with or without them. */
  team?: ThreadTeam;
}

/** What a learner makes, as plain data. Its `link` says how raw predictions become answers. */
export type LearntPredictor = LinearPredictor | TreeEnsemble | NetworkPredictor | KernelPredictor;

export type Predictor = LearntPredictor | Blend;

/** A weighted mean of other predictors' answers: of their values, or of their probabilities. They share one encoding. */
export interface Blend extends Sharpening {
  kind: "blend";
  link: "identity" | "probability";
  /** The number of classes, or 0 for regression. */
  classCount: number;
  /** The weights sum to 1. */
  members: { name: string; weight: number; predictor: Predictor }[];
}

/** How a multiclass blend departs from the plain mean. */
export interface Sharpening {
  /** Probabilities are averaged at this power. The mean's roots are then normalised to sum to 1. */
  power?: number;
  /** The mean's log-probabilities are divided by this. It is set only together with `power`. */
  temperature?: number;
}

export interface Fit {
  predictor: LearntPredictor;
  iterations?: number;
  objectiveHistory?: number[];
  warnings: Warning[];
}

export interface Learner<Params extends object = object> {
  problems: readonly Problem[];
  /** A strict schema, with a default and a description for each parameter. */
  params: z.ZodType<Params> & { shape: z.ZodRawShape };
  /** Whether its fits keep to `TrainingSet.monotone`. Other learners ignore it. */
  honoursMonotone?: true;
  /** Finds a parameter whose value suits only the other kind of task, and lists the valid choices. */
  unsuited?(params: Params, isRegression: boolean): { name: string; choices: string } | undefined;
  /** Grid points with one key are fitted in one call, because they share work. */
  groupKey(params: Params): string;
  /** Returns one fit for each grid point, exactly as if that point had been fitted alone. */
  fit(data: TrainingSet, points: Params[], context: FitContext): Promise<Fit[]>;
}
