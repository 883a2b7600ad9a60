export const METRICS = [
  "areaUnderROC",
  "areaUnderPR",
  "accuracy",
  "precision",
  "recall",
  "f1",
  "binaryF1",
  "macroF1",
  "logLoss",
  "cost",
  "rmse",
  "mae",
  "r2",
] as const;

export type Metric = (typeof METRICS)[number];

export const FORECAST_METRICS = ["rmsse", "mase", "wape"] as const;

export type ForecastMetric = (typeof FORECAST_METRICS)[number];

export type TaskKind = "classification" | "regression";

export type Params = Record<string, string | number | boolean>;

/** A class or category as the data spells it. */
export type Label = string | number | boolean;

export type ColumnType = "number" | "boolean" | "timestamp" | "text";

/** A recipe's `read:` settings. Whatever is absent is detected. */
export interface ReadOptions {
  delimiter?: string;
  /** What comes before a quote inside a cell: a backslash, or another quote. */
  escape?: "\\" | '"';
  encoding?: string;
  /** Says whether there is a header, or gives its line number, counted from 1. */
  header?: boolean | number;
  /** A workbook's sheet, by name or by position from 1. */
  sheet?: string | number;
  decimal?: "." | ",";
  /** "dmy", "mdy" or "ymd", or a pattern such as "%d.%m.%Y" or "dd.MM.yyyy". */
  dateFormat?: string;
  /** The latest year that a two-digit year can stand for. */
  latestYear?: number;
  /** Cells that mean "no value", in place of the usual ones. */
  missing?: string[];
  /** Cells that mean "no value", in addition to `missing` or the usual ones. */
  alsoMissing?: string[];
  totals?: "skip" | "keep";
  types?: Record<string, ColumnType>;
  onBadRow?: "fail" | "skip";
  /** No key of a recipe: `dialect: spark` sets it. Columns then get their types in Spark, and times stay in UTC. */
  forSpark?: boolean;
}

export type SqlDialect = "duckdb" | "spark";

/** One entry of a recipe's `derive:`. */
export interface Derivation {
  name: string;
  sql: string;
}

export const EFFORTS = ["quick", "normal", "best"] as const;
export type Effort = (typeof EFFORTS)[number];

export interface ModelRecipe {
  name: string;
  /** A key of the table of learners. The type and its parameters are checked against that table, not here. */
  type: string;
  params: Params;
  grid: Record<string, Params[string][]>;
  /** Overrides the task's validation for this model. */
  validation?: Validation;
}

export type Validation = { folds: number } | { trainRatio: number } | "none";

/** What each outcome of a binary decision costs, for one row. One that is absent costs 0, and a gain is negative. */
export type Costs = Partial<Record<"truePositive" | "falsePositive" | "falseNegative" | "trueNegative", number>>;

/** A task's `forecast:`. */
export interface ForecastRecipe {
  time: string;
  /** How many periods ahead to forecast. */
  horizon: number;
  /** The columns that tell one series from another. */
  series: string[];
  /** The columns whose future values the caller can give. */
  known: string[];
  metric: ForecastMetric;
  /** A country or a region, such as "US" or "DE-BY". */
  holidays?: string;
  /** The lengths of the seasons in periods, shortest first. Default: those of the calendar. */
  season?: number[];
  duplicates?: "sum" | "mean";
  gaps?: "zero" | "missing";
}

export type ForecastTask = TaskRecipe & { forecast: ForecastRecipe };

export interface TaskRecipe {
  name: string;
  target: string;
  kind?: TaskKind;
  forecast?: ForecastRecipe;
  /** A binary task's positive class, for precision, recall and the curves. Default: the "yes" or the rarer class. */
  positive?: Label;
  features?: string[];
  formula?: string;
  exclude?: string[];
  /** Columns to use even where they would be left out. */
  include?: string[];
  /** Whether to train on rows whose target is an outlier or a stray label. Default: skip. */
  outliers?: "skip" | "keep";
  /** Whether classes and levels that differ only in letter case may be taken as one. Default: merge. */
  letterCase?: "merge" | "keep";
  categorical: string[];
  /** A number column with at most this many distinct values is a category. */
  maxCategories?: number;
  /** The column that says how much each row counts. */
  weight?: string;
  /** The column that names a row. It is never a feature. */
  id?: string;
  /** The columns whose levels or bands each get their own test figures. */
  segments?: string[];
  /** The probability above which a binary task predicts the positive class, or the share of rows to flag. */
  threshold?: number | "auto" | { top: number };
  costs?: Costs;
  /** Monotonic constraints: the direction in which the prediction may move as each column rises. */
  monotone?: Record<string, "up" | "down">;
  validation?: Validation;
  metric?: Metric;
  /** How much the default search may spend. Default: normal. */
  effort?: Effort;
  /** The models to try. Without this, the default set is tried. */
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
  /** The SQL dialect, copied from the recipe. */
  dialect?: SqlDialect;
}

/** The columns that keep rows apart in testing and validation. With neither, rows are drawn at random. */
export interface SplitKeys {
  /** The latest rows are held out. */
  time?: string;
  /** Rows with the same value stay together. */
  group?: string;
}

/** These apply to every task of a run. */
export interface ColumnFlags {
  /** The column that names a row. */
  id?: string;
  /** Columns not to learn from, besides the recipe's: a list, or names with commas between them. */
  exclude?: string | string[];
}

/** With `time`, these make a forecast. */
export interface ForecastFlags {
  /** How many periods ahead to forecast. */
  horizon?: number;
  /** The columns that tell one series from another: a list, or names with commas between them. */
  series?: string | string[];
}

/** What a flag, a blob's metadata or a request may say in place of a recipe, or on top of one. */
export interface RecipeOverrides extends SplitKeys, ForecastFlags, ColumnFlags {
  /** The column to predict. It supplies a missing target, selects one of the recipe's tasks, or adds a new task. */
  target?: string;
  effort?: Effort;
}

export interface Sample {
  fraction: number;
  withReplacement: boolean;
  seed: number;
}

/** A recipe's `data:`. */
export interface DataSelection {
  /** A glob, relative to the project's folder. */
  files: string;
  newest?: number;
  /** The related tables, whose files are no part of the main table even if its glob matches them. */
  except?: DataSelection[];
}

/** One entry of a recipe's `related:`. */
export interface RelatedRecipe {
  name: string;
  data: DataSelection;
  /** Each column of the key, as the main table names it and as this table does. */
  key: [own: string, theirs: string][];
  /** The column that says when each row became known, or false if none does. Default: the table's only timestamp. */
  time?: string | false;
  /** Whether the rows of a key are aggregated, or its one row is joined. Default: as the rows show. */
  aggregate?: boolean;
  /** Whether letter case and leading zeros tell keys apart. Default: as the rows show. */
  exactKeys?: boolean;
  /** In days, or in the time column's own numbers. Default: to suit the rows' ages. */
  windows?: number[];
  exclude: string[];
  read: ReadOptions;
}

/** A recipe with its shorthands expanded and its defaults filled in. */
export interface Recipe {
  data?: DataSelection;
  /** The column that holds each row's moment. Default: the split's time. */
  asOf?: string;
  related?: RelatedRecipe[];
  /** How many versions to keep. */
  keep?: number;
  read: ReadOptions;
  /** Without this, SQL is DuckDB's, and anything that Spark would compute differently gets a warning. */
  dialect?: SqlDialect;
  derive: Derivation[];
  /** Conditions that a training row must all meet. */
  where: string[];
  sample: Sample;
  split: SplitKeys & {
    train: number;
    seed: number;
    /** Keeps the split random even where that inflates the test score. */
    random?: boolean;
  };
  promote: "auto" | "always" | "never";
  charts: ChartRecipe[];
  tasks: TaskRecipe[];
}
