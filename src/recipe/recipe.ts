import type { Label } from "../data/frame.js";
import type { Derivation, ReadOptions } from "../data/schema.js";

export const METRICS = [
  "areaUnderROC",
  "areaUnderPR",
  "accuracy",
  "precision",
  "recall",
  "f1",
  "logLoss",
  "rmse",
  "mae",
  "r2",
] as const;

export type Metric = (typeof METRICS)[number];

export type TaskKind = "classification" | "regression";

export type Params = Record<string, string | number | boolean>;

export interface ModelRecipe {
  name: string;
  /** A key of the table of learners. It and the parameters are checked against that table, not here. */
  type: string;
  params: Params;
  grid: Record<string, Params[string][]>;
  /** In place of the task's. */
  validation?: Validation;
}

export type Validation = { folds: number } | { trainRatio: number } | "none";

export interface TaskRecipe {
  name: string;
  target: string;
  kind?: TaskKind;
  /** The class that precision, recall and the curves are about, of two. Default: the later one in sorted order. */
  positive?: Label;
  features?: string[];
  formula?: string;
  exclude?: string[];
  categorical: string[];
  /** A number column with at most this many distinct values is a category. */
  maxCategories?: number;
  validation?: Validation;
  metric?: Metric;
  /** Absent: the default set. */
  models?: ModelRecipe[];
}

/** A chart over the kept rows, or over the result of `sql`, which sees them as the table `data`. */
export interface ChartRecipe {
  type: "bar" | "line" | "pie" | "histogram" | "box" | "scatter";
  title?: string;
  sql?: string;
  /** A recipe may also call it `column`. With `sql`, `x` and `y` default to the first two columns. */
  x?: string;
  y?: string;
  size?: string;
  bins?: number;
}

export interface Sample {
  fraction: number;
  withReplacement: boolean;
  seed: number;
}

/** A recipe with its shorthands expanded and its defaults filled in. */
export interface Recipe {
  read: ReadOptions;
  derive: Derivation[];
  /** Conditions that a training row must all meet. */
  where: string[];
  sample: Sample;
  split: { train: number; seed: number };
  promote: "auto" | "always" | "never";
  charts: ChartRecipe[];
  tasks: TaskRecipe[];
}
