import { expect, it } from "vitest";
import { floatsAt } from "../../../src/learners/network/kernels.js";
import { lossOf } from "../../../src/learners/network/loss.js";
import { networkParams } from "../../../src/learners/network/params.js";
import { backward, writeGradients } from "../../../src/learners/network/passes.js";
import { planFit } from "../../../src/learners/network/plan.js";
import { batchLoss, openTrainer } from "../../../src/learners/network/trainer.js";
import { seededRandom } from "../../../src/random.js";
import { mixedTable } from "../../support/generated-tables.js";

it.each([
  [0, "squared"],
  [0, "tweedie"],
  [2, "auto"],
  [3, "auto"],
])(
  "gives every weight the gradient that finite differences do, with %i classes and the %s loss",
  (classCount, lossType) => {
    const random = seededRandom(1);
    const table = mixedTable(3000, classCount);
    const data = {
      ...table,
      labels: lossType === "tweedie" ? table.labels.map(Math.abs) : table.labels,
      weights: table.labels.map(() => 0.5 + random()),
    };
    const params = networkParams.parse({ hiddenUnits: 8, hiddenLayers: 2 });
    const loss = lossOf(data, lossType);
    const plan = planFit(data.matrix, loss.base.length, params, 1);
    const rows = Uint32Array.of(3, 1, 4, 15, 9, 2, 6);
    const trainer = openTrainer(data.matrix, plan, params, loss, [{ fitted: rows, held: rows }], 1);
    const { memory, batch, nets } = trainer;
    const weights = floatsAt(memory, nets[0].averaged, plan.shape.meanInput);
    weights.set(weights.map(() => random() - 0.5));

    batchLoss(trainer, nets[0].averaged, rows);
    backward(memory, batch, nets[0].averaged, rows.length);
    writeGradients(memory, batch, trainer.gradients, rows.length);
    const gradients = floatsAt(memory, trainer.gradients, weights.length);
    const lossWith = (at, value) => {
      weights[at] = value;
      return batchLoss(trainer, nets[0].averaged, rows);
    };
    [...weights].forEach((weight, at) => {
      expect(gradients[at]).toBeCloseTo((lossWith(at, weight + 0.01) - lossWith(at, weight - 0.01)) / 0.02, 3);
      weights[at] = weight;
    });
    expect(plan.inputs[0].knots.length).toBeGreaterThan(2);
  },
);
