import { beforeAll, describe, expect, it } from "vitest";
import { z } from "zod";
import { LEARNERS } from "../../src/learners/table.js";
import { compileModel } from "../../src/model/predict.js";
import { serializeModel } from "../../src/model/serialize.js";
import { sum } from "../../src/numbers.js";
import { takeRows } from "../../src/table/frame.js";
import { fitOne, mixedTable } from "../support/generated-tables.js";
import { parseModel } from "../support/saved-model.js";
import { frameOf, generatedVisits, largestGap, learn, learnOne, modelOf, savedModelOf } from "../support/tasks.js";

const CLASS_COUNTS = { regression: 0, binary: 2, multiclass: 3 };

// MLlib's defaults diverge on unscaled features, and a date is far from zero even when scaled.
const SETTINGS = { linearRegressionWithSGD: { step: 0.2, scaleFeatures: true, fitIntercept: true } };
const featuresFor = (type, { arrived, ...rest }) => (type in SETTINGS ? rest : { arrived, ...rest });

describe.each([...LEARNERS])("%s", (type, learner) => {
  const params = SETTINGS[type] ?? {};

  it("describes every parameter, needs none, and refuses an unknown one", () => {
    const { properties } = z.toJSONSchema(learner.params, { io: "input" });
    expect(Object.keys(properties).filter((name) => !properties[name].description)).toEqual([]);
    expect(learner.params.safeParse({}).success).toBe(true);
    expect(learner.params.safeParse({ nonsense: 1 }).success).toBe(false);
  });

  describe.each(learner.problems)("for %s", (problem) => {
    const [train, test] = [generatedVisits(600, 1), generatedVisits(200, 2)].map(({ features, targets }) => ({
      ...featuresFor(type, features),
      y: targets[problem],
    }));
    const frame = frameOf(test);
    let summary, fitted;
    beforeAll(async () => {
      summary = await learn({ models: [modelOf(type, params)] }, train, test);
      fitted = summary.models[type];
    });

    it("beats the baseline, and finds the feature that matters most important", () => {
      const { metrics, importances } = summary.result.models[type];
      if (problem === "regression") expect(metrics.r2).toBeGreaterThan(0.6);
      else expect(metrics.accuracy).toBeGreaterThan(summary.result.baseline.accuracy + 0.15);
      expect(importances.slice(0, 2).map(({ feature }) => feature)).toContain("size");
      expect(sum(importances.map(({ importance }) => importance))).toBeCloseTo(1, 9);
    });

    it("predicts bit for bit the same once saved and loaded", () => {
      const loaded = parseModel(Buffer.from(serializeModel(savedModelOf(fitted))), "model.json");
      expect(compileModel(loaded).predict(frame)).toEqual(compileModel(fitted).predict(frame));
    });

    it("gives a row the same answer alone as in a batch, whatever the order of the columns", () => {
      const { predict } = compileModel(fitted);
      const batch = predict(takeRows(frame, Uint32Array.of(5, 6, 7)));
      const lone = { ...frame, columns: new Map([...frame.columns].reverse()) };
      const answers = [5, 6, 7].map((row) => predict(takeRows(lone, Uint32Array.of(row))));
      const figures = ({ values, probabilities }) => [...(probabilities ?? values)];
      expect(answers.flatMap(figures)).toEqual(figures(batch));
    });

    it("explains by original column, in shares that sum to the raw prediction", () => {
      const { columns, base, raw, contributions } = compileModel(fitted).explain(frame);
      const shares = (line) => contributions.subarray(line * columns.length, (line + 1) * columns.length);
      const sums = raw.map((_, line) => base[line % base.length] + sum(shares(line)));
      expect(columns).toEqual(Object.keys(featuresFor(type, generatedVisits(1).features)));
      expect(largestGap(sums, raw)).toBeLessThan(1e-9);
    });

    it("fits points in a group exactly as it fits them alone", async () => {
      const length = ["numTrees", "iterations"].find((name) => name in learner.params.shape) ?? "maxIter";
      const points = [7, 2, 4].map((count) => learner.params.parse({ ...params, [length]: count }));
      const group = points.filter((point) => learner.groupKey(point) === learner.groupKey(points[0]));
      const data = () => mixedTable(300, CLASS_COUNTS[problem]);
      const together = await learner.fit(data(), group, { seed: 7 });
      for (const [at, point] of group.entries()) expect(together[at]).toEqual(await fitOne(learner, data(), point));
    });

    it("trains on three rows", async () => {
      const y = { regression: [1, 2, 3], binary: [true, false, true], multiclass: ["a", "b", "c"] }[problem];
      const columns = { a: [0, 1, 2], b: [1, 0, 2], y };
      const { model } = await learnOne(type, params, columns);
      expect([...compileModel(model).predict(frameOf(columns)).values].every(Number.isFinite)).toBe(true);
    });
  });
});
