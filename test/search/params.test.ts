import { expect, it } from "vitest";
import { compileModel } from "../../src/model/predict.js";
import { serializeModel } from "../../src/model/serialize.js";
import { checkTask } from "../../src/search/recipe-problems.js";
import { parseModel } from "../support/saved-model.js";
import { frameOf, generatedVisits, learnOne, modelOf, savedModelOf, taskOf } from "../support/tasks.js";

const { features, targets } = generatedVisits(200);
const tableFor = (problem) => ({ size: features.size, y: targets[problem] });

it.each([
  ["gbt", { numIterations: 3, learningRate: 0.5, cacheNodeIds: true }, { maxIter: 3, stepSize: 0.5 }],
  ["gbt", { loss: "leastAbsoluteError", impurity: "Variance" }, { lossType: "absolute" }],
  ["linearRegression", { intercept: false, seed: 1, loss: "squaredError" }, { fitIntercept: false }],
  ["linearRegressionWithSGD", { numIterations: 2, intercept: true }, { iterations: 2, fitIntercept: true }],
])("%s takes the names of MLlib's other APIs", async (type, written, own) => {
  const fitted = async (params) => (await learnOne(type, params, tableFor("regression"))).model;
  expect(checkTask(taskOf({ models: [modelOf(type, written)] }), undefined)).toEqual([]);
  expect(await fitted(written)).toEqual(await fitted(own));
});

it("reports a bad value under the name that was written", () => {
  expect(checkTask(taskOf({ models: [modelOf("gbt", {}, { numIterations: [1.5] })] }), undefined)).toEqual([
    expect.stringMatching(/grid.numIterations: .* It is 1.5/),
  ]);
});

it("applies logistic regression's threshold in testing and in the saved model", async () => {
  const table = tableFor("binary");
  const { model, metrics } = await learnOne("logisticRegression", { threshold: 0.8 }, table);
  const loaded = parseModel(Buffer.from(serializeModel(savedModelOf(model))), "model.json");
  const { values, probabilities } = compileModel(loaded).predict(frameOf(table));
  expect([...values]).toEqual(table.y.map((_, row) => Number(probabilities[2 * row + 1] > 0.8)));
  expect(metrics.accuracy).toBeCloseTo(table.y.filter((label, row) => Number(label) === values[row]).length / 200, 12);
});

it.each([{ threshold: 0.8 }, { family: "binomial" }])("refuses %j for three classes", async (params) => {
  await expect(learnOne("logisticRegression", params, tableFor("multiclass"))).rejects.toThrow(/3 classes/);
});
