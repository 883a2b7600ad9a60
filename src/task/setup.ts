import type { FeatureChoice } from "../features/fit-encoding.js";
import type { Target } from "../model/model.js";

/** What every fit of a task has in common. */
export interface TaskSetup {
  target: Target;
  features: FeatureChoice;
  /** The columns multiplied in each term, for linear models. */
  formula?: { terms: string[][]; intercept: boolean };
  seed: number;
  /** The column that says how much each row counts. */
  weight?: string;
  /** By column: 1 or -1 where the prediction may only rise, or only fall, with it. */
  monotone?: Record<string, number>;
  /** The least value to predict. */
  floor?: number;
}

/** A column that is not a feature, and why. */
export interface LeftOut {
  column: string;
  reason: string;
}

export const DEFAULT_METRICS = { regression: "rmse", binary: "areaUnderROC", multiclass: "logLoss" } as const;
