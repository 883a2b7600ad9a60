import type { FeatureChoice } from "../features/fit-encoding.js";
import type { Target } from "../model/model.js";

/** What every fit of a task has in common. */
export interface TaskSetup {
  target: Target;
  features: FeatureChoice;
  /** The columns multiplied in each term, for linear models. */
  formula?: { terms: string[][]; intercept: boolean };
  seed: number;
}

/** A column that is not a feature, and why. */
export interface LeftOut {
  column: string;
  reason: string;
}
