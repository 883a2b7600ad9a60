import { sum } from "../../numbers.js";
import { logShares } from "../class-sizes.js";
import type { Learner, TrainingSet } from "../learner.js";
import { designOf } from "./design.js";
import {
  codingOf,
  elasticNetParams,
  fitByQuasiNewton,
  pathKey,
  penalise,
  type ElasticNetParams,
} from "./elastic-net.js";
import { binomialLoss, lossOverRows, multinomialLoss } from "./losses.js";
import { sampleCorrection, unitVarianceFactors } from "./scaling.js";

/** Minimises the mean log loss plus an elastic-net penalty, as MLlib's LogisticRegression does. */
export const logisticRegression: Learner<ElasticNetParams> = {
  problems: ["binary", "multiclass"],
  params: elasticNetParams,
  groupKey: pathKey,
  fit(data, points) {
    const coding = codingOf(data, points[0]);
    const { fitIntercept } = coding;
    const design = designOf(data, coding);
    const factors = unitVarianceFactors(design, sampleCorrection(design));
    const scaling = { factors, centre: fitIntercept, fitIntercept, labelUnit: 1 };
    const [link, chunkLoss] =
      data.problem === "binary" ? (["logistic", binomialLoss] as const) : (["softmax", multinomialLoss] as const);
    const penalties = penalise(scaling, points[0], priorIntercepts(data));
    const problem = { design, scaling, link, loss: lossOverRows(design, chunkLoss), ...penalties };
    return Promise.resolve(fitByQuasiNewton(problem, points));
  },
};

/** The intercepts that predict each class's share. */
function priorIntercepts({ labels, classCount }: TrainingSet): number[] {
  const logs = logShares(labels, classCount);
  if (classCount === 2) return [logs[1] - logs[0]];
  const mean = sum(logs) / classCount;
  return logs.map((log) => log - mean);
}
