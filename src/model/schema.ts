// What a saved model must hold. Whatever passes can be scored without a crash or a NaN.

import * as z from "zod";
import type { Encoding } from "../features/encoding.js";
import type { Predictor } from "../learners/learner.js";
import { widthOf } from "../learners/linear/block.js";
import type { Factor, LinearPredictor } from "../learners/linear/predictor.js";
import type { ColumnProfile } from "../table/profile/column-profile.js";
import { AGGREGATES } from "../table/schema.js";
import { encodingSchema } from "./encoding-schema.js";
import { checkKernel } from "./gaussian-process/validate.js";
import type { Model } from "./model.js";
import { checkNetwork } from "./network/validate.js";
import type { Target } from "./target.js";
import { checkEnsemble } from "./trees/validate.js";

const index = z.int().min(0);
const label = z.union([z.string(), z.number(), z.boolean()]);

const column = z.looseObject({
  name: z.string(),
  type: z.enum(["number", "boolean", "timestamp", "text"]),
  labels: z.tuple([label, label]).optional(),
  standIns: z.array(z.string()).optional(),
});

const columnPair = z.object({ own: column, theirs: column });

const relatedTable = z.looseObject({
  name: z.string(),
  data: z.looseObject({ files: z.string() }),
  read: z.looseObject({}),
  key: z.array(columnPair).min(1),
  time: columnPair.optional(),
  columns: z.array(column),
  features: z
    .array(
      column.extend({
        related: z.looseObject({
          table: z.string(),
          kind: z.enum(AGGREGATES),
          column: z.string().optional(),
          window: z.number().gt(0).optional(),
          level: label.optional(),
          scale: z.number().gt(0).optional(),
        }),
      }),
    )
    .min(1),
});

const featurePlan = z.looseObject({
  read: z.looseObject({}),
  columns: z.array(column),
  derive: z.array(z.looseObject({ name: z.string(), sql: z.string() })),
  dialect: z.enum(["duckdb", "spark"]).optional(),
  related: z.array(relatedTable).optional(),
});

const factor = z.discriminatedUnion("kind", [
  z.object({ kind: z.literal("value"), feature: index, fill: z.number() }),
  z.object({ kind: z.literal("levels"), feature: index, count: index }),
  z.object({ kind: z.literal("missing"), feature: index }),
]);

const linear = z.object({
  kind: z.literal("linear"),
  link: z.enum(["identity", "log", "logistic", "softmax"]),
  intercepts: z.array(z.number()),
  threshold: z.number().min(0).max(1).optional(),
  terms: z.array(
    z.object({ factors: z.array(factor).min(1), weights: z.array(z.array(z.number())), means: z.array(z.number()) }),
  ),
  classScores: z.array(z.object({ first: index, slope: z.number(), means: z.array(z.number()) })).optional(),
});

const blend = z.object({
  kind: z.literal("blend"),
  link: z.enum(["identity", "probability"]),
  classCount: index,
  members: z
    .array(
      z.object({
        name: z.string(),
        weight: z.number().gt(0).max(1),
        predictor: z.looseObject({ kind: z.string().refine((kind) => kind !== "blend") }),
      }),
    )
    .min(1),
  power: z.number().min(0.1).max(1).optional(),
  temperature: z.number().min(0.25).max(4).optional(),
});

const intervals = z.object({
  encoding: encodingSchema,
  error: z.unknown(),
  leastError: z.number().min(0),
  scores: z.array(z.number().min(0)).min(1),
  rows: z.int().positive(),
});

const plannedColumn = z.object({ name: z.string(), plan: featurePlan });

const training = z.object({
  importances: z.array(z.object({ feature: z.string(), importance: z.number() })).optional(),
  digest: z.string(),
  split: z.object({ time: z.string().optional(), group: z.string().optional() }),
  isSplitInferred: z.literal(true).optional(),
  times: z.object({ latest: z.number(), latestTrained: z.number() }).optional(),
  leaks: z.array(z.string()),
  required: z.array(z.string()).optional(),
  hasTwin: z.literal(true).optional(),
});

const model = z.looseObject({
  formatVersion: z.int(),
  project: z.string(),
  version: z.string(),
  task: z.string(),
  name: z.string(),
  type: z.string(),
  params: z.record(z.string(), label),
  inputs: featurePlan,
  outcome: featurePlan,
  weight: plannedColumn.optional(),
  id: plannedColumn.optional(),
  segments: z.array(plannedColumn).optional(),
  reference: z.array(z.custom<ColumnProfile>((value) => column.safeParse(value).success)),
  target: z.discriminatedUnion("kind", [
    z.object({
      name: z.string(),
      kind: z.literal("regression"),
      classes: z.undefined("Only a classifier has classes").optional(),
    }),
    z.object({ name: z.string(), kind: z.literal("classification"), classes: z.array(label).min(2) }),
  ]),
  encoding: encodingSchema,
  predictor: z.unknown(),
  threshold: z.number().min(0).max(1).optional(),
  recalibration: z.object({ slope: z.number().gt(0), intercept: z.number(), smoothing: z.number().gt(0) }).optional(),
  top: z.number().gt(0).lt(1).optional(),
  costs: z
    .partialRecord(z.enum(["truePositive", "falsePositive", "falseNegative", "trueNegative"]), z.number())
    .optional(),
  floor: z.number().optional(),
  intervals: intervals.optional(),
  training: training.optional(),
});

/** Throws at the first fault. */
export function checkModel(value: unknown): Model {
  const { predictor: given, intervals, ...rest } = model.parse(value);
  const predictor = checkPredictor(given, rest.encoding, rest.target);
  if (!intervals) return { ...rest, predictor };
  const error = checkEnsemble(intervals.error, intervals.encoding.length + 1);
  return { ...rest, predictor, intervals: { ...intervals, error } };
}

function checkPredictor(value: unknown, encoding: Encoding, target: Target): Predictor {
  const predictor = checkKind(value, encoding, target);
  if (!answers(predictor, target)) throw new Error("its outputs do not match its target");
  return predictor;
}

function checkKind(value: unknown, encoding: Encoding, target: Target): Predictor {
  switch (z.object({ kind: z.enum(["linear", "trees", "network", "kernel", "blend"]) }).parse(value).kind) {
    case "linear":
      return checkLinear(linear.parse(value), encoding);
    case "trees":
      return checkEnsemble(value, encoding.length);
    case "network":
      return checkNetwork(value, encoding);
    case "kernel":
      return checkKernel(value, encoding);
    case "blend": {
      const { members, ...rest } = blend.parse(value);
      return {
        ...rest,
        members: members.map((own) => ({ ...own, predictor: checkPredictor(own.predictor, encoding, target) })),
      };
    }
  }
}

function checkLinear(predictor: LinearPredictor, encoding: Encoding): LinearPredictor {
  const outputs = predictor.intercepts.length;
  const isSound = predictor.terms.every(
    ({ factors, weights, means }) =>
      factors.every((own) => fits(own, encoding)) &&
      means.length === outputs &&
      weights.length === outputs &&
      weights.every((own) => own.length === widthOf(factors)),
  );
  const hasScores = (predictor.classScores ?? []).every(
    ({ first, means }) =>
      means.length === outputs && means.every((_, output) => encoding.at(first + output)?.lookup?.by === "words"),
  );
  if (!isSound || !hasScores) throw new Error("its weights do not match its features");
  return predictor;
}

function fits({ kind, feature }: Factor, encoding: Encoding): boolean {
  return feature < encoding.length && (kind === "missing" || (kind === "levels") === "levels" in encoding[feature]);
}

function answers(predictor: Predictor, { classes = [] }: Target): boolean {
  if (predictor.kind === "blend")
    return (
      predictor.classCount === classes.length &&
      (predictor.power === undefined || classes.length > 2) &&
      (predictor.link === "identity") === (classes.length === 0)
    );
  const outputs = predictor.kind === "linear" ? predictor.intercepts.length : predictor.base.length;
  if (classes.length === 0) return ["identity", "log"].includes(predictor.link) && outputs === 1;
  const ownLink = classes.length === 2 ? "logistic" : "softmax";
  return [ownLink, "probability"].includes(predictor.link) && outputs === (classes.length === 2 ? 1 : classes.length);
}
