// What the rows of a file have shown about one column.

import type { Shape } from "./cell-shapes.js";
import type { ColumnHead } from "./column-head.js";
import type { DateFields } from "./short-dates.js";
import type { SparkEvidence } from "./spark-types.js";
import type { StrayWord } from "./stray-words.js";

export interface Example {
  text: string;
  line: number;
}

/** What some rows have shown about one column. */
export interface ColumnSurvey {
  /** The first cell of each shape. */
  shapes: Partial<Record<Shape, Example>>;
  /** How many cells are words. Once there are too many to be stray values, counting stops and `wordy` is set. */
  words: number;
  wordy?: boolean;
  /** The first few distinct words, which may be stray entries in a column of numbers or dates. */
  strays?: StrayWord[];
  /** The date format that every value so far fits, such as yyyyMMdd. It becomes null once a value does not fit. */
  dateLike?: string | null;
  head?: ColumnHead;
  /** About how many cells have a value, going by how soon the first ones came. */
  filled?: number;
  /** How many cells are digits with a leading zero. Counting stops where they are too many to be slips. */
  padded?: number;
  /** `percent` is set if a number has a percent sign. `largestBare` is the largest size seen of one that has none. */
  percent?: boolean;
  largestBare?: number;
  /** The numbers of the dates whose year has two digits. */
  shortDates?: DateFields;
  /** The zones and offsets that times are written with. `offset` is the first timestamp whose zone is not UTC. */
  zones?: string[];
  offset?: string;
  /** This is gathered only for Spark's dialect. */
  spark?: SparkEvidence;
}

export const WORDS_BEFORE_JUDGING = 16;

export function shapesIn({ shapes }: ColumnSurvey): Shape[] {
  return Object.keys(shapes) as Shape[];
}

export function hasAny(survey: ColumnSurvey, shapes: readonly Shape[]): boolean {
  return shapes.some((shape) => survey.shapes[shape]);
}

/** Returns true if "NA" is a real value: the column holds regions, or only two-letter codes ("NO" is then Norway). */
export function holdsLetterCodes(survey: ColumnSurvey): boolean {
  if (survey.shapes.region) return true;
  return "letters" in survey.shapes && shapesIn(survey).every((shape) => ["letters", "no", "na"].includes(shape));
}
