import { takeValues, type Numbers } from "../table/frame.js";

/** A missing value is NaN, or the code -1. So is a category that training never saw. */
export type Feature =
  /** `scoreOf` names the text column, if the feature is a score of its words. */
  | { kind: "numeric"; name: string; values: Numbers; scoreOf?: string }
  /** Codes index `levels`, the most frequent in training first. */
  | { kind: "categorical"; name: string; codes: Int32Array; levels: string[] };

/** What learners fit and predictors read: one typed array for each feature. */
export interface FeatureMatrix {
  rowCount: number;
  features: Feature[];
}

export function takeMatrixRows(matrix: FeatureMatrix, rows: Uint32Array): FeatureMatrix {
  const features = matrix.features.map((feature) =>
    feature.kind === "numeric"
      ? { ...feature, values: takeValues(feature.values, rows) }
      : { ...feature, codes: takeValues(feature.codes, rows) },
  );
  return { rowCount: rows.length, features };
}
