import { describe, expect, it } from "vitest";
import { hasLevel } from "../../../../src/learners/trees/ensemble.js";
import { extraTrees } from "../../../../src/learners/trees/forests/extra-trees.js";
import { compilePredictor } from "../../../../src/model/predict.js";
import { categorical, fitOne, mixedTable, numeric, trainingSet } from "../../../support/generated-tables.js";
import { largestGap } from "../../../support/tasks.js";

const x = Array.from({ length: 20 }, (_, row) => row);
const treesOf = async (data, params) => (await fitOne(extraTrees, data, params)).predictor.trees;

describe("extraTrees on bins", () => {
  it("draws a cut evenly from those that leave enough rows on both sides", async () => {
    const trees = await treesOf(trainingSet([numeric("x", x)], x), {
      numTrees: 1100,
      maxDepth: 1,
      minInstancesPerNode: 5,
      maxBins: 64,
    });
    const counts = x.slice(4, 15).map((value) => trees.filter(({ tests }) => tests[0] === value + 0.5).length);
    expect(counts.reduce((a, b) => a + b)).toBe(1100);
    expect(Math.min(...counts)).toBeGreaterThan(70);
  });

  it("splits on the feature whose random cut is best", async () => {
    const features = [
      numeric(
        "noise",
        x.map((row) => row % 2),
      ),
      numeric("x", x),
    ];
    const trees = await treesOf(trainingSet(features, x), { maxDepth: 1, maxBins: 64 });
    expect(new Set(trees.map(({ features }) => features[0]))).toEqual(new Set([1]));
  });
});

describe.each([{}, { maxBins: 255 }])("extraTrees with %o", (bins) => {
  it("parts a category's levels in every way", async () => {
    const codes = x.map((row) => row % 4);
    const data = trainingSet(
      [categorical("shop", codes, 4)],
      codes.map((code) => 2 ** code),
    );
    const trees = await treesOf(data, { ...bins, numTrees: 300, maxDepth: 1 });
    const leftLevels = trees.map(({ tests }) => [0, 1, 2, 3].filter((code) => hasLevel(tests[0], code)).join());
    expect(new Set(leftLevels).size).toBe(2 ** 4 - 2);
  });

  it.each([0, 2, 3])("parts missing values from a lone value, with %i classes", async (classCount) => {
    const data = trainingSet(
      [
        numeric(
          "x",
          x.map((row) => (row % 2 ? NaN : 7)),
        ),
      ],
      x.map((row) => row % 2),
      classCount,
    );
    for (const { rows } of await treesOf(data, { ...bins, numTrees: 5 })) expect(rows).toEqual([10, 10]);
  });

  it("fits every row when grown in full, since each tree sees them all and cuts within a node's range", async () => {
    const data = mixedTable(200, 0);
    const { predictor } = await fitOne(extraTrees, data, { ...bins, numTrees: 3, minInstancesPerNode: 1 });
    expect(largestGap(compilePredictor(predictor)(data.matrix), data.labels)).toBeLessThan(1e-5);
  });
});

describe("extraTrees on exact values", () => {
  const answersOf = async (data, params) =>
    compilePredictor((await fitOne(extraTrees, data, params)).predictor)(data.matrix);

  it("cuts anywhere between two values, so the mean of many trees is a straight line between them", async () => {
    const { predictor } = await fitOne(extraTrees, trainingSet([numeric("x", [0, 8])], [0, 1]), {
      numTrees: 2000,
      minInstancesPerNode: 1,
    });
    const between = trainingSet([numeric("x", [2, 4, 6])], [0, 0, 0]).matrix;
    expect(largestGap(compilePredictor(predictor)(between), [0.25, 0.5, 0.75])).toBeLessThan(0.04);
  });

  it("tries another feature when the one that it drew is constant", async () => {
    const constants = x.map((at) =>
      numeric(
        `same ${at}`,
        x.map(() => 1),
      ),
    );
    const data = trainingSet([...constants, numeric("x", x)], x);
    expect([...(await answersOf(data, { numTrees: 3, minInstancesPerNode: 1, featureSubsetStrategy: 1 }))]).toEqual(x);
  });

  it("parts values however close or far apart they are", async () => {
    const values = [-Infinity, -1e308, -1e-300, 0, 1, 1 + Number.EPSILON, 1e308, Infinity];
    const data = trainingSet([numeric("x", values)], [...values.keys()]);
    expect([...(await answersOf(data, { numTrees: 20, minInstancesPerNode: 1 }))]).toEqual([...values.keys()]);
  });

  it.each([2, 3])("weighs the rows of a leaf, with %i classes", async (classCount) => {
    const data = { ...trainingSet([numeric("x", [1, 1])], [0, 1], classCount), weights: Float64Array.of(1, 3) };
    expect((await answersOf(data, { numTrees: 1 }))[classCount === 2 ? 0 : 1]).toBe(0.75);
  });

  it.each(["gini", "entropy"])("finds the feature that tells the classes apart, by %s", async (impurity) => {
    const features = [0, 1].map((shift) =>
      numeric(
        `bit ${shift}`,
        x.map((row) => (row >> shift) & 1),
      ),
    );
    const data = trainingSet(
      features,
      x.map((row) => (row >> 1) & 1),
      2,
    );
    const trees = await treesOf(data, { impurity, maxDepth: 1, featureSubsetStrategy: "all" });
    expect(new Set(trees.map(({ features }) => features[0]))).toEqual(new Set([1]));
  });

  it("keeps the fewest rows in a leaf, samples rows, and leaves out the trees that would not fit", async () => {
    const data = mixedTable(400, 0);
    const trees = await treesOf(data, {
      minInstancesPerNode: 3,
      bootstrap: true,
      subsamplingRate: 0.5,
      maxMegabytes: 0.05,
    });
    expect(Math.min(...trees.flatMap(({ rows }) => rows))).toBe(3);
    expect(new Set(trees.map(({ rows }) => rows.reduce((a, b) => a + b)))).toEqual(new Set([200]));
    expect(JSON.stringify(trees).length / 50_000).toBeCloseTo(1, 0.7);
  });
});
