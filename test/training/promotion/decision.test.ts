import { describe, expect, it } from "vitest";
import { readAliases, setChampion } from "../../../src/registry/aliases.js";
import { readModel } from "../../../src/registry/models.js";
import { modelPath } from "../../../src/registry/paths.js";
import { championInputs } from "../../../src/training/promotion/champion.js";
import { decidePromotion } from "../../../src/training/promotion/decision.js";
import { orders, TASKS, useModels } from "../../support/trained.js";

const { store, train } = useModels();
const rows = orders(800);
const weak = { ...TASKS.price, models: { linear: { type: "linearRegression", params: { regParam: 2 } } } };
const championOf = async (project, task = "price") => (await readAliases(store, project)).champions.get(task)?.version;
const verdictOf = (run) => Object.values(run.tasks)[0].promotion;
const noTestRows = () => Promise.reject(new Error("This decision needs no test rows."));
const modelOf = async ({ project, version }) =>
  (await readModel(store, { project, version, task: "price", model: "linear" })).model;

describe("a run against its task's champion", () => {
  it("wins if it is the first, better or equal, and loses if it is worse", async () => {
    const runs = [];
    for (const recipe of [weak, TASKS.price, TASKS.price, weak]) runs.push(await train("order", rows, recipe));
    expect(runs.map((run) => run.tasks.price.promoted)).toEqual([true, true, true, false]);
    expect(await championOf("order")).toBe(runs[2].version);
    expect(verdictOf(runs[3]).reason).toMatch(/worse than the champion/);
    expect(verdictOf(runs[3]).comparison).toEqual({
      metric: "rmse",
      rows: runs[3].rows.test,
      challenger: expect.closeTo(runs[3].tasks.price.models.linear.metrics.rmse, 10),
      champion: expect.closeTo(runs[2].tasks.price.models.linear.metrics.rmse, 10),
      championVersion: runs[2].version,
    });
    expect(await championInputs(store, "order", ["price"])).toEqual(["size", "kind", "items", "price"]);
  });

  it("obeys promote: never and promote: always", async () => {
    await train("policy", rows, { ...TASKS.price, promote: "never" });
    expect(await championOf("policy")).toBeUndefined();
    await train("policy", rows, TASKS.price);
    const forced = await train("policy", rows, { ...weak, promote: "always" });
    expect(await championOf("policy")).toBe(forced.version);
  });

  it("stays out if the champion cannot score the new data, and says which column is gone", async () => {
    const first = await train("narrower", rows, TASKS.price);
    const narrower = rows.map(({ size, price }) => ({ size, price }));
    expect(verdictOf(await train("narrower", narrower, { ...TASKS.price, features: ["size"] })).reason).toMatch(
      /cannot score the new data.*lacks "kind", "items"/,
    );
    expect(await championOf("narrower")).toBe(first.version);
  });

  it("wins if the task's target has changed, or the champion's file is corrupt", async () => {
    await train("changed", rows, { tasks: { job: TASKS.price } });
    const second = await train("changed", rows, { tasks: { job: TASKS.big } });
    expect(verdictOf(second)).toEqual({ promoted: true, reason: expect.stringMatching(/target has changed/) });
    await store.write(modelPath("changed", second.version, "job", "logistic"), "{");
    const third = await train("changed", rows, { tasks: { job: TASKS.big } });
    expect(verdictOf(third)).toEqual({ promoted: true, reason: expect.stringMatching(/cannot be loaded/) });
  });

  it("is measured on its own classes when the champion knows fewer", async () => {
    const recipe = { ...TASKS.band, metric: "accuracy" };
    await train("classes", rows, { ...recipe, where: "band <> 'low'" });
    const run = await train("classes", rows, recipe);
    const { challenger, champion } = verdictOf(run).comparison;
    const lowShare = rows.filter(({ band }) => band === "low").length / rows.length;
    expect(challenger).toBeCloseTo(run.tasks.band.models.trees.metrics.accuracy, 10);
    expect(Math.abs(champion - (challenger - lowShare))).toBeLessThan(0.1);
  });
});

describe("the rows that a comparison is made on", () => {
  const [old, seen, fresh] = [rows.slice(0, 400), rows.slice(0, 150), rows.slice(400, 500)];
  const challengers = rows.slice(500);
  const whole = { ...TASKS.price, split: { train: 1 } };

  it("leave out the champion's training rows when the seed has changed", async () => {
    await train("seed", rows, TASKS.price);
    const run = await train("seed", rows, { ...TASKS.price, split: { seed: 99 } });
    expect(verdictOf(run).comparison.rows / run.rows.test).toBeGreaterThan(0.15);
    expect(verdictOf(run).comparison.rows / run.rows.test).toBeLessThan(0.35);
  });

  it("leave out test rows that trained either model", async () => {
    await train("given", old, whole);
    const run = await train("given", challengers, TASKS.price, [...seen, ...fresh, ...challengers.slice(0, 30)]);
    expect(verdictOf(run).comparison.rows).toBe(fresh.length);
  });

  it("are still known when the table gains a column", async () => {
    await train("wider", old, whole);
    const wider = (some) => some.map((row) => ({ ...row, note: "new" }));
    const run = await train("wider", wider(challengers), TASKS.price, wider([...seen, ...fresh]));
    expect(verdictOf(run).comparison.rows).toBe(fresh.length);
  });

  it("are still known when the rows are renumbered", async () => {
    const numbered = (some, first) => some.map((row, index) => ({ ...row, index: first + index }));
    await train("renumbered", numbered(old, 0), whole);
    const run = await train(
      "renumbered",
      numbered(challengers, 1000),
      TASKS.price,
      numbered([...seen, ...fresh], 5000),
    );
    expect(verdictOf(run).comparison.rows).toBe(fresh.length);
  });

  it("decide nothing if too few are left", async () => {
    const first = await train("few", old, { ...weak, split: { train: 1 } });
    const run = await train("few", challengers, TASKS.price, [...seen, ...fresh.slice(0, 9)]);
    expect(verdictOf(run)).toEqual({
      promoted: false,
      waits: true,
      reason: expect.stringMatching(/Only 9 of the 159 test rows/),
      command: `dropfit promote few/price ${run.version}`,
    });
    expect(await championOf("few")).toBe(first.version);
  });
});

describe("decisions that overlap or repeat", () => {
  it("give the same answer again, and do not undo a rollback", async () => {
    const [first, second] = [await train("again", rows, weak), await train("again", rows, TASKS.price)];
    const rollback = { task: "price", version: first.version, model: "linear", by: "hand", reason: "" };
    await setChampion(store, "again", await readAliases(store, "again"), rollback);
    const challenge = { model: await modelOf(second), metric: "rmse", policy: "auto", test: noTestRows };
    expect(await decidePromotion(store, challenge)).toEqual(verdictOf(second));
    expect(await championOf("again")).toBe(first.version);
  });

  it("end with the latest run as champion, in whatever order they land", async () => {
    const model = await modelOf(await train("race", rows, { ...weak, promote: "never" }));
    const versions = [3, 7, 1, 5, 2].map((second) => `20260101T00000${second}Z-000000`);
    await Promise.all(
      versions.map((version) =>
        decidePromotion(store, { model: { ...model, version }, metric: "rmse", policy: "always", test: noTestRows }),
      ),
    );
    expect(await championOf("race")).toBe("20260101T000007Z-000000");
  });

  it("keep a later run's champion when an earlier run only ties it", async () => {
    const model = await modelOf(await train("late", rows, { ...TASKS.price, promote: "never" }));
    const later = "20990101T000000Z-000000";
    for await (const { path } of store.list(`late/${model.version}/`)) {
      const { bytes } = await store.read(path);
      const moved = path.endsWith(".json") ? bytes.toString().replaceAll(model.version, later) : bytes;
      await store.write(path.replace(model.version, later), moved);
    }
    await decidePromotion(store, {
      model: { ...model, version: later },
      metric: "rmse",
      policy: "auto",
      test: noTestRows,
    });
    const verdict = verdictOf(await train("late", rows, TASKS.price));
    expect(verdict).toMatchObject({ promoted: false, reason: expect.stringMatching(/as good as.*a later run/) });
  });
});
