// Several small multilayer perceptrons, averaged. Each holds out other rows, so that between them they learn from all.
// They are trained side by side and stop together, since their summed loss is less noisy than any one's.

import { sum } from "../../numbers.js";
import { mixSeed } from "../../random.js";
import type { Fit, Learner, TrainingSet } from "../learner.js";
import { earlyStoppingSet, holdOut } from "../trees/holdout.js";
import { lossOf } from "./loss.js";
import { networkParams, type NetworkParams } from "./params.js";
import { planFit, type Plan } from "./plan.js";
import { packWeights } from "./predictor.js";
import { scheduleOf } from "./schedule.js";
import {
  addMeanInput,
  copyWeights,
  heldOutLoss,
  openTrainer,
  takeStep,
  type NetRows,
  type Trainer,
} from "./trainer.js";

export const neuralNet: Learner<NetworkParams> = {
  problems: ["regression", "binary", "multiclass"],
  params: networkParams,
  groupKey: (point) => JSON.stringify(point),
  fit: (data, points, { seed }) =>
    Promise.resolve(points.map((point) => fitNets(data, point, mixSeed(seed, point.seed)))),
};

/** More rows than this say no more about when to stop. */
const MOST_HELD_OUT = 10_000;
const MOST_CHECKS = 64;

function fitNets(given: TrainingSet, params: NetworkParams, seed: number): Fit {
  const share = Math.min(params.validationFraction, MOST_HELD_OUT / given.labels.length);
  const stopping = share > 0 ? earlyStoppingSet(given, share, seed) : undefined;
  const data = stopping?.data ?? given;
  const loss = lossOf(data);
  const plan = planFit(data.matrix, loss.base.length, params, mixSeed(seed, -1));
  const rows = Array.from({ length: plan.netCount }, (_, net) =>
    divideRows(plan, net === 0 || data.holdOut ? stopping?.heldOut : holdOut(data, share, mixSeed(seed, -2, net))),
  );
  const trainer = openTrainer(data.matrix, plan, params, loss, rows, seed);
  const { weights, steps } = train(trainer);
  const { link, base, unit } = loss;
  const nets = trainer.nets.map((net, index) => packWeights(addMeanInput(trainer, net, weights[index])));
  return {
    predictor: { kind: "network", link, base, unit, inputs: plan.inputs, hidden: plan.hidden, nets },
    iterations: Math.ceil(steps / Math.ceil(data.labels.length / plan.batchRows)),
    warnings: [],
  };
}

function divideRows({ rows }: Plan, heldOut: Uint8Array | undefined): NetRows {
  const all = rows.map((_, index) => index);
  const fitted = all.filter((index) => !heldOut?.[rows[index]]);
  return fitted.length > 0
    ? { fitted, held: all.filter((index) => heldOut?.[rows[index]]) }
    : { fitted: all, held: fitted };
}

/** Each net's weights at the check with the least held-out loss; with no rows held out, at the last. */
function train(trainer: Trainer): { weights: Float32Array[]; steps: number } {
  const { nets, plan, params } = trainer;
  const epochs = (plan.steps * plan.batchRows) / plan.rows.length;
  const checks = Math.min(Math.max(Math.floor(epochs), 4), MOST_CHECKS);
  const schedule = scheduleOf(plan.steps, params.stepSize);
  let best = { loss: Infinity, steps: 0, weights: nets.map((net) => copyWeights(trainer, net)) };
  for (let check = 1, done = 0; check <= checks; check++) {
    const steps = Math.ceil((plan.steps * check) / checks);
    const sizes = Array.from({ length: steps - done }, schedule);
    for (const net of nets) for (const own of sizes) takeStep(trainer, net, own);
    done = steps;
    const loss = sum(nets.map((net) => heldOutLoss(trainer, net)));
    if (loss <= best.loss)
      best = { loss: Math.min(loss, best.loss), steps, weights: nets.map((net) => copyWeights(trainer, net)) };
    // The falling rate often brings a late gain, so only nets that are clearly overfitting stop early.
    else if (steps - best.steps > plan.steps / 5 && loss > 1.1 * best.loss) break;
  }
  return best;
}
