import { describe, expect, it } from "vitest";
import { bestOf } from "../../src/metrics/comparing.js";
import { compileModel } from "../../src/model/predict.js";
import { sum } from "../../src/numbers.js";
import { byColumn, draws, times } from "../support/draws.js";
import { frameOf, learn, modelOf } from "../support/tasks.js";

function rare(seed, count) {
  const { normal, random } = draws(seed);
  return byColumn(
    times(count, () => {
      const [a, b] = [normal(), normal()];
      return { a, b, y: Number(random() < 1 / (1 + Math.exp(4 - 1.5 * a - b))) };
    }),
  );
}
const [train, test] = [rare(1, 3000), rare(2, 3000)];
const TREES = modelOf("boosting", { maxIter: 30, maxLeaves: 4 });
const bestIn = ({ result }) => result.models[result.best];

it("gives a near-tie in ROC area to the better log loss", () => {
  const choose = (...standings) =>
    bestOf(
      standings.map(([score, logLoss]) => ({ score, logLoss })),
      "areaUnderROC",
      (own) => own,
    ).logLoss;
  expect(choose([0.951, 0.3], [0.95, 0.1])).toBe(0.1);
  expect(choose([0.96, 0.3], [0.95, 0.1])).toBe(0.3);
});

it("does not let a heavy penalty flatten the probabilities", async () => {
  const { params } = bestIn(
    await learn({ models: [modelOf("logisticRegression", {}, { regParam: [5, 1, 0.0001] })] }, train, test),
  );
  expect(params.regParam).toBe(0.0001);
});

describe("a threshold", () => {
  it.each(["rare", "common"])(
    "is tuned by default where a half would miss the rare class, if the %s one is positive",
    async (positive) => {
      const named = ({ y, ...columns }) => ({ ...columns, y: y.map((own) => (Number(own) ? "rare" : "common")) });
      const summary = await learn({ models: [TREES], positive }, named(train), named(test));
      const { confusion } = bestIn(summary);
      const rareClass = summary.result.classes.indexOf("rare");
      const [caught, missed] = [confusion[rareClass][rareClass], confusion[rareClass][1 - rareClass]];
      expect(caught / (caught + missed)).toBeGreaterThan(0.3);
      expect(summary.warnings.find(({ code }) => code === "ThresholdTuned").remedy).toEqual({ threshold: 0.5 });
    },
  );

  it("stays a half where that catches the rare class, or where nothing can", async () => {
    const { normal, random } = draws(8);
    const x = times(4000, normal);
    for (const y of [x.map((own) => own + normal() / 5 > 1.5), x.map(() => random() < 0.1)])
      expect(bestIn(await learn({ models: [modelOf("logisticRegression")] }, { x, y })).threshold).toBeUndefined();
  });

  it("applies to any model, from the task or from its own parameters", async () => {
    const usual = bestIn(await learn({ models: [TREES], threshold: 0.5 }, train, test));
    const ofTask = bestIn(await learn({ models: [TREES], threshold: 0.1 }, train, test));
    const own = bestIn(
      await learn({ models: [{ ...TREES, params: { ...TREES.params, threshold: 0.1 } }] }, train, test),
    );
    expect(own.metrics).toEqual(ofTask.metrics);
    expect(own.metrics.recall).toBeGreaterThan(2 * usual.metrics.recall);
    const { threshold, recall } = usual.curves[0].byThreshold;
    expect(own.metrics.recall).toBeCloseTo(recall[threshold.indexOf(0.1)], 3);
  });

  it.each([{}, { threshold: "auto" }, { metric: "binaryF1" }, { metric: "f1" }])(
    "is tuned out of fold with %j, whatever the test rows",
    async (settings) => {
      const tuned = bestIn(await learn({ models: [TREES], ...settings }, train, test));
      expect(tuned.metrics.binaryF1).toBeGreaterThan(
        bestIn(await learn({ models: [TREES], threshold: 0.5 }, train, test)).metrics.binaryF1 + 0.05,
      );
      expect(bestIn(await learn({ models: [TREES], ...settings }, train, rare(3, 100))).threshold).toBe(
        tuned.threshold,
      );
    },
  );

  it("is refused for more than two classes", async () => {
    await expect(learn({ threshold: 0.2 }, { a: train.a, y: train.a.map((_, row) => "abc"[row % 3]) })).rejects.toThrow(
      /is for two classes/,
    );
  });
});

it("says why a test figure is blank", async () => {
  const summary = await learn({ models: [TREES] }, train, { ...test, y: test.y.map(() => 0) });
  expect(summary.warnings).toContainEqual(
    expect.objectContaining({ code: "UndefinedMetric", message: expect.stringMatching(/of one class/) }),
  );
});

describe("the default models of an amount", () => {
  const claims = (seed) => {
    const { normal, random } = draws(seed);
    return byColumn(
      times(500, () => {
        const a = normal();
        return { a, y: random() < 0.25 ? Math.exp(4 + a + normal()) : 0 };
      }),
    );
  };

  it("predict nothing negative if no target was, and aim at the median for MAE", async () => {
    const summary = await learn({ metric: "mae" }, claims(1), claims(2));
    const { values } = compileModel(summary.models.linear).predict(frameOf({ a: [-5, 5] }));
    expect([values[0], values[1] > 0]).toEqual([0, true]);
    const ofZero = sum(claims(2).y) / 500;
    expect(summary.result.baseline.mae).toBeCloseTo(ofZero, 8);
    expect(bestIn(summary).metrics.mae).toBeLessThan(1.02 * ofZero);
  });

  it("all keep to `monotone`", async () => {
    const { models } = await learn({ monotone: { a: "down" } }, claims(1), claims(2));
    expect(Object.keys(models)).toEqual(["linear", "boosting", "boostingRandom", "ensemble"]);
    for (const model of Object.values(models)) {
      const { values } = compileModel(model).predict(frameOf({ a: times(60, (at) => at / 10 - 3) }));
      expect([...values]).toEqual([...values].sort((a, b) => b - a));
    }
  });
});
