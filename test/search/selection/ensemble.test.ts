import { describe, expect, it } from "vitest";
import { leadsOnFolds } from "../../../src/metrics/comparing.js";
import { compileModel } from "../../../src/model/predict.js";
import { serializeModel } from "../../../src/model/serialize.js";
import { sum } from "../../../src/numbers.js";
import { planTask } from "../../../src/search/plan.js";
import { blendOf, chooseEnsemble } from "../../../src/search/selection/ensemble.js";
import { draws, times } from "../../support/draws.js";
import { parseModel } from "../../support/saved-model.js";
import {
  fitPlan,
  frameOf,
  generatedVisits,
  largestGap,
  learn,
  modelOf,
  savedModelOf,
  taskOf,
} from "../../support/tasks.js";

const planFor = (folds) => ({
  metric: "rmse",
  target: { name: "y", kind: "regression" },
  setup: {},
  models: [{ validation: { method: { folds } } }],
});

/** Each model's answers are the label and its own noise. */
function foldsOf(noises, folds, rows) {
  const { normal } = draws(1);
  return times(folds, () => {
    const labels = Float64Array.from(times(rows, normal));
    return { labels, answers: noises.map((noise) => labels.map((label) => label + noise * normal())) };
  });
}

it("weighs independent errors by their precision, and gives a useless model nothing", () => {
  const { weights, validation } = chooseEnsemble(planFor(3), ["a", "b", "c"], foldsOf([1, 2, 30], 3, 2000));
  expect(weights).toEqual({ a: 0.8, b: 0.2 });
  expect(validation.mean).toBeCloseTo(Math.sqrt(0.8), 1);
});

it("pulls its weights towards equal ones on few rows, and follows the same evidence on many", () => {
  // Beyond an error that they share, one model's errors are twice the other's. So the best weights are 0.8 and 0.2.
  const weightsOn = (rows) => {
    const answers = [times(rows, (row) => (row & 1 ? 1 : -1)), times(rows, (row) => (row & 2 ? 2 : -2))];
    const fold = {
      labels: Float64Array.from(times(rows, (row) => (row & 4 ? 3 : -3))),
      answers: answers.map((own) => Float64Array.from(own)),
    };
    return chooseEnsemble(planFor(2), ["a", "b"], [fold, fold]).weights;
  };
  expect([weightsOn(40).a, weightsOn(4000).a]).toEqual([0.7, 0.8]);
});

it("has a temperature only where its members are clearly too unsure", () => {
  // The first class is right in eight rows of ten.
  const labels = Float64Array.from(times(600, (row) => (row % 10 < 8 ? 0 : (row % 10) - 7)));
  const plan = { ...planFor(2), metric: "logLoss", target: { name: "y", kind: "classification", classes: [0, 1, 2] } };
  const temperatureOf = (probabilities) => {
    const answers = times(2, () => Float64Array.from(times(1800, (at) => probabilities[at % 3])));
    return chooseEnsemble(
      plan,
      ["a", "b"],
      times(2, () => ({ labels, answers })),
    ).sharpening.temperature;
  };
  expect(temperatureOf([0.8, 0.1, 0.1])).toBeUndefined();
  expect(temperatureOf([0.6, 0.2, 0.2])).toBe(0.6);
});

it("counts a model's lead over it only if the folds agree, or a single fold shows a large one", () => {
  expect(leadsOnFolds("rmse", [1, 2, 3], [1.1, 2.12, 3.09])).toBe(true);
  expect(leadsOnFolds("rmse", [1, 2, 3], [1.5, 1.8, 3.01])).toBe(false);
  expect(leadsOnFolds("accuracy", [0.8, 0.7, 0.9], [0.81, 0.71, 0.91])).toBe(false);
  expect(leadsOnFolds("accuracy", [0.8], [0.79])).toBe(false);
  expect(leadsOnFolds("accuracy", [0.9], [0.79])).toBe(true);
});

it("is not flattered by the choice of its weights", () => {
  const folds = foldsOf(
    times(60, () => 1),
    2,
    12,
  );
  const names = times(60, String);
  const { weights, validation } = chooseEnsemble(planFor(2), names, folds);
  const errors = folds.flatMap(({ labels, answers }) =>
    [...labels].map(
      (label, row) => sum(names.map((name, model) => (weights[name] ?? 0) * answers[model][row])) - label,
    ),
  );
  expect(validation.mean).toBeGreaterThan(2 * Math.sqrt(sum(errors.map((error) => error ** 2)) / errors.length));
});

it("raises the probabilities of many classes to a power only where that lowers the loss", () => {
  const plan = { ...planFor(2), metric: "logLoss", target: { name: "y", kind: "classification", classes: [0, 1, 2] } };
  const powerOf = (probabilities) => {
    const labels = Float64Array.from(times(60, (row) => row % 3));
    const answers = [0, 1].map((model) =>
      Float64Array.from(
        times(180, (at) => probabilities(model, Math.floor(at / 3))[(at + 3 - labels[Math.floor(at / 3)]) % 3]),
      ),
    );
    return chooseEnsemble(
      plan,
      ["a", "b"],
      times(2, () => ({ labels, answers })),
    ).sharpening.power;
  };
  // The true class comes first. Here each model rules out another wrong one, and below each is at times sure and wrong.
  expect(powerOf((model, row) => ((model + row) % 2 ? [0.6, 0.4, 0] : [0.5, 0, 0.5]))).toBe(0.25);
  expect(powerOf((model, row) => ((model + row) % 2 ? [0.5, 0.25, 0.25] : [0.001, 0.5, 0.499])) ?? 1).toBe(1);
});

it("is a power mean of its members where it has a power and a temperature, and its shares still sum to its answer", async () => {
  const { features, targets } = generatedVisits(200);
  const table = { ...features, y: targets.multiclass };
  const { models } = await learn({ validation: "none", models: [modelOf("boosting"), modelOf("randomForest")] }, table);
  const predictor = blendOf(
    { boosting: 0.7, randomForest: 0.3 },
    models.boosting.target,
    (name) => models[name].predictor,
    { power: 0.25, temperature: 0.8 },
  );
  const saved = compileModel(
    parseModel(serializeModel(savedModelOf({ ...models.boosting, predictor })), "ensemble.json"),
  );
  const frame = frameOf(table);
  const [boosted, forest] = [models.boosting, models.randomForest].map(
    (own) => compileModel(own).predict(frame).probabilities,
  );
  const roots = boosted.map((own, at) => (0.7 * own ** 0.25 + 0.3 * forest[at] ** 0.25) ** 5);
  const { base, raw, contributions, columns } = saved.explain(frame);
  const totalAt = (at) => sum(roots.subarray(at - (at % base.length)).subarray(0, base.length));
  expect(
    largestGap(
      saved.predict(frame).probabilities,
      roots.map((root, at) => root / totalAt(at)),
    ),
  ).toBeLessThan(1e-12);
  const totals = raw.map(
    (_, line) =>
      base[line % base.length] + sum(contributions.subarray(line * columns.length, (line + 1) * columns.length)),
  );
  expect(largestGap(raw, totals)).toBeLessThan(1e-12);
});

describe.each(["regression", "binary", "multiclass"])("an ensemble for %s", (problem) => {
  it("is saved as one model, answers as its members do, and is explained in shares that sum to its answer", async () => {
    const { features, targets } = generatedVisits(200);
    const table = { ...features, y: problem === "regression" ? targets.regression.map(Math.exp) : targets[problem] };
    const linear = modelOf(
      problem === "regression" ? "linearRegression" : "logisticRegression",
      { regParam: 0.01 },
      {},
      "linear",
    );
    const boosted = modelOf("boosting", { maxIter: 10, ...(problem === "regression" && { targetTransform: "log" }) });
    const { models } = await learn({ validation: "none", models: [linear, boosted, modelOf("randomForest")] }, table);
    const weights = { linear: 0.5, boosting: 0.3, randomForest: 0.2 };
    const predictor = blendOf(weights, models.linear.target, (name) => models[name].predictor);
    const saved = compileModel(
      parseModel(serializeModel(savedModelOf({ ...models.linear, predictor })), "ensemble.json"),
    );
    const frame = frameOf(table);
    const answersOf = (model) => ((own) => own.probabilities ?? own.values)(model.predict(frame));
    const parts = Object.entries(weights).map(([name, weight]) =>
      answersOf(compileModel(models[name])).map((answer) => weight * answer),
    );
    expect(
      largestGap(
        answersOf(saved),
        parts[0].map((_, at) => sum(parts.map((part) => part[at]))),
      ),
    ).toBeLessThan(1e-10);
    const { base, raw, contributions, columns, isEstimate } = saved.explain(frame);
    const totals = raw.map(
      (_, line) =>
        base[line % base.length] + sum(contributions.subarray(line * columns.length, (line + 1) * columns.length)),
    );
    expect([isEstimate, largestGap(raw, totals) < 1e-8]).toEqual([true, true]);
  });
});

it("drops the candidates that do poorly on the first fold", async () => {
  const { features, targets } = generatedVisits(400);
  const train = frameOf({ size: features.size, y: targets.regression });
  const models = [modelOf("linearRegression", {}, { regParam: [100, 0, 50] })];
  const plan = { ...planTask(taskOf({ models }), train, [], 1), survivors: 1 };
  const { params, validation } = (await fitPlan(plan, { train, test: train })).result.models.linearRegression;
  expect([params, validation.scores.length, validation.dropped]).toEqual([{ regParam: 0 }, 3, 2]);
});

it("shows how the best model's prediction moves with a feature", async () => {
  const { features, targets } = generatedVisits(400);
  const { result } = await learn(
    { models: [modelOf("linearRegression")] },
    { size: features.size, shop: features.shop, y: targets.regression },
  );
  const {
    partialDependence: [size, shop],
    coefficients,
  } = result.models.linearRegression;
  expect((size.means.at(-1) - size.means[0]) / (size.values.at(-1) - size.values[0])).toBeCloseTo(
    coefficients[0].terms[0].value,
    3,
  );
  expect([shop.scale, shop.values[shop.means.indexOf(Math.max(...shop.means))]]).toEqual(["levels", "south"]);
});
