// Builds a linear model from plain operators, because ONNX's own LinearRegressor works in single precision.

import { widthOf } from "../learners/linear/block.js";
import type { LinearPredictor, LinearTerm } from "../learners/linear/predictor.js";
import { cappedCodes } from "./features.js";
import { doubles, type GraphBuilder, type Value } from "./graph-builder.js";

/** Raw outputs: [row, output]. */
export function linearOutputs(
  g: GraphBuilder,
  { intercepts, terms, classScores = [] }: LinearPredictor,
  features: Value[],
): Value {
  const start = g.repeat(doubles(intercepts), features[0]);
  const texts = classScores.map(({ first, slope }) =>
    g.op("Mul", [slope, g.matrix(features.slice(first, first + intercepts.length))]),
  );
  const raw = g.fold("Add", [start, ...terms.map((term) => termOutputs(g, term, features)), ...texts]);
  // Terms that overflow both ways are taken to cancel.
  return g.op("Clip", [g.op("Where", [g.op("IsNaN", [raw]), 0, raw]), -Number.MAX_VALUE, Number.MAX_VALUE]);
}

/** The levels choose a row of weights, and the values multiply it. */
function termOutputs(g: GraphBuilder, { factors, weights }: LinearTerm, features: Value[]): Value {
  const values: Value[] = [];
  let slot: Value | undefined;
  for (const factor of factors) {
    const feature = features[factor.feature];
    if (factor.kind === "levels") {
      // An unknown level is NaN, which the other factors pass on.
      const code = g.op("Where", [g.op("Less", [feature, factor.count]), feature, NaN]);
      slot = slot === undefined ? code : g.op("Add", [g.op("Mul", [slot, factor.count]), code]);
    } else {
      const isGap = g.op("IsNaN", [feature]);
      values.push(factor.kind === "value" ? g.op("Where", [isGap, factor.fill, feature]) : g.cast(isGap, "double"));
    }
  }
  const width = widthOf(factors);
  const table = Array.from({ length: width + 1 }, (_, column) => weights.map((own) => own[column] ?? 0));
  const chosen =
    slot === undefined
      ? g.value(doubles(table[0]))
      : g.op("Gather", [
          doubles(table.flat(), [width + 1, weights.length]),
          g.cast(cappedCodes(g, slot, width), "int64"),
        ]);
  return values.length === 0 ? chosen : g.op("Mul", [chosen, g.column(g.fold("Mul", values))]);
}
