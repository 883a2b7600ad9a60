/** A model's answers beside the truth, row by row. Rows with no target must be left out first. */
export interface Scored {
  /** The true value, or class from 0. A class out of range is one that the model never saw, and always gets wrong. */
  labels: Float64Array;
  /** 0 for regression. */
  classCount: number;
  /** The predicted value or class. */
  values: Float64Array;
  /** How much each row counts: finite and above 0. Absent: 1 each. */
  weights?: Float64Array;
  /** [row][class], flat. */
  probabilities?: Float64Array;
}
