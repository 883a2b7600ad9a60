import { describe, expect, it } from "vitest";
import { boosting } from "../../../src/learners/trees/boosting/boosting.js";
import { compileModel } from "../../../src/model/predict.js";
import { serializeModel } from "../../../src/model/serialize.js";
import { compileTrees } from "../../../src/model/trees/predict.js";
import { sum } from "../../../src/numbers.js";
import { seededRandom } from "../../../src/random.js";
import { fitOne, holdingOut, numeric, trainingSet } from "../../support/generated-tables.js";
import { parseModel } from "../../support/saved-model.js";
import { frameOf, largestGap, learnOne, savedModelOf } from "../../support/tasks.js";

const GROUPS = 8;
const ROWS = GROUPS * 301;

/** A number that tells each row's group, and labels drawn for that group. */
function grouped(labelOf) {
  const random = seededRandom(1);
  const groups = Array.from({ length: ROWS }, (_, row) => row % GROUPS);
  const labels = groups.map((group) => labelOf(group, random));
  const byGroup = groups.slice(0, GROUPS).map((group) => labels.filter((_, row) => groups[row] === group));
  return {
    data: trainingSet([numeric("group", groups)], labels),
    medians: byGroup.map((own) => own.sort((a, b) => a - b)[150]),
    means: byGroup.map((own) => sum(own) / own.length),
  };
}

async function predictionsOf(data, params) {
  const { predictor } = await fitOne(boosting, data, { maxIter: 200, ...params });
  const raw = compileTrees(predictor)(data.matrix).subarray(0, GROUPS);
  return predictor.link === "log" ? raw.map(Math.exp) : raw;
}

const claims = (group, random) =>
  random() < [0.02, 0.4, 0.05, 0.35, 0.7, 0.1, 0.9, 0.6][group] ? 100 * (1 + random()) : 0;

describe("absolute error", () => {
  it.each([31, 3])("reaches each median of a target that is mostly 0, with %i leaves", async (maxLeaves) => {
    const { data, medians } = grouped(claims);
    expect(
      largestGap(medians, await predictionsOf(data, { lossType: "absolute", maxLeaves, maxIter: 300 })),
    ).toBeLessThan(1);
  });

  it("reaches each median beside values a trillion times as large", async () => {
    const { data, medians } = grouped((group, random) => (random() < 0.02 ? 1e12 : group + 1 / random()));
    expect(largestGap(medians, await predictionsOf(data, { lossType: "absolute" }))).toBeLessThan(0.01);
  });
});

it("Huber's loss is hardly moved by outliers", async () => {
  const { data } = grouped((group, random) => (random() < 0.03 ? 1e6 : 3 * group + random() - 0.5));
  expect(largestGap([0, 3, 6, 9, 12, 15, 18, 21], await predictionsOf(data, { lossType: "huber" }))).toBeLessThan(0.1);
});

describe.each(["poisson", "tweedie"])("%s", (lossType) => {
  it.each([1e-9, 1, 1e9])("reaches means that are far apart, in units of %d", async (unit) => {
    const { data, means } = grouped((group, random) => unit * 3 ** group * claims(group, random));
    const ratios = (await predictionsOf(data, { lossType })).map((value, group) => value / means[group]);
    expect(largestGap(ratios, Array(GROUPS).fill(1))).toBeLessThan(1e-3);
  });

  it.each([0, 4])("predicts next to nothing where %i groups have anything but zeros", async (filled) => {
    const { data, means } = grouped((group) => Number(group < filled));
    expect(largestGap(means, await predictionsOf(data, { lossType, stepSize: 1 }))).toBeLessThan(1e-3);
  });

  it("gives amounts once saved and loaded, and explains their logarithms", async () => {
    const table = {
      x: Array.from({ length: 200 }, (_, row) => row % 2),
      y: Array.from({ length: 200 }, (_, row) => (row % 4) * 1.5),
    };
    const { model } = await learnOne("boosting", { lossType }, table);
    const compiled = compileModel(parseModel(serializeModel(savedModelOf(model)), "model.json"));
    const { link, base, contributions } = compiled.explain(frameOf(table));
    expect(largestGap([1.5, 3], compiled.predict(frameOf(table)).values)).toBeLessThan(1e-3);
    expect([link, base[0] + contributions[1]]).toEqual(["log", expect.closeTo(Math.log(3), 3)]);
  });

  it("refuses a negative target", async () => {
    await expect(fitOne(boosting, grouped((group) => group - 1).data, { lossType })).rejects.toThrow(
      "below 0 in 301 of the training rows (such as -1)",
    );
  });
});

it.each([
  ["absolute", (label, raw) => Math.abs(label - raw)],
  ["poisson", (label, raw) => 2 * ((label && label * (Math.log(label) - raw)) - label + Math.exp(raw))],
])("stops early by the %s loss", async (lossType, lossOf) => {
  const { data } = grouped(claims);
  const fit = await fitOne(boosting, holdingOut(data, 400), { lossType, earlyStopping: 3 });
  const raw = compileTrees(fit.predictor)(data.matrix).subarray(0, 400);
  expect(Math.min(...fit.objectiveHistory)).toBeCloseTo(
    sum(raw.map((own, row) => lossOf(data.labels[row], own))) / 400,
    4,
  );
});
