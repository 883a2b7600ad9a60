import { DropfitError } from "../errors.js";
import { suggestName } from "../names.js";
import { gaussianProcess } from "./gaussian-process/gaussian-process.js";
import type { Learner } from "./learner.js";
import { logisticRegression } from "./linear/logistic.js";
import { linearRegression } from "./linear/regression.js";
import { linearRegressionWithSGD } from "./linear/sgd.js";
import { neuralNet } from "./network/neural-net.js";
import { textLinear } from "./text/text-linear.js";
import { boosting } from "./trees/boosting/boosting.js";
import { gbt } from "./trees/boosting/gbt.js";
import { extraTrees } from "./trees/forests/extra-trees.js";
import { randomForest } from "./trees/forests/forest.js";

/** Every learner, by the `type` that a recipe gives it. */
export const LEARNERS: ReadonlyMap<string, Learner> = new Map(
  Object.entries({
    logisticRegression,
    linearRegression,
    linearRegressionWithSGD,
    randomForest,
    gbt,
    boosting,
    extraTrees,
    neuralNet,
    gaussianProcess,
    textLinear,
  }),
);

export function learnerOf(type: string): Learner {
  const learner = LEARNERS.get(type);
  if (learner) return learner;
  throw new DropfitError("BadRecipe", `There is no model type "${type}". ${suggestName(type, [...LEARNERS.keys()])}`);
}
