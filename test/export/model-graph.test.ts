// Every learner's graph, run by ONNX Runtime, against dropfit's own scoring.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { exportModel, openScorer } from "../../src/index.js";
import { LEARNERS } from "../../src/learners/table.js";
import { expectSameAnswers, runFolder } from "../support/onnx.js";
import { sales } from "../support/sales.js";
import { tempFolder } from "../support/temp-folder.js";
import { useModels } from "../support/trained.js";

const { folder: store, train } = useModels();
const runs = {};

const secondsOf = (time) => (time ? Date.parse(`${time.replace(" ", "T")}Z`) / 1000 : null);
const hoursOf = (clock) => (clock ? Number(clock.split(":")[0]) + clock.split(":")[1] / 60 : null);

const FEATURES = ["size", "kind", "grade", "member", "placed", "opened", "half"];
const FORMULA = "size + kind + member + size:kind + kind:grade + size:half";
const few = { maxIter: 6 };
const forests = {
  randomForest: { params: { numTrees: 4, maxDepth: 7 } },
  extraTrees: { params: { numTrees: 4 } },
  reference: { type: "randomForest", params: { engine: "ml-random-forest", numTrees: 2, maxDepth: 3 } },
  boosting: { params: few },
  neuralNet: { params: { numNets: 2, hiddenUnits: 16, maxIter: 4 } },
  gaussianProcess: { params: { maxRows: 100, maxIter: 10 } },
};
const task = (target, models, more = {}) => ({
  target,
  features: FEATURES,
  categorical: ["grade"],
  validation: "none",
  models,
  ...more,
});
const losses = ["absolute", "huber", "poisson", "tweedie"].map((lossType) => [
  lossType,
  { type: "boosting", params: { ...few, lossType } },
]);
const TASKS = {
  amount: task("amount", {
    ...forests,
    ...Object.fromEntries(losses),
    linearRegression: {},
    netOfLogs: { type: "neuralNet", params: { ...forests.neuralNet.params, logInputs: true, knots: 4 } },
    processOfLogs: { type: "gaussianProcess", params: { ...forests.gaussianProcess.params, logInputs: true } },
    gbt: { params: few },
    leaves: { type: "gbt", params: { ...few, minInstancesPerNode: 1000 } },
  }),
  big: task("big", { ...forests, logisticRegression: {}, gbt: { params: few } }, { threshold: 0.3 }),
  band: task("band", { ...forests, logisticRegression: {} }, { kind: "classification" }),
  words: task("mood", { textLinear: {} }, { features: ["size", "grade", "note"] }),
  descent: task(
    "amount",
    { linearRegressionWithSGD: { params: { step: 0.01 } } },
    { features: ["size", "grade", "prediction"] },
  ),
  logarithm: task("cost", {
    linearRegression: { params: { targetTransform: "log" } },
    neuralNet: { params: { ...forests.neuralNet.params, targetTransform: "log" } },
  }),
  crossed: {
    formula: `big ~ ${FORMULA}`,
    categorical: ["grade"],
    validation: "none",
    models: { logisticRegression: {} },
  },
  levels: task(
    "big",
    {
      gbt: { params: few },
      neuralNet: forests.neuralNet,
      gaussianProcess: forests.gaussianProcess,
      logisticRegression: { params: { threshold: 0.7 } },
    },
    { features: ["kind", "member", "placed"], categorical: ["member", "placed"] },
  ),
};

const ODD_CELLS = [
  ...["Z", " a ", "b", "NA", "  "].map((kind) => ({ kind })),
  ...["Bern", "ZÜRICH 3", "zürich 4 "].map((town) => ({ town })),
  ...[1e6, -1e6, -999, Infinity, 0].map((size) => ({ size })),
  ...["no", "TRUE", "1"].map((member) => ({ member })),
  ...["1950-02-28 23:59:59", "2200-01-01 00:00:00"].map((placed) => ({ placed })),
  { shop: 7.25, grade: 9, note: "Très bien 🙂 東京" },
  { size: null, kind: null, town: null, shop: null, grade: null, member: null, placed: null, opened: null, note: null },
];

const savedModel = (project, taskName, name) =>
  JSON.parse(readFileSync(join(store, project, runs[project].version, taskName, `${name}.json`), "utf8"));

/** Cells that lie on the model's splits of `size`, and just beside them. */
function onThresholds({ predictor, encoding }) {
  const feature = encoding.findIndex(({ name }) => name === "size");
  const trees = (predictor.members ?? [{ predictor }]).flatMap((member) => member.predictor.trees?.slice(0, 4) ?? []);
  const thresholds = trees.flatMap(({ tests, features }) => tests.filter((_, split) => features[split] === feature));
  return thresholds.slice(0, 100).flatMap((size) => [{ size }, { size: size * (1 + Number.EPSILON) }]);
}

async function expectToMatch(project, taskName, model, { only } = {}) {
  const out = tempFolder();
  const { inputs } = await exportModel(`${project}/${taskName}`, out, { store, model, settings: {} });
  const cells = only ?? [...ODD_CELLS, ...onThresholds(savedModel(project, taskName, model)), ...Array(100)];
  const rows = sales(cells.length, 2).map((row, at) => ({ ...row, ...cells[at] }));
  const scorer = await openScorer({ store, settings: {} });
  const { predictions } = await scorer.score(`${project}/${taskName}`, rows, { model });
  const isTimeText = inputs.find(({ name }) => name === "placed")?.type === "string";
  const prepared = rows.map((row) => ({
    ...row,
    input_prediction: row.prediction,
    half: row.size === null || row.size === -999 ? null : row.size / 2,
    placed: isTimeText ? row.placed && `${row.placed.replace(" ", "T")}.000Z` : secondsOf(row.placed),
    "opened.hours": hoursOf(row.opened),
    "note.logLength": row.note && Math.log1p(row.note.length),
  }));
  expectSameAnswers(await runFolder(out, prepared), predictions);
}

beforeAll(async () => {
  runs.named = await train("named", sales(200, 1), {
    read: { alsoMissing: ["-999"] },
    derive: {
      half: "size / 2",
      mood: "CASE WHEN note LIKE '%glad%' THEN 'glad' WHEN size > 5 THEN 'sorry' ELSE 'calm' END",
    },
    tasks: TASKS,
  });
  const features = ["size", "kind", "town", "shop", "member", "placed", "note"];
  const tasks = ["amount", "band"].map((target) => [
    target,
    { target, features, categorical: ["shop"], validation: { folds: 2 } },
  ]);
  runs.default = await train("default", sales(500, 1), { effort: "quick", tasks: Object.fromEntries(tasks) });
});

describe("a recipe's models answer in ONNX Runtime as they do here", () => {
  test("they cover every learner", () => {
    const types = Object.values(runs.named.tasks).flatMap(({ models }) =>
      Object.values(models).map(({ type }) => type),
    );
    expect(new Set(types)).toEqual(new Set(LEARNERS.keys()));
  });

  const names = Object.entries(TASKS).flatMap(([name, { models }]) => Object.keys(models).map((own) => [name, own]));
  test("one of them has a score of words and n-grams for each class", () => {
    const { encoding, predictor } = savedModel("named", "words", "textLinear");
    expect(encoding[predictor.classScores[0].first].lookup.grams).toBe(true);
  });

  test.each(names)("%s by %s", (taskName, model) => expectToMatch("named", taskName, model));
});

describe("the default ensemble answers in ONNX Runtime as it does here", () => {
  test("it has fences, a floor, and statistics of text, of numbers and of words", () => {
    const { encoding, floor, predictor } = savedModel("default", "amount", "ensemble");
    expect({ floor, kind: predictor.kind }).toEqual({ floor: 0, kind: "blend" });
    expect(encoding.filter(({ fence }) => fence).map(({ name }) => name)).toEqual(["size", "placed.date"]);
    expect(new Set(encoding.filter(({ lookup }) => lookup).map(({ column }) => column))).toEqual(
      new Set(["town", "shop", "note"]),
    );
  });

  test("its classes' probabilities are raised to a power", () => {
    expect(savedModel("default", "band", "ensemble").predictor.power).toBe(0.25);
  });

  test.each(["amount", "band"])("%s", (taskName) => expectToMatch("default", taskName, "ensemble"));

  test("on a lone row of gaps", () => expectToMatch("default", "amount", "ensemble", { only: ODD_CELLS.slice(-1) }));
});

describe("the models of format 1 answer in ONNX Runtime as they did when they were saved", () => {
  const fixture = join(import.meta.dirname, "../fixtures/format-1");
  const { rows, predictions } = JSON.parse(readFileSync(join(fixture, "expected.json"), "utf8"));

  test.each(Object.keys(predictions))("%s", async (name) => {
    const [taskName, model] = name.split("/");
    const out = tempFolder();
    await exportModel(`orders/${taskName}`, out, { store: fixture, model, settings: {} });
    const prepared = rows.map((row) => ({ ...row, placed: secondsOf(row.placed), hour: row.placed.slice(11, 13) }));
    expectSameAnswers(await runFolder(out, prepared), predictions[name]);
  });
});
