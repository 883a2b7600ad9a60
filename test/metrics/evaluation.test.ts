import { describe, expect, it } from "vitest";
import { evaluate } from "../../src/metrics/evaluation.js";
import { measureAll, metricsFor } from "../../src/metrics/metrics.js";
import { sum } from "../../src/numbers.js";
import { binaryScored, generateScored, regressionScored } from "../support/scored.js";

describe.each([
  { problem: "regression", classCount: 0 },
  { problem: "two classes", classCount: 2 },
  { problem: "four classes", classCount: 4 },
])("an evaluation of $problem", ({ classCount }) => {
  const population = generateScored(100_000, classCount, 0);

  it("has intervals that hold the true figure about 95 times in 100", () => {
    const truth = measureAll(population);
    const trials = Array.from({ length: 400 }, (_, trial) => evaluate(generateScored(300, classCount, trial + 1), 1));
    for (const metric of metricsFor(classCount)) {
      const held = trials.filter(({ intervals }) => {
        const [low, high] = intervals[metric];
        return low <= truth[metric] && truth[metric] <= high;
      });
      expect(held.length / trials.length, metric).toBeGreaterThan(0.92);
      // The areas' intervals are known to err on the wide side, except for the ROC area of two classes.
      const isWide = metric === "areaUnderPR" || (metric === "areaUnderROC" && classCount > 2);
      if (!isWide) expect(held.length / trials.length, metric).toBeLessThan(0.98);
    }
  });

  it("is a few kilobytes of plain JSON, however many rows there are", () => {
    const evaluation = evaluate(population, 1);
    const text = JSON.stringify(evaluation);
    expect(JSON.parse(text)).toEqual(evaluation);
    expect(text.length).toBeLessThan(6_000);
  });

  it("is empty when there are no rows", () => {
    expect(evaluate(generateScored(0, classCount, 1), 1)).toEqual({ metrics: {}, intervals: {} });
  });

  it("holds only finite numbers when there is one row", () => {
    expect(JSON.stringify(evaluate(generateScored(1, classCount, 1), 1))).not.toContain("null");
  });
});

describe("curves", () => {
  const { metrics, curves } = evaluate(generateScored(50_000, 2, 3), 1);
  const areaUnder = ({ x, y }) => sum(x.slice(1).map((next, at) => ((next - x[at]) * (y[at] + y[at + 1])) / 2));

  it("keep their areas when thinned", () => {
    expect(areaUnder(curves[0].roc)).toBeCloseTo(metrics.areaUnderROC, 2);
    expect(areaUnder(curves[0].pr)).toBeCloseTo(metrics.areaUnderPR, 2);
  });

  it("put true probabilities on the diagonal of the calibration chart", () => {
    const { x, y, rows } = curves[0].calibration;
    expect(sum(rows)).toBe(50_000);
    x.forEach((probability, bin) => expect(y[bin]).toBeCloseTo(probability, 1));
  });

  it("are kept for the five largest of many classes", () => {
    expect(evaluate(generateScored(20_000, 12, 3), 1).curves.map(({ label }) => label)).toEqual([0, 1, 2, 3, 4]);
  });
});

it("a perfect score on a few rows still leaves room for doubt", () => {
  const { intervals } = evaluate(binaryScored([0.1, 0.2, 0.3, 0.7, 0.8, 0.9], [0, 0, 0, 1, 1, 1]), 1);
  for (const metric of ["areaUnderROC", "accuracy", "f1"]) expect(intervals[metric][0]).toBeLessThan(0.7);
});

it("an outlier shows in the residuals' quartiles and does not stretch their histogram", () => {
  const labels = Array.from({ length: 1001 }, (_, row) => (row === 1000 ? 1e6 : row));
  const { residuals } = evaluate(regressionScored(Array(1001).fill(0), labels), 1);
  expect(residuals.quartiles).toEqual([0, 250, 500, 750, 1e6]);
  expect(residuals.histogram).toMatchObject({ from: 5, to: 995 });
  expect(sum(residuals.histogram.counts)).toBe(991);
});

it("the sample of actual against predicted keeps the digits that vary", () => {
  const labels = [40.75121, 40.75342, 40.75893];
  expect(evaluate(regressionScored(labels, labels), 1).actualAgainstPredicted.sample.y).toEqual(labels);
});
