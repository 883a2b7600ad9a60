import * as z from "zod";
import { seed } from "../trees/params.js";
import { MOST_LAYERS, MOST_NETS, MOST_UNITS } from "./predictor.js";

export const networkParams = z.strictObject({
  maxWork: z
    .number()
    .gt(0)
    .max(100_000)
    .default(25)
    .describe("The most work for the whole fit, in billions of multiplications. Nets and epochs are cut to fit it."),
  numNets: z.int().min(1).max(MOST_NETS).default(8).describe("The most nets whose raw outputs are averaged."),
  maxIter: z.int().min(1).max(10_000).default(128).describe("The most epochs: passes of each net over its rows."),
  lossType: z
    .enum(["auto", "squared", "tweedie"])
    .default("auto")
    .describe("For regression, `squared` or `tweedie`, as in `boosting`. `auto` is log loss or `squared`."),
  hiddenLayers: z
    .int()
    .min(1)
    .max(MOST_LAYERS)
    .optional()
    .describe("The hidden layers in each net. Default: 2 on under 2,000 rows, else 3."),
  hiddenUnits: z
    .int()
    .min(8)
    .max(MOST_UNITS)
    .multipleOf(8)
    .optional()
    .describe(
      "The units in each hidden layer, a multiple of 8. Default: 64, or down to 32 where that makes room for more nets.",
    ),
  stepSize: z
    .number()
    .gt(0)
    .max(1)
    .default(0.06)
    .describe("The peak learning rate. A layer's is this over the square root of its inputs."),
  regParam: z
    .number()
    .min(0)
    .max(1)
    .default(0.002)
    .describe("Weight decay: the share of a weight lost in a step, over the learning rate."),
  dropout: z
    .number()
    .min(0)
    .max(0.9)
    .optional()
    .describe(
      "The share of the hidden units left out for each row in training. Default: 150 over the rows, at most 0.2.",
    ),
  whitening: z
    .number()
    .min(0)
    .max(1)
    .default(0.7)
    .describe("How far up to 128 numbers are decorrelated for training: 0 is not at all, and 1 is wholly."),
  knots: z
    .int()
    .min(0)
    .max(64)
    .refine((knots) => knots === 0 || knots > 2, "Use 0 for no embedding, or at least 3")
    .optional()
    .describe("The quantiles between which each of up to 32 numbers is embedded. Default: 16 from 2,000 rows, else 0."),
  logInputs: z
    .boolean()
    .default(false)
    .describe(
      "Whether numbers that are never negative enter by their logarithms, which makes their ratios easy to learn.",
    ),
  validationFraction: z
    .number()
    .min(0)
    .max(0.5)
    .default(0.1)
    .describe(
      "The share of the rows that each net holds out for early stopping. If that is under ten rows, all epochs run.",
    ),
  seed: seed.describe("Mixed with the run's seed, for other starting weights and another order of the rows."),
});

export type NetworkParams = z.infer<typeof networkParams>;
