// Fits a chosen model on each shard of a table too large for one instance, and combines the results.

import { DropfitError, failureOf } from "../../errors.js";
import { compileEncoding, type Encoding } from "../../features/encoding.js";
import type { FeatureMatrix } from "../../features/matrix.js";
import type { Predictor } from "../../learners/learner.js";
import type { Sharpening } from "../../learners/learner.js";
import { fitFromSums, linearRegression } from "../../learners/linear/regression.js";
import { sumsOf } from "../../learners/linear/sums.js";
import { measureAll } from "../../metrics/metrics.js";
import { compileModel } from "../../model/predict.js";
import { byKind, classCountOf } from "../../model/target.js";
import { mixSeed } from "../../random.js";
import { sliceRows, type Frame, type Frames } from "../../table/frame.js";
import {
  labelledRows,
  pickRows,
  rowsWhere,
  sampleWeightsOf,
  withLabels,
  type LabelledRows,
} from "../../task/labelled-rows.js";
import type { TaskSetup } from "../../task/setup.js";
import { parseParams } from "../params.js";
import { encodeFold } from "./encoded-folds.js";
import { fitPoints, labelLogarithms, scoredBy, type JobContext } from "./fit-fold.js";
import type { Joined, JoinJob, ShardFit, ShardJob } from "./jobs.js";

export async function fitShard(job: ShardJob, data: Frames, context: JobContext): Promise<ShardFit> {
  const { encoding, params, shard, terms } = job;
  const setup = { ...job.setup, seed: mixSeed(job.setup.seed, shard) };
  const frame = job.takesAllRows ? (data.whole ?? data.train) : data.train;
  try {
    const rows = usableRows(frame, setup);
    if (rows.labels.length === 0) throw new DropfitError("TooFewRows", "It has no row to learn from.");
    const none = { frame: sliceRows(rows.frame, 0, 0), labels: new Float64Array() };
    // The target encoding was learnt from the sample, so the sample's own rows need out-of-fold values.
    const hasSampleRows = shard === 0 || sampleWeightsOf(frame) !== undefined;
    const needsOwn = hasSampleRows && encoding.some(({ lookup }) => lookup);
    const matrix = encoded(encoding, rows.frame, needsOwn ? encodeFold(setup, rows, none).fitted.matrix : undefined);
    const fold = encodeFold(setup, rows, none, { encoding, matrix });
    if (!terms) return { predictor: (await fitPoints({ ...job, setup }, fold, [params], context))[0].predictor };
    const labels = params.targetTransform === "log" ? labelLogarithms(rows.labels, setup) : rows.labels;
    return { sums: sumsOf({ ...fold.fitted, labels }, terms) };
  } catch (error) {
    if (error instanceof DropfitError) return { refused: failureOf(error) };
    throw error;
  }
}

/** Keeps the rows that have a target, unless it is a class that the sample lacked. */
function usableRows(frame: Frame, setup: TaskSetup): LabelledRows {
  const all = withLabels(frame, setup);
  const least = byKind(setup.target, { regression: () => -Infinity, classification: () => 0 });
  const usable = rowsWhere(frame.rowCount, (row) => all.labels[row] >= least);
  return usable.length === frame.rowCount ? all : pickRows(all, setup.features.columns, usable);
}

function encoded(encoding: Encoding, frame: Frame, outOfFold: FeatureMatrix | undefined): FeatureMatrix {
  const { matrix } = compileEncoding(encoding)(frame);
  const features = matrix.features.map(
    (feature, at) => (encoding[at].lookup && outOfFold?.features.find(({ name }) => name === feature.name)) ?? feature,
  );
  return { ...matrix, features };
}

export async function joinShards({ model, members, setup, isTested }: JoinJob, { test }: Frames): Promise<Joined> {
  const joined: { name: string; weight: number; predictor: Predictor }[] = [];
  for (const { name, weight, params, terms, fits } of members) {
    if (terms) {
      const sums = fits.flatMap((fit) => ("sums" in fit ? fit.sums : []));
      const point = linearRegression.params.parse(parseParams(linearRegression, params));
      const { predictor } = await fitFromSums(sums, terms, point, setup.formula?.intercept !== false);
      joined.push({
        name,
        weight,
        predictor: { ...predictor, link: params.targetTransform === "log" ? "log" : "identity" },
      });
      continue;
    }
    const predictors = fits.flatMap((fit) => ("predictor" in fit ? fit.predictor : []));
    for (const [at, predictor] of predictors.entries())
      joined.push({ name: `${name} ${at + 1}`, weight: weight / predictors.length, predictor });
  }
  const classCount = classCountOf(setup.target);
  const { power, temperature }: Sharpening = model.predictor.kind === "blend" ? model.predictor : {};
  const predictor: Predictor =
    joined.length === 1
      ? joined[0].predictor
      : {
          kind: "blend",
          link: classCount > 0 ? "probability" : "identity",
          classCount,
          members: joined,
          ...(power && { power }),
          ...(temperature && { temperature }),
        };
  if (!isTested) return { predictor };
  const all = withLabels(test, setup);
  const labelled = labelledRows(all.labels);
  const rows = pickRows(all, setup.features.columns, labelled);
  const answers = compileModel({ ...model, predictor }).predict(rows.frame);
  return { predictor, metrics: measureAll(scoredBy(model, answers, rows)) };
}
