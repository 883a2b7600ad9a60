/** A class or category as the data spells it. */
export type Label = string | number | boolean;

export type ColumnType = "number" | "boolean" | "timestamp" | "text";

/** Very large tables hold their features in single precision, to halve their memory. */
export type Numbers = Float64Array | Float32Array;

/** A missing value is NaN, or the code -1. Infinities are missing too. */
export type Column =
  | { type: "number"; values: Numbers }
  /** 0 or 1. `labels` are what the data calls them, such as "No" and "Yes". */
  | { type: "boolean"; values: Numbers; labels: [Label, Label] }
  /** Seconds since 1970-01-01 00:00, on the clock that the data was written in. */
  | { type: "timestamp"; values: Float64Array }
  /** Codes index `levels`, whose order means nothing. */
  | { type: "text"; codes: Int32Array; levels: string[] };

/** Columns of one length in typed arrays. Training frames sit in shared memory, so threads get them without a copy. */
export interface Frame {
  rowCount: number;
  columns: Map<string, Column>;
}
