import { describe, expect, it } from "vitest";
import { planTask } from "../../src/search/plan.js";
import { profileFrame } from "../../src/table/profile/profile.js";
import { draws, times, warningCodes } from "../support/draws.js";
import { frameOf, modelOf, taskOf } from "../support/tasks.js";

const { normal, random, whole } = draws(1);
const column = (draw) => times(3000, draw);
const x = column(normal);

async function planOf(columns, settings = {}, context = {}) {
  const frame = frameOf(columns);
  return planTask(taskOf(settings), frame, await profileFrame(frame), 1, context);
}

describe("the positive class", () => {
  const classesOf = async (common, rare, settings?, context?) =>
    (await planOf({ x, y: column((row) => (row % 10 ? common : rare)) }, settings, context)).target.classes;

  it.each([
    ["legit", "fraud", "fraud"],
    ["active", "churned", "churned"],
    ["yes", "no", "yes"],
    ["ja", "nein", "ja"],
    [1, 0, 1],
    [2, 1, 1],
  ])("of mostly %s and some %s is %s", async (common, rare, positive) =>
    expect((await classesOf(common, rare))[1]).toBe(positive),
  );

  it("is the later one where a model has its own threshold, and the champion's where there is one", async () => {
    expect(await classesOf("legit", "fraud", { models: [modelOf("logisticRegression", { threshold: 0.3 })] })).toEqual([
      "fraud",
      "legit",
    ]);
    const champion = { name: "y", kind: "classification", classes: ["fraud", "legit"] };
    expect(await classesOf("legit", "fraud", {}, { champion })).toEqual(champion.classes);
  });
});

it("takes a target of codes for classes by its name, and else owns up to the guess", async () => {
  const codes = column(() => 100 + 65 * whole(14));
  expect((await planOf({ x, dept_code: codes }, { target: "dept_code" })).target.classes).toHaveLength(14);
  const plan = await planOf({ x, y: codes });
  expect([plan.target.kind, warningCodes(plan)]).toEqual(["regression", ["InferredKind"]]);
});

it("leaves out ids and serial numbers, wherever they start, but no measurement", async () => {
  const wide = () => column(() => whole(1e7));
  const ids = {
    policyid: wide(),
    invoice_no: wide(),
    __index_level_0__: wide(),
    entry: column((row) => 880_000 + 3 * row),
  };
  const measures = {
    price_index: wide(),
    page_views_no: wide(),
    amountpaid: wide(),
    area: column(() => whole(20_000)),
  };
  expect((await planOf({ ...ids, ...measures, y: x })).columns.slice(1)).toEqual(Object.keys(measures));
});

it("takes numbers for categories by their names or by their effects, but not an amount that has a curve", async () => {
  const effects = times(100, normal);
  const [site, age, zipcode] = [column(() => whole(100)), column(() => whole(80)), column(() => whole(30))];
  const y = column((row) => effects[site[row]] + 2 * Math.sin(age[row] / 6) + normal() / 2);
  expect((await planOf({ site, age, zipcode, count: column(() => whole(40)), y })).setup.features.categorical).toEqual([
    "zipcode",
    "site",
  ]);
});

describe("a leak", () => {
  it("is a column that is filled for one class only, even in a few of its rows", async () => {
    const y = column(() => Number(random() < 0.2));
    const refund = column((row) => (y[row] && random() < 0.3 ? random() : null));
    const optional = column((row) => (random() < 0.1 + 0.5 * y[row] ? random() : null));
    expect((await planOf({ x, refund, optional, y })).leaks).toEqual(["refund"]);
  });

  it("is a copy of an amount, but not a feature that explains 99% of it", async () => {
    const y = column((row) => x[row] + normal() / 10);
    expect((await planOf({ x, y })).leaks).toEqual([]);
    expect((await planOf({ x, scaled: y.map(Math.exp), y })).leaks).toEqual(["scaled"]);
  });
});
