import type { Link } from "../link.js";

/** One way of reading a feature, which is given by its place in the matrix. */
export type Factor =
  /** The value itself, or `fill` where it is missing. */
  | { kind: "value"; feature: number; fill: number }
  /** One column for each of the first `count` levels. Any other level sets none of them. */
  | { kind: "levels"; feature: number; count: number }
  /** 1 where the value is missing. */
  | { kind: "missing"; feature: number };

/** A product of factors. It has one column for each combination of their levels, the last factor varying fastest. */
export interface LinearTerm {
  factors: Factor[];
  /** [output][column], in the features' own units. */
  weights: number[][];
  /** [output] The term's mean over the training rows, which is the baseline for explanations. */
  means: number[];
}

/** A text's score for each class, which adds to that class's output alone. */
export interface ClassScores {
  /** The feature that holds the first class's score. The others follow it in order. */
  first: number;
  slope: number;
  /** [output] Each score's mean over the training rows. */
  means: number[];
}

export interface LinearPredictor {
  kind: "linear";
  link: Link;
  /** [output] */
  intercepts: number[];
  terms: LinearTerm[];
  classScores?: ClassScores[];
  /** A binary model's decision threshold, if it is not 0.5. */
  threshold?: number;
}
