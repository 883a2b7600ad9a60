import { expect, it } from "vitest";
import { answersOf } from "../../src/model/answers.js";
import { labelsOf, UNKNOWN_CLASS } from "../../src/model/labels.js";
import { compileModel } from "../../src/model/predict.js";
import { serializeModel } from "../../src/model/serialize.js";
import { parseModel } from "../support/saved-model.js";
import { frameOf, learnOne, savedModelOf } from "../support/tasks.js";

const { model } = await learnOne("linearRegression", {}, { x: [1, 2, 3], kind: ["a", "b", "a"], y: [2, 5, 6] });
const text = serializeModel(savedModelOf(model));

function edited(edit) {
  const saved = JSON.parse(text);
  edit(saved);
  return JSON.stringify(saved);
}

it.each([
  ["is cut short", text.slice(0, -20)],
  ["is other JSON", "[1]"],
  ["lacks its inputs", edited((saved) => delete saved.inputs)],
  ["has a weight too few", edited((saved) => saved.predictor.terms[1].weights[0].pop())],
  ["has a null for a weight", edited((saved) => (saved.predictor.intercepts = [null]))],
  ["weighs a feature that it lacks", edited((saved) => saved.encoding.pop())],
  ["answers another kind of task", edited((saved) => (saved.predictor.link = "logistic"))],
])("refuses a model that %s, naming the file", (_, given) => {
  expect(() => parseModel(Buffer.from(given), "tips/linear.json")).toThrow(
    expect.objectContaining({ code: "CorruptModel", message: expect.stringContaining("tips/linear.json") }),
  );
});

it("tells a newer format from a corrupt model", () => {
  expect(() => parseModel('{"formatVersion":99}', "model.json")).toThrow(
    expect.objectContaining({ code: "NewerFormat" }),
  );
});

it("scores unseen categories as missing, and counts them across batches", () => {
  const { predict } = compileModel(model);
  const tally = new Map();
  predict(frameOf({ x: [1], kind: ["new"] }), tally);
  const { values, warnings } = predict(frameOf({ x: [1, 1], kind: ["newer", null] }), tally);
  expect(values[0]).toBe(values[1]);
  expect(warnings).toMatchObject([
    { code: "UnseenCategory", message: expect.stringMatching(/2 rows, "kind".*"new", "newer"/) },
  ]);
});

it("predicts the positive class only above a half", () => {
  expect([...answersOf(Float64Array.of(0, 1e-9), "logistic", 2).values]).toEqual([0, 1]);
});

it("matches classes across spellings of yes and no, and marks the missing and the unknown", () => {
  const labels = (cells, classes) => [
    ...labelsOf(frameOf({ y: cells }).columns.get("y"), { name: "y", kind: "classification", classes }),
  ];
  expect(labels([true, false, null], [0, 1])).toEqual([1, 0, NaN]);
  expect(labels(["2.0", "7", "1"], [1, 2, 3])).toEqual([1, UNKNOWN_CLASS, 0]);
});
