import { expect, it } from "vitest";
import { bytesPerRow } from "../../src/search/memory.js";
import { checkTask, columnsWanted } from "../../src/search/recipe-problems.js";
import { columnsOf } from "../support/tables.js";
import { modelOf, taskOf } from "../support/tasks.js";

const columns = columnsOf({ id: "text", "Fare Amount": "number", vendor: "text", at: "timestamp", y: "number" });
const problemsOf = (settings) => checkTask(taskOf(settings), columns);

it("reports all of a task's mistakes together, each with its place and the nearest name", () => {
  const logistic = modelOf("logisticRegression", { regparm: 1, maxIter: 1.5 }, { elasticNetParam: [0.5, 2] }, "first");
  const models = [logistic, modelOf("randomForrest", {}, {}, "second")];
  expect(problemsOf({ features: ["fare_amount", "vendr"], categorical: ["idd"], models })).toEqual([
    'tasks.task.features: There is no column "vendr". Did you mean "vendor"?',
    'tasks.task.categorical: There is no column "idd". Did you mean "id"?',
    expect.stringMatching(/^tasks.task.models.first.params.maxIter: .* It is 1.5/),
    expect.stringMatching(/params.regparm: .*Did you mean "regParam"/),
    expect.stringMatching(/grid.elasticNetParam: .* It is 2/),
    expect.stringMatching(/second.type: .*Did you mean "randomForest"/),
  ]);
});

const values = (count) => Array.from({ length: count }, (_, at) => at + 1);

it.each([
  [{ target: "at" }, /holds timestamps/],
  [{ target: "vendor", kind: "regression" }, /Regression needs numbers/],
  [{ features: ["y"] }, /cannot be a feature too/],
  [{ formula: "y ~ vendr" }, /Did you mean "vendor"/],
  [{ kind: "regression", metric: "f1" }, /f1 is not for regression/],
  [{ kind: "classification", models: [modelOf("linearRegression")] }, /not for classification.*logisticRegression/],
  [{ models: [modelOf("constructor")] }, /no model type "constructor"/],
  [{ models: [modelOf("gbt", { maxIter: 1 }, { maxIter: [2] })] }, /under params too/],
  [{ models: [modelOf("gbt", {}, { maxIter: [1, 2] })], validation: "none" }, /takes validation/],
  [{ models: [modelOf("gbt", {}, { maxIter: values(40), maxDepth: values(30) })] }, /1,200 points.*gridPoints/],
  [{ models: [modelOf("linearRegressionWithSGD", { step: 1, stepSize: 1 })] }, /not both/],
])("refuses mistake %#", (settings, message) => {
  expect(problemsOf(settings)).toEqual([expect.stringMatching(message)]);
});

it("checks no column while the columns are unknown", () => {
  expect(checkTask(taskOf({ features: ["anything"] }), undefined)).toEqual([]);
});

it("wants the target and then the candidates, as the table spells them", () => {
  const wanted = (settings) => columnsWanted(taskOf(settings), columns);
  expect(wanted({ target: "Y", exclude: ["ID"] })).toEqual(["y", "Fare Amount", "vendor", "at"]);
  expect(wanted({ formula: "y ~ vendor:fare_amount" })).toEqual(["y", "vendor", "Fare Amount"]);
});

it("allows more memory for more features, and for the copies that folds make", () => {
  const bytes = (settings) => bytesPerRow(taskOf({ models: [modelOf("gbt")], ...settings }), columns);
  expect(bytes({ features: ["vendor"] })).toBeLessThan(bytes({}));
  expect(bytes({})).toBeLessThan(bytes({ validation: { folds: 3 } }));
});

it("refuses an impurity or a loss of the other kind of task", () => {
  const models = [modelOf("randomForest", {}, { impurity: ["Gini", "entropy"] }), modelOf("gbt", { loss: "logLoss" })];
  expect(problemsOf({ kind: "classification", models })).toEqual([]);
  expect(problemsOf({ kind: "regression", models })).toEqual([
    "tasks.task.models.randomForest.grid.impurity: For regression, use variance.",
    "tasks.task.models.gbt.params.lossType: For regression, use squared or absolute.",
  ]);
});
