/**
 * How a row's raw outputs become an answer.
 * - `identity`: one output, the predicted value.
 * - `log`: one output, the logarithm of the predicted value.
 * - `logistic`: one output, the log-odds of class 1.
 * - `softmax`: one output for each class.
 * - `probability`: each class's probability; of two classes, that of class 1 alone.
 */
export const LINKS = ["identity", "log", "logistic", "softmax", "probability"] as const;

export type Link = (typeof LINKS)[number];

/** Each feature's share of each raw output. For every row and output, `base` plus the shares is that output. */
export interface Contributions {
  /** [output] */
  base: number[];
  /** [row][output][feature], flat. */
  values: Float64Array;
}
