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

/** End to end. */
export function joinScored(parts: Scored[]): Scored {
  const joined = (name: Exclude<keyof Scored, "classCount">) => {
    const all = new Float64Array(parts.reduce((length, part) => length + (part[name]?.length ?? 0), 0));
    parts.reduce((start, part) => (all.set(part[name] ?? [], start), start + (part[name]?.length ?? 0)), 0);
    return all;
  };
  const { classCount = 0, probabilities, weights } = parts.at(0) ?? {};
  return {
    classCount,
    labels: joined("labels"),
    values: joined("values"),
    probabilities: probabilities && joined("probabilities"),
    weights: weights && joined("weights"),
  };
}
