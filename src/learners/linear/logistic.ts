import * as z from "zod";
import { DropfitError } from "../../errors.js";
import { sum } from "../../numbers.js";
import { logShares } from "../class-sizes.js";
import type { Fit, Learner, TrainingSet } from "../learner.js";
import { designOf } from "./design.js";
import {
  codingOf,
  elasticNetParams,
  fitByQuasiNewton,
  pathKey,
  penalise,
  type ElasticNetParams,
} from "./elastic-net.js";
import { binomialLoss, lossOverRows, multinomialLoss, type ChunkLoss } from "./losses.js";
import { sampleCorrection, unitVarianceFactors } from "./scaling.js";
import { signsOf } from "./signs.js";

const params = elasticNetParams.extend({
  threshold: z
    .number()
    .min(0)
    .max(1)
    .default(0.5)
    .describe("Of two classes, predict the positive one above this probability."),
  family: z
    .enum(["auto", "binomial", "multinomial"])
    .default("auto")
    .describe("`binomial` for two classes, `multinomial` for more."),
});

type Params = z.output<typeof params>;

/** Minimises the mean log loss plus an elastic-net penalty, as MLlib's LogisticRegression does. */
export const logisticRegression: Learner<Params> = {
  problems: ["binary", "multiclass"],
  params,
  honoursMonotone: true,
  groupKey: pathKey,
  fit(data, points) {
    checkClassCount(points[0], data);
    const { threshold } = points[0];
    const fits = fitLogistic(data, points, data.problem === "binary" ? binomialLoss : multinomialLoss);
    return Promise.resolve(
      threshold === 0.5 ? fits : fits.map((fit) => ({ ...fit, predictor: { ...fit.predictor, threshold } })),
    );
  },
};

export function fitLogistic(data: TrainingSet, points: ElasticNetParams[], chunkLoss: ChunkLoss): Fit[] {
  const coding = codingOf(data, points[0]);
  const { fitIntercept } = coding;
  const design = designOf(data, coding);
  const factors = unitVarianceFactors(design, sampleCorrection(design));
  const scaling = { factors, centre: fitIntercept, fitIntercept, labelUnit: 1 };
  const link = data.problem === "binary" ? "logistic" : "softmax";
  const loss = lossOverRows(design, chunkLoss);
  const penalties = penalise(scaling, points[0], priorIntercepts(data));
  return fitByQuasiNewton({ design, scaling, link, loss, signs: signsOf(data, design), ...penalties }, points);
}

function checkClassCount({ threshold, family }: Params, { classCount }: TrainingSet): void {
  const misfit = (setting: string) =>
    new DropfitError("BadRecipe", `\`${setting}\` does not suit a target of ${classCount} classes. Remove it.`);
  if (family === (classCount === 2 ? "multinomial" : "binomial")) throw misfit(`family: ${family}`);
  if (threshold !== 0.5 && classCount > 2) throw misfit("threshold");
}

/** The intercepts that predict each class's share. */
function priorIntercepts(data: TrainingSet): number[] {
  const { classCount } = data;
  const logs = logShares(data);
  if (classCount === 2) return [logs[1] - logs[0]];
  const mean = sum(logs) / classCount;
  return logs.map((log) => log - mean);
}
