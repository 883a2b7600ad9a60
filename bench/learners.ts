// Contenders that fit a model to a stored workload. Their answers are all judged here, by the same code.
import { measure } from "../src/metrics/metrics.js";
import { answersOf } from "../src/model/answers.js";
import type { Params } from "../src/recipe/recipe.js";
import type { Contender, Measurement, Missing } from "./benchmark.js";
import { findLightGbm } from "./lightgbm.js";
import { measureNode, measurePython } from "./processes.js";
import { loadAnswers, loadLabels, type Workload } from "./workloads/stored.js";

export interface LearnerRequest {
  workload: Workload;
  threads: number;
  /** In dropfit's names, which each peer translates. */
  type: string;
  params: Params;
  /** A fit's time includes binning. A prediction is of all the training rows. */
  timed: "fit" | "predict";
}

export function dropfit(request: LearnerRequest, name = "dropfit"): Contender {
  return judged(name, request, () => measureNode("fit-dropfit.js", request));
}

export function xgboost(request: LearnerRequest): Contender {
  return judged("XGBoost", request, () => measurePython("fit_xgboost.py", request, request.threads));
}

export function scikitLearn(request: LearnerRequest): Contender {
  const name = request.type === "boosting" ? "HistGradientBoosting" : "scikit-learn";
  return judged(name, request, () => measurePython("fit_sklearn.py", request, request.threads));
}

export function lightGbm(request: LearnerRequest): Contender {
  return judged("LightGBM", request, async () => {
    const library = await findLightGbm();
    if (!library) return { missing: "no dotnet to restore it with, and no LIGHTGBM_LIBRARY" };
    return measurePython("fit_lightgbm.py", { ...request, library }, request.threads);
  });
}

function judged(name: string, { workload }: LearnerRequest, run: () => Promise<Measurement | Missing>): Contender {
  return {
    name,
    async measure() {
      const result = await run();
      return "missing" in result ? result : { ...result, quality: qualityOf(workload) };
    },
  };
}

function qualityOf(workload: Workload): Measurement["quality"] {
  const { problem, classCount } = workload;
  const metric = ({ regression: "r2", binary: "areaUnderROC", multiclass: "accuracy" } as const)[problem];
  const answers = answersOf(loadAnswers(workload), classCount > 0 ? "probability" : "identity", classCount);
  return { metric, value: measure(metric, { labels: loadLabels(workload, "test"), classCount, ...answers }) };
}
