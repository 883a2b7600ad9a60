// Builds a whole model as a graph: its features, its predictor, and the outputs that model/answers.ts would give.

import type { Encoding } from "../features/encoding.js";
import type { Blend, Predictor } from "../learners/learner.js";
import { thresholdOf } from "../model/answers.js";
import type { Model } from "../model/model.js";
import { byKind } from "../model/target.js";
import type { Label } from "../recipe/recipe.js";
import { featuresOf } from "./features.js";
import { kernelOutputs } from "./gaussian-process.js";
import { doubles, GraphBuilder, ints, strings, type Value } from "./graph-builder.js";
import { linearOutputs } from "./linear.js";
import { networkOutputs } from "./network.js";
import type { Graph } from "./onnx.js";
import type { Signature } from "./signature.js";
import { treeOutputs } from "./trees.js";

export function graphOf(model: Model, { inputs, outputs }: Signature): Graph {
  const g = new GraphBuilder();
  const answers = answersOf(g, model.predictor, featuresOf(g, model, inputs), model.encoding);
  const values = byKind(model.target, {
    regression: () => [regressionOutput(g, answers, model)],
    classification: ({ classes }) => classOutputs(g, recalibrated(g, answers, model), model, classes),
  });
  outputs.forEach(({ name, type }, at) => g.output(type, values[at], name));
  return g.graph;
}

/** Returns values or probabilities as [row, output]. A binary model gives only the positive class's probability. */
function answersOf(g: GraphBuilder, predictor: Predictor, features: Value[], encoding: Encoding): Value {
  const raw = rawOutputs(g, predictor, features, encoding);
  switch (predictor.link) {
    case "identity":
    case "probability":
      return raw;
    case "log":
      return g.op("Min", [g.op("Exp", [raw]), Number.MAX_VALUE]);
    case "logistic":
      return logistic(g, raw);
    case "softmax":
      return g.op("Softmax", [raw], { axis: 1 });
  }
}

function logistic(g: GraphBuilder, logOdds: Value): Value {
  return g.op("Div", [1, g.op("Add", [1, g.op("Exp", [g.op("Neg", [logOdds])])])]);
}

function recalibrated(g: GraphBuilder, probability: Value, { recalibration }: Model): Value {
  if (!recalibration) return probability;
  const { slope, intercept, smoothing } = recalibration;
  const odds = g.op("Div", [g.op("Add", [probability, smoothing]), g.op("Sub", [1 + smoothing, probability])]);
  return logistic(g, g.op("Add", [g.op("Mul", [slope, g.op("Log", [odds])]), intercept]));
}

function rawOutputs(g: GraphBuilder, predictor: Predictor, features: Value[], encoding: Encoding): Value {
  switch (predictor.kind) {
    case "linear":
      return linearOutputs(g, predictor, features);
    case "trees":
      return treeOutputs(g, predictor, features, encoding);
    case "network":
      return networkOutputs(g, predictor, features);
    case "kernel":
      return kernelOutputs(g, predictor, features);
    case "blend":
      return blendOutputs(g, predictor, (member) => answersOf(g, member, features, encoding));
  }
}

function blendOutputs(
  g: GraphBuilder,
  { members, power, temperature = 1 }: Blend,
  answersFrom: (member: Predictor) => Value,
): Value {
  const raised = (value: Value) => (power === undefined ? value : g.op("Pow", [g.op("Max", [value, 0]), power]));
  const terms = members.map(({ weight, predictor }) => g.op("Mul", [weight, raised(answersFrom(predictor))]));
  if (power === undefined) return g.fold("Add", terms);
  const roots = g.op("Pow", [g.fold("Add", terms), 1 / power / temperature]);
  return g.op("Div", [roots, g.op("ReduceSum", [roots, ints([1])], { keepdims: 1 })]);
}

function regressionOutput(g: GraphBuilder, answers: Value, { floor }: Model): Value {
  const values = columnOf(g, answers, 0);
  return floor === undefined ? values : g.op("Max", [values, floor]);
}

/** The predicted class, then each class's probability. */
function classOutputs(g: GraphBuilder, answers: Value, model: Model, classes: Label[]): Value[] {
  const all = classes.length > 2 ? answers : g.op("Concat", [g.op("Sub", [1, answers]), answers], { axis: 1 });
  const probabilities = classes.map((_, at) => columnOf(g, all, at));
  const threshold = thresholdOf(model);
  const index =
    threshold === undefined
      ? g.op("ArgMax", [all], { axis: 1, keepdims: 0 })
      : g.cast(g.op("Greater", [probabilities[1], threshold]), "int64");
  const labels = classes.every((label) => typeof label === "number") ? doubles(classes) : strings(classes.map(String));
  return [g.op("Gather", [labels, index]), ...probabilities];
}

function columnOf(g: GraphBuilder, matrix: Value, index: number): Value {
  return g.op("Gather", [matrix, BigInt(index)], { axis: 1 });
}
