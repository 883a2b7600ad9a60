import { describe, expect, it } from "vitest";
import { neuralNet } from "../../../src/learners/network/neural-net.js";
import { planFit } from "../../../src/learners/network/plan.js";
import { compilePredictor } from "../../../src/model/predict.js";
import { sum } from "../../../src/numbers.js";
import { seededRandom } from "../../../src/random.js";
import { categorical, fitOne, holdingOut, mixedTable, numeric, trainingSet } from "../../support/generated-tables.js";

const SMALL = { numNets: 2, hiddenUnits: 16, maxIter: 40, dropout: 0 };
const column = (length, draw) => Array.from({ length }, (_, row) => draw(row));
const rmse = (predictor, { matrix, labels }) =>
  Math.sqrt(sum(compilePredictor(predictor)(matrix).map((value, row) => (value - labels[row]) ** 2)) / labels.length);

describe("neuralNet", () => {
  it("learns an interaction, a category and what a missing value means", async () => {
    const { predictor } = await fitOne(neuralNet, mixedTable(2000, 0), SMALL);
    expect(rmse(predictor, mixedTable(500, 0, 2))).toBeLessThan(0.12);
  });

  it("embeds numbers between as many knots as it is told, whatever the table's size", () => {
    const knotsOf = (rows, knots) => {
      const { matrix } = trainingSet([numeric("x", column(rows, Number))], column(rows, Number));
      return planFit(matrix, 1, neuralNet.params.parse({ knots }), 1).inputs[0].knots?.length;
    };
    expect([knotsOf(500), knotsOf(500, 6), knotsOf(3000), knotsOf(3000, 0)]).toEqual([undefined, 6, 16, undefined]);
    expect(() => knotsOf(500, 2)).toThrow("at least 3");
  });

  it("learns a ratio far better from logarithms, which it takes only of numbers that are never negative", async () => {
    const ratios = (seed) => {
      const random = seededRandom(seed);
      const [mass, volume] = [0, 1].map(() => column(600, () => Math.exp(4 * random())));
      const drift = column(600, () => random() - 0.5);
      const features = [numeric("mass", mass), numeric("volume", volume), numeric("drift", drift)];
      return trainingSet(
        features,
        column(600, (row) => Math.log(mass[row] / volume[row])),
      );
    };
    const fit = async (logInputs) => (await fitOne(neuralNet, ratios(1), { ...SMALL, logInputs })).predictor;
    const [plain, logged] = [await fit(false), await fit(true)];
    expect(logged.inputs.map(({ logOffset }) => logOffset > 0)).toEqual([true, true, false]);
    expect(rmse(logged, ratios(2))).toBeLessThan(0.7 * rmse(plain, ratios(2)));
    const odd = trainingSet(
      [numeric("mass", [-5, 0, NaN]), numeric("volume", [1, 1, 1]), numeric("drift", [0, 0, 0])],
      [0, 0, 0],
    );
    const [negative, zero, missing] = compilePredictor(logged)(odd.matrix);
    expect([negative, Number.isFinite(missing)]).toEqual([zero, true]);
  });

  it("learns a category of a thousand levels", async () => {
    const codes = column(8000, (row) => row % 1000);
    const data = trainingSet(
      [categorical("shop", codes, 1000)],
      codes.map((code) => code % 7),
    );
    const { predictor } = await fitOne(neuralNet, data, { ...SMALL, maxIter: 15 });
    expect(rmse(predictor, data)).toBeLessThan(0.3);
  });

  it("finds the small difference between two correlated numbers, which it misses unless they are whitened", async () => {
    const random = seededRandom(1);
    const [level, gap] = [column(600, random), column(600, random)];
    const features = [
      numeric("before", level),
      numeric(
        "after",
        level.map((own, row) => own + 0.02 * gap[row]),
      ),
    ];
    const data = trainingSet(features, gap);
    const errorAt = async (whitening) =>
      rmse((await fitOne(neuralNet, data, { ...SMALL, maxIter: 10, whitening })).predictor, data);
    expect(await errorAt(1)).toBeLessThan((await errorAt(0)) / 2);
  });

  it("is not upset by the units of a feature or the target, or by a wild value", async () => {
    const random = seededRandom(1);
    const x = column(500, random);
    const features = [
      numeric(
        "x",
        x
          .map((value) => 1e12 + 1e6 * value)
          .with(0, 1e300)
          .with(1, -Infinity),
      ),
      numeric(
        "same",
        x.map(() => 5),
      ),
    ];
    const data = trainingSet(
      features,
      x.map((value) => 1e150 * value),
    );
    const { predictor } = await fitOne(neuralNet, data, SMALL);
    expect(rmse(predictor, data) / 1e150).toBeLessThan(0.06);
  });

  it("predicts a constant target exactly", async () => {
    const data = trainingSet(
      [numeric("x", column(50, Number))],
      column(50, () => 2.5),
    );
    expect(rmse((await fitOne(neuralNet, data, SMALL)).predictor, data)).toBe(0);
  });

  it("gives each group its weighted mean", async () => {
    const groups = column(800, (row) => (row >> 1) % 2);
    const data = trainingSet(
      [numeric("group", groups)],
      column(800, (row) => row % 2),
    );
    const weights = data.labels.map((label, row) => (label === groups[row] ? 9 : 1));
    const { predictor } = await fitOne(neuralNet, { ...data, weights }, SMALL);
    const raw = compilePredictor(predictor)(data.matrix);
    expect(raw[0]).toBeCloseTo(0.1, 1);
    expect(raw[2]).toBeCloseTo(0.9, 1);
  });

  it("stops by the rows that it is told to hold out, and does not learn from them", async () => {
    const x = column(600, (row) => (row % 20) - 9.5);
    const data = trainingSet(
      [numeric("x", x)],
      x.map((value, row) => Number(value > 0 === row < 400)),
      2,
    );
    const { predictor, iterations } = await fitOne(neuralNet, holdingOut(data, 400), SMALL);
    const raw = compilePredictor(predictor)(data.matrix);
    expect(iterations).toBe(1);
    expect(raw[19]).toBeLessThan(raw[0]);
  });

  it("gives the same nets for one seed, whatever was fitted before, and others for another", async () => {
    const fit = (seed) => fitOne(neuralNet, mixedTable(200, 3), { ...SMALL, seed });
    const first = await fit(1);
    expect(await fit(2)).not.toEqual(first);
    expect(await fit(1)).toEqual(first);
  });

  it.each([300, 30_000, 300_000])("keeps within `maxWork` on %i rows", (rowCount) => {
    const params = neuralNet.params.parse({ maxWork: 2 });
    const { shape, netCount, steps, batchRows, rows } = planFit(mixedTable(rowCount, 0).matrix, 1, params, 1);
    const work = netCount * steps * batchRows * sum(shape.layers.map(({ inputs, units }) => 3 * inputs * units));
    expect(work).toBeLessThan(2e9);
    expect(work).toBeGreaterThan(1e9);
    expect(rows.length).toBe(Math.min(rowCount, steps * batchRows));
  });
});
