import type { Evaluation } from "../metrics/evaluation.js";
import type { MetricValues } from "../metrics/metrics.js";
import type { Description } from "../model/describe.js";
import type { Label, Metric, Params, TaskKind } from "../recipe/recipe.js";
import type { LeftOut } from "../task/setup.js";

export interface GridScore {
  /** Only the parameters that the grid varies. */
  params: Params;
  mean: number;
  std: number;
  scores: number[];
}

export interface ValidationResult extends Omit<GridScore, "params"> {
  metric: Metric;
  method: { folds: number } | { trainRatio: number };
  /** Every point tried. The figures beside it are those of the chosen one. */
  grid: GridScore[];
}

/** One model as `run.json` records it. `metrics` and the rest of the evaluation are from the test rows. */
export interface ModelResult extends Evaluation, Description {
  type: string;
  params: Params;
  /** Null where there was nothing to choose. */
  validation: ValidationResult | null;
  iterations?: number;
  objectiveHistory?: number[];
  seconds: { validate: number; fit: number; test: number };
}

export interface TaskResult {
  target: string;
  kind: TaskKind;
  classes?: Label[];
  /** Of two classes, the second: the one that precision, recall and the threshold are about. */
  positive?: Label;
  metric: Metric;
  features: string[];
  leftOut: LeftOut[];
  rows: { train: number; test: number; withoutTarget: number };
  /** Test metrics of always answering the training rows' mean or class shares. */
  baseline: MetricValues;
  /** Chosen on validation scores, never on the test rows. */
  best: string;
  models: Record<string, ModelResult>;
}
