import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { compileModel } from "../../../src/model/predict.js";
import { seededRandom } from "../../../src/random.js";
import { frameOf, largestGap, learnOne } from "../../support/tasks.js";

const { columns, cases } = JSON.parse(
  readFileSync(new URL("../../fixtures/linear/expected.json", import.meta.url), "utf8"),
);
const { small, large, skewed, noise, colour, amount, flag } = columns;
const CONVERGED = { maxIter: 2000, tol: 1e-12 };
const BOTH = [
  ["linearRegression", amount],
  ["logisticRegression", flag],
];

function answersOf(model, table) {
  const { values, probabilities } = compileModel(model).predict(frameOf(table));
  return probabilities ?? values;
}

describe("converged predictions agree with scikit-learn's to 1e-4", () => {
  it.each(cases)("$type of $target with $params", async ({ type, target, params, expected }) => {
    const table = { small, large, skewed, noise, colour, y: columns[target] };
    const { model } = await learnOne(type, { ...params, ...CONVERGED }, table);
    expect(largestGap(expected, answersOf(model, table))).toBeLessThan(1e-4);
  });
});

it("gives glmnet's coefficients for the elastic net in MLlib's own tests, with rows repeated for weights", async () => {
  const weighted = (values) => values.flatMap((value, row) => Array(row + 1).fill(value));
  const table = { a: weighted([0, 1, 2, 3]), b: weighted([5, 7, 11, 13]), y: weighted([17, 19, 23, 29]) };
  const { intercept, weights } = await learnOne("linearRegression", { regParam: 0.5, elasticNetParam: 0.5 }, table);
  expect(largestGap([intercept, weights.a, weights.b], [13.814429, 2.722027, 0.455915])).toBeLessThan(1e-4);
});

it("starts logistic regression at the log-odds of the classes, and only ever lowers the objective", async () => {
  const start = await learnOne("logisticRegression", { maxIter: 0 }, { x: [1, 2, 3, 4], y: [0, 1, 1, 1] });
  expect([start.intercept, start.weights.x]).toEqual([expect.closeTo(Math.log(3), 14), 0]);
  const { objectiveHistory, iterations } = await learnOne(
    "logisticRegression",
    { maxIter: 4 },
    { small, large, y: flag },
  );
  expect([iterations, objectiveHistory.length]).toEqual([4, 5]);
  expect(objectiveHistory).toEqual(objectiveHistory.toSorted((a, b) => b - a));
});

it("keeps weights finite where the classes are separable", async () => {
  const { weights, metrics } = await learnOne("logisticRegression", {}, { x: [1, 2, 3, 4], y: [0, 0, 1, 1] });
  expect(Number.isFinite(weights.x)).toBe(true);
  expect(metrics.accuracy).toBe(1);
});

it("gives one answer by the Gram matrix and by passes over the rows", async () => {
  const random = seededRandom(3);
  const code = Array.from({ length: 3000 }, () => `c${Math.floor(random() * 320)}`);
  const x = code.map(random);
  const table = { code, x, y: code.map((level, row) => level.length + x[row] + random()) };
  const direct = await learnOne("linearRegression", { solver: "normal" }, table);
  const iterated = await learnOne("linearRegression", { solver: "l-bfgs", ...CONVERGED }, table);
  expect(largestGap(answersOf(direct.model, table), answersOf(iterated.model, table))).toBeLessThan(1e-5);
});

describe.each(BOTH)("%s", (type, y) => {
  it("sets a useless coefficient to exactly 0 under an L1 penalty", async () => {
    const params = { regParam: type === "linearRegression" ? 0.8 : 0.07, elasticNetParam: 1 };
    const { weights } = await learnOne(type, params, { small, large, noise, y });
    expect(weights.noise).toBe(0);
    expect(weights.small).toBeGreaterThan(0);
  });

  it("gives a constant column the coefficient 0, and still uses a tiny one", async () => {
    const plain = await learnOne(type, {}, { small, y });
    const { weights } = await learnOne(
      type,
      {},
      { constant: y.map(() => 14.62), tiny: small.map((x) => x * 1e-20), y },
    );
    expect(weights.constant).toBe(0);
    expect(weights.tiny * 1e-20).toBeCloseTo(plain.weights.small, 6);
  });

  it("changes only the intercept when a constant is added to a feature of tiny variance", async () => {
    const [near, far] = await Promise.all(
      [0, 10.2].map((mean) => learnOne(type, { regParam: 0.01 }, { x: small.map((x) => mean + x / 100), large, y })),
    );
    expect(far.weights.x).toBeCloseTo(near.weights.x, 6);
    expect(far.intercept).toBeCloseTo(near.intercept - 10.2 * near.weights.x, 5);
  });
});
