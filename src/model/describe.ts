import { columnsBehind, type Encoding } from "../features/encoding.js";
import { takeMatrixRows, type FeatureMatrix } from "../features/matrix.js";
import type { LearntPredictor } from "../learners/learner.js";
import type { LinearPredictor } from "../learners/linear/predictor.js";
import { columnNames } from "../learners/linear/terms.js";
import { sum } from "../numbers.js";
import type { Label } from "../recipe/recipe.js";
import { linearImportances } from "./linear.js";
import type { FittedModel } from "./model.js";
import { explainPredictor, MOST_CONTRIBUTIONS } from "./predict.js";
import { treeImportances, treesAsText } from "./trees/describe.js";

export interface Description {
  /** By original column, largest first, summing to 1. */
  importances: { feature: string; importance: number }[];
  /** A linear model's coefficients, in the features' own units. Multiclass has one entry for each class. */
  coefficients?: { label?: Label; intercept: number; terms: { name: string; value: number }[] }[];
  /** The first trees, cut to a readable length. */
  treesAsText?: string;
}

/** A description goes into `run.json`, which stays small. The saved model has every coefficient. */
const MOST_COEFFICIENTS = 5000;
const ROWS_FOR_IMPORTANCES = 256;

/** Summarises a model for the report. `matrix` holds its training rows. */
export function describeModel(model: FittedModel & { predictor: LearntPredictor }, matrix: FeatureMatrix): Description {
  const { predictor, encoding } = model;
  if (predictor.kind === "linear") {
    const importances = byColumn(linearImportances(predictor, matrix), encoding);
    return { importances, coefficients: coefficientsOf(predictor, model) };
  }
  if (predictor.kind !== "trees") return { importances: byColumn(meanContributions(predictor, matrix), encoding) };
  const importances = byColumn(treeImportances(predictor, encoding.length), encoding);
  return { importances, treesAsText: treesAsText(predictor, encoding) };
}

/** Each feature's mean absolute contribution, on rows spread evenly through these. */
function meanContributions(predictor: Exclude<LearntPredictor, LinearPredictor>, matrix: FeatureMatrix): number[] {
  const affordable = Math.ceil(MOST_CONTRIBUTIONS / matrix.features.length / predictor.base.length);
  const count = Math.min(matrix.rowCount, ROWS_FOR_IMPORTANCES, affordable);
  const rows = Uint32Array.from({ length: count }, (_, at) => (at * matrix.rowCount) / count);
  const { values } = explainPredictor(predictor, takeMatrixRows(matrix, rows));
  const importances = matrix.features.map(() => 0);
  values.forEach((value, at) => (importances[at % importances.length] += Math.abs(value) / count));
  return importances;
}

function byColumn(byFeature: number[], encoding: Encoding): Description["importances"] {
  const whole = sum(byFeature) || 1;
  const shares = new Map<string, number>();
  encoding.map(columnsBehind).forEach((columns, feature) => {
    for (const column of columns)
      shares.set(column, (shares.get(column) ?? 0) + byFeature[feature] / whole / columns.length);
  });
  const importances = Array.from(shares, ([feature, importance]) => ({ feature, importance }));
  return importances.sort((a, b) => b.importance - a.importance);
}

function coefficientsOf({ intercepts, terms }: LinearPredictor, { encoding, target }: FittedModel) {
  const names = terms.flatMap(({ factors }) => columnNames(factors, encoding));
  return intercepts.map((intercept, output) => {
    const all = terms.flatMap(({ weights }) => weights[output]).map((value, at) => ({ name: names[at], value }));
    const largest = all.toSorted((a, b) => Math.abs(b.value) - Math.abs(a.value));
    const shown = new Set(largest.slice(0, MOST_COEFFICIENTS / intercepts.length));
    const label = intercepts.length > 1 ? { label: target.classes?.[output] } : {};
    return { ...label, intercept, terms: all.filter((term) => shown.has(term)) };
  });
}
