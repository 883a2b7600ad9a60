import * as z from "zod";
import type { Encoding } from "../../features/encoding.js";
import type { KernelPredictor } from "../../learners/gaussian-process/predictor.js";
import { featuresOfColumns, MOST_LEVELS, numberCount } from "../../learners/gaussian-process/projection.js";
import { unpackWeights } from "../../learners/network/predictor.js";
import { checkInputs, numericInput } from "../network/validate.js";

const numbers = z.array(z.number());

const kernel = z.object({
  kind: z.literal("kernel"),
  link: z.enum(["identity", "log", "logistic", "softmax"]),
  base: numbers.min(1),
  unit: z.number(),
  inputs: z.array(
    z.discriminatedUnion("kind", [
      numericInput.extend({ flagsMissing: z.literal(true).optional() }),
      z.object({ kind: z.literal("categorical"), levels: z.int().min(0).max(MOST_LEVELS) }),
    ]),
  ),
  means: numbers,
  whitening: z.array(numbers).optional(),
  scales: numbers,
  smoothness: z.number().min(0).max(1),
  centres: z.string(),
  weights: z.array(numbers).min(1),
  slopes: z.array(numbers),
});

export function checkKernel(value: unknown, encoding: Encoding): KernelPredictor {
  const predictor = kernel.parse(value);
  const { inputs, base, means, whitening, scales, weights, slopes } = predictor;
  checkInputs(inputs, encoding);
  const [columns, centres] = [featuresOfColumns(inputs).length, unpackWeights(predictor.centres)];
  const hasShape = (lines: number[][], count: number, length: number) =>
    lines.length === count && lines.every((line) => line.length === length);
  const isSound =
    hasShape([means, scales, ...slopes], 2 + base.length, columns) &&
    hasShape(weights, base.length, weights[0].length) &&
    (!whitening || hasShape(whitening, numberCount(inputs), numberCount(inputs))) &&
    centres.length === weights[0].length * columns &&
    centres.every(Number.isFinite);
  if (!isSound) throw new Error("its weights do not match its centres");
  return predictor;
}
