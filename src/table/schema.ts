import type { ColumnType, DataSelection, Derivation, Label, ReadOptions, SqlDialect } from "../recipe/recipe.js";
import type { Warning } from "../warnings.js";

/** A column's name and type, and how its text is read. Models store this, so it is part of their format. */
export interface ColumnSchema {
  name: string;
  type: ColumnType;
  /** The data's own labels for false and true, such as "No" and "Yes", if it has any. */
  labels?: [Label, Label];
  decimal?: "." | ",";
  dateFormat?: string;
  /** Set on a text column in which "NA", "null" and the like are values, as in a column of country codes. */
  verbatim?: boolean;
  /** Set on a column of times that were written with a zone or an offset. */
  zoned?: boolean;
  /** The offsets, such as "+09:00", or the one named zone, of the local clock that times are read on. Default: UTC. */
  zones?: string[];
  /** The last year that two digits stand for, unless the recipe says. */
  latestYear?: number;
  /** What its numbers count, such as "km", "days", "%" or "fraction". Cells in a related unit are converted to it. */
  unit?: string;
  /** Set on a column that had a few stray words among its values. Such a cell is missing. */
  hasStrays?: boolean;
  /** The columns that some training files had in place of this one. Rows that have one of them need not have this. */
  standIns?: string[];
  /** Set on a column that may be written both as 0 and 1 and as no and yes. */
  flag?: boolean;
  /** Set when scoring JSON, where each value is parsed without regard to the column's other values. */
  alone?: boolean;
  /** Set on the column that holds a row's moment. Rows to score may lack it. */
  defaultsToNow?: boolean;
  /** Set on a column that is not read, but computed from a related table. */
  related?: Aggregation;
  /** The type that a column of numbers or timestamps has in Spark. It is set only for Spark's dialect. */
  spark?: SparkColumnType;
}

export type SparkColumnType =
  /** `range` bounds the values. `mayBeWider` is set where the file does not say whether they are INT or BIGINT. */
  | { name: "whole"; bits: 8 | 16 | 32 | 64; range?: [number, number]; mayBeWider?: boolean }
  | { name: "decimal"; precision: number; scale: number }
  /** With `isUnknown`, the column may have another type in Spark, so nobody knows how it prints there. */
  | { name: "float" | "double" | "date" | "timestamp"; isUnknown?: boolean };

/** Types that hold for every row of a table. In SQL they are DOUBLE, BOOLEAN, TIMESTAMP and VARCHAR. */
export interface Schema {
  columns: ColumnSchema[];
  /** Nested and binary columns, which are not read. */
  unreadable: string[];
  warnings: Warning[];
  /** The columns that one file writes differently from the other files. `file` indexes the table's files. */
  exceptions?: { file: number; column: ColumnSchema }[];
  /** The pieces of text files that DuckDB can read directly, each identified by its file and byte offset. */
  plain?: { file: number; start: number }[];
}

/** How a source's rows become some of a model's columns. Training and scoring run the same one. */
export interface FeaturePlan {
  /** How the source's cells are read. */
  read: ReadOptions;
  /** The source's columns that are needed. */
  columns: ColumnSchema[];
  /** The SQL expressions to apply to those columns, in order. They are written in `dialect`. */
  derive: Derivation[];
  dialect?: SqlDialect;
  /** Which edition of the rules for Spark's SQL trained the model. A model of the first has none. */
  sparkRules?: number;
  /** The tables whose features join `columns` before anything is derived. */
  related?: RelatedTable[];
}

export const AGGREGATES = [
  "count",
  "sinceLast",
  "sinceFirst",
  "sum",
  "mean",
  "min",
  "max",
  "last",
  "distinct",
  "share",
] as const;

/** How one value is computed from the related rows that a row may see. A joined column is its `last` value. */
export interface Aggregation {
  table: string;
  kind: (typeof AGGREGATES)[number];
  column?: string;
  /** Only rows this near to the moment count. It is in seconds, or in the time column's own numbers. */
  window?: number;
  /** The value whose share is taken. */
  level?: Label;
  /** Values are multiplied by this and added as whole numbers, so that a sum does not depend on the rows' order. */
  scale?: number;
}

export type RelatedFeature = ColumnSchema & { related: Aggregation };

/** A column of the main table, and the column of a related table that it is compared with. */
export interface ColumnPair {
  own: ColumnSchema;
  theirs: ColumnSchema;
}

/** How a related table is read and matched with the main table, and the features that it gives. */
export interface RelatedTable {
  name: string;
  data: DataSelection;
  read: ReadOptions;
  key: ColumnPair[];
  /** Set where keys that differ only in letter case or leading zeros are different keys. */
  hasExactKeys?: boolean;
  /** The row's moment, and the related rows' time. */
  time?: ColumnPair;
  /** Set where the times are dates. A row of the moment's own day may then have come after it, so it does not count. */
  isDaily?: boolean;
  /** Set where the table has no time, and may have only one row for each key. */
  isUnique?: boolean;
  /** The columns that the features read, besides the key and the time. */
  columns: ColumnSchema[];
  features: RelatedFeature[];
}

/** The columns that a plan's derivations start from: those that are read, and those that related tables give. */
export function startingColumns({ columns, related = [] }: FeaturePlan): ColumnSchema[] {
  return [...columns, ...related.flatMap(({ features }) => features)];
}
