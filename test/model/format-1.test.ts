// A run on generated orders, as format 1 stored it, and what its models answered. These files never change: every
// release must open them and answer the same.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { getRun, openScorer } from "../../src/index.js";
import { parseModel } from "../../src/model/serialize.js";

const options = { store: join(import.meta.dirname, "../fixtures/format-1"), settings: {} };
const { version, rows, predictions } = JSON.parse(readFileSync(join(options.store, "expected.json"), "utf8"));

test.each(Object.keys(predictions))("%s scores as it did when it was saved", async (name) => {
  const [task, model] = name.split("/");
  const scorer = await openScorer(options);
  const answer = await scorer.score(`orders/${task}`, rows, { model });
  expect({ version: answer.version, predictions: answer.predictions }).toEqual({
    version,
    predictions: predictions[name],
  });
});

test("the record opens whole, and holds a model of each learner", async () => {
  const run = await getRun("orders", version, options);
  expect(run).toEqual(JSON.parse(readFileSync(join(options.store, "orders", version, "run.json"), "utf8")));
  const types = Object.values(run.tasks).flatMap(({ models }) => Object.values(models).map(({ type }) => type));
  expect(new Set(types).size).toBe(6);
});

test("its models read cells by the rules of their format", () => {
  const path = join(options.store, "orders", version, "big/gbt.json");
  expect(parseModel(readFileSync(path), path).read.format1).toBe(true);
});
