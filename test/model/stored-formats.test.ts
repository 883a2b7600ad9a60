// A run on generated orders, as each format stored it, and what its models answered. These files never change: every
// release must open them and answer the same.

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { getRun, openForecaster, openScorer } from "../../src/index.js";
import { readAliases } from "../../src/registry/aliases.js";
import { folderStore } from "../../src/storage/folder.js";
import { severityOf } from "../../src/warnings.js";
import { parseModel } from "../support/saved-model.js";

describe.each([
  { format: 1, pinned: undefined },
  { format: 2, pinned: true },
])("format $format", ({ format, pinned }) => {
  const options = { store: join(import.meta.dirname, `../fixtures/format-${format}`), settings: {} };
  const { version, rows, predictions } = JSON.parse(readFileSync(join(options.store, "expected.json"), "utf8"));

  test.each(Object.keys(predictions))("%s scores as it did when it was saved", async (name) => {
    const [task, model] = name.split("/");
    const interval = "lower" in predictions[name][0] ? 0.8 : undefined;
    const scorer = await openScorer(options);
    const answer = await scorer.score(`orders/${task}`, rows, { model, interval });
    expect({ version: answer.version, predictions: answer.predictions }).toEqual({
      version,
      predictions: predictions[name],
    });
  });

  test("the record and the aliases open whole", async () => {
    const run = await getRun("orders", version, options);
    const stored = JSON.parse(readFileSync(join(options.store, "orders", version, "run.json"), "utf8"));
    expect(run).toEqual({
      ...stored,
      warnings: stored.warnings.map((own) => ({ ...own, severity: severityOf(own.code) })),
    });
    const held = Object.values(run.tasks).flatMap(({ models }) => Object.values(models).map(({ type }) => type));
    expect(new Set(held).size).toBe(6);
    const champion = (await readAliases(folderStore(options.store), "orders")).champions.get("big");
    expect([champion.version, champion.pinned]).toEqual([version, pinned]);
  });

  test("its models load as today's format, with their reading settings in their feature plans", () => {
    const path = join(options.store, "orders", version, "big/boosting.json");
    const [stored, model] = [JSON.parse(readFileSync(path, "utf8")), parseModel(readFileSync(path), path)];
    expect([model.read, model.inputs.read, model.outcome.read]).toEqual([undefined, stored.read, stored.read]);
  });
});

describe("format 3, on generated tickets with free text", () => {
  const options = { store: join(import.meta.dirname, "../fixtures/format-3-text"), settings: {} };
  const { rows, predictions } = JSON.parse(readFileSync(join(options.store, "expected.json"), "utf8"));

  test.each(Object.keys(predictions))("%s scores as it did when it was saved", async (name) => {
    const [task, model] = name.split("/");
    const interval = task === "hours" ? 0.8 : undefined;
    const answer = await (await openScorer(options)).score(`tickets/${task}`, rows, { model, interval });
    expect(answer.predictions).toEqual(predictions[name]);
  });

  test("its reasons name words too", async () => {
    const row = { message: "please help my parcel is with the courier", age: 40 };
    const { predictions } = await (await openScorer(options)).score("tickets/desk", [row], { reasons: 1 });
    expect(predictions[0].prediction).toBe("delivery");
    expect(predictions[0].reasons[0].words.slice(0, 2).sort()).toEqual(["courier", "parcel"]);
  });
});

describe("format 4, on the manual's generated tables", () => {
  const options = { store: join(import.meta.dirname, "../fixtures/format-4"), settings: {} };
  const { scores, forecast } = JSON.parse(readFileSync(join(options.store, "expected.json"), "utf8"));

  test.each(scores)("$name by $options.model scores as it did when it was saved", async (saved) => {
    const answer = await (await openScorer(options)).score(saved.name, saved.rows, saved.options);
    expect(answer.predictions).toEqual(saved.predictions);
  });

  test("a forecast is as it was when it was saved", async () => {
    expect(await (await openForecaster(options)).forecast("sales")).toEqual(forecast);
  });

  test.each(["tickets", "houses", "shop", "sales"])("the record of %s opens whole", async (project) => {
    const [{ version }] = (await readAliases(folderStore(options.store), project)).champions.values();
    const stored = JSON.parse(readFileSync(join(options.store, project, version, "run.json"), "utf8"));
    expect(await getRun(project, version, options)).toEqual(stored);
  });
});

test("a format-1 model's levels are respelt as cells are now read", () => {
  const folder = join(import.meta.dirname, "../fixtures/format-1");
  const name = readdirSync(folder, { recursive: true }).find((path) => path.endsWith("big/boosting.json"));
  const stored = JSON.parse(readFileSync(join(folder, name), "utf8"));
  const at = stored.encoding.findIndex(({ levels }) => levels?.length > 1);
  stored.encoding[at].levels.splice(0, 2, "Le\u00A0Havre", String(Math.fround(0.1)));
  const { encoding } = parseModel(Buffer.from(JSON.stringify(stored)), name);
  expect(encoding[at].levels.slice(0, 2)).toEqual(["Le Havre", "0.1"]);
});
