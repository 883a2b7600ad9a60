import { beforeAll, describe, expect, it } from "vitest";
import { takeMatrixRows } from "../../../src/features/matrix.js";
import { neuralNet } from "../../../src/learners/network/neural-net.js";
import { packWeights, unpackWeights } from "../../../src/learners/network/predictor.js";
import { explainNetwork } from "../../../src/model/network/explain.js";
import { compileNetwork } from "../../../src/model/network/predict.js";
import { checkNetwork } from "../../../src/model/network/validate.js";
import { seededRandom } from "../../../src/random.js";
import { categorical, fitOne, mixedTable, numeric, trainingSet } from "../../support/generated-tables.js";
import { largestGap } from "../../support/tasks.js";

const SMALL = { numNets: 2, hiddenUnits: 16, maxIter: 10, dropout: 0 };

describe("a fitted network", () => {
  const { matrix } = mixedTable(150, 3, 2);
  const encoding = matrix.features.map(({ name, levels }) => ({ name, column: name, ...(levels && { levels }) }));
  let predictor;
  beforeAll(async () => ({ predictor } = await fitOne(neuralNet, mixedTable(2500, 3), SMALL)));

  it("gives each row the same bits alone as among many, while another model takes turns with it", async () => {
    const other = compileNetwork((await fitOne(neuralNet, mixedTable(100, 0), SMALL)).predictor);
    const predict = compileNetwork(predictor);
    const alone = Array.from({ length: matrix.rowCount }, (_, row) => {
      if (row % 50 === 1) other(matrix);
      return [...predict(takeMatrixRows(matrix, Uint32Array.of(row)))];
    });
    expect(alone.flat()).toEqual([...predict(matrix)]);
  });

  it("answers for infinite and missing values, and takes an unknown level as missing", () => {
    const numbers = ["smooth", "gappy", "noise"].map((name) => numeric(name, [Infinity, -1e308, NaN, NaN]));
    const features = [...numbers, categorical("few", [0, 0, -1, 99], 3), categorical("many", [0, 0, -1, 99], 12)];
    const raw = compileNetwork(predictor)({ rowCount: 4, features });
    expect(raw.every((value) => Math.abs(value) < 1000)).toBe(true);
    expect(raw.slice(9)).toEqual(raw.slice(6, 9));
  });

  it("is refused when damaged", () => {
    const check = (change) => () => checkNetwork({ ...predictor, ...change }, encoding);
    expect(check({})()).toEqual(predictor);
    expect(check({ nets: [predictor.nets[0].slice(16)] })).toThrow("weights do not match");
    expect(check({ nets: [packWeights(unpackWeights(predictor.nets[0]).with(5, NaN))] })).toThrow(
      "weights do not match",
    );
    expect(check({ hidden: [16] })).toThrow("weights do not match");
    expect(check({ inputs: predictor.inputs.toReversed() })).toThrow("inputs do not match");
    expect(check({ inputs: predictor.inputs.with(0, { ...predictor.inputs[0], knots: [1, 1] }) })).toThrow("must rise");
  });
});

it("explains a sum of effects by giving each feature about its own", async () => {
  const random = seededRandom(1);
  const [a, b, noise] = [0, 1, 2].map(() => Array.from({ length: 1500 }, () => 2 * random() - 1));
  const features = [numeric("a", a), numeric("b", b), numeric("noise", noise)];
  const data = trainingSet(
    features,
    a.map((value, row) => 10 + 3 * value + 2 * b[row] ** 3),
  );
  const { predictor } = await fitOne(neuralNet, data, { ...SMALL, maxIter: 60 });
  const { base, values } = explainNetwork(predictor, data.matrix);
  expect(Math.abs(base[0] - 10)).toBeLessThan(0.2);
  expect(
    largestGap(
      values,
      a.flatMap((value, row) => [3 * value, 2 * b[row] ** 3, 0]),
    ),
  ).toBeLessThan(0.5);
});
