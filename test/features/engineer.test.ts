import { describe, expect, it } from "vitest";
import { compileEncoding } from "../../src/features/encoding.js";
import { measure } from "../../src/metrics/metrics.js";
import { compileModel, compilePredictor } from "../../src/model/predict.js";
import { serializeModel } from "../../src/model/serialize.js";
import { encodeFold } from "../../src/search/jobs/encoded-folds.js";
import { fitPoints, scoredOf } from "../../src/search/jobs/fit-fold.js";
import { sliceRows } from "../../src/table/frame.js";
import { GROUP_KEY, TIME_KEY } from "../../src/table/split/keyed-split.js";
import { withLabels } from "../../src/task/labelled-rows.js";
import { findLeaks } from "../../src/task/leaks.js";
import { byColumn, draws, times } from "../support/draws.js";
import { parseModel } from "../support/saved-model.js";
import { frameOf, largestGap, savedModelOf } from "../support/tasks.js";

const { normal, random, whole } = draws(7);
const effects = times(5000, normal);

/** The first three quarters of the rows are fitted. */
function foldOf(rows, { isPlain = false, classes = undefined, weight = undefined } = {}) {
  const frame = frameOf(byColumn(rows));
  const setup = {
    target: { name: "y", kind: classes ? "classification" : "regression", classes },
    features: {
      columns: Object.keys(rows[0]).filter((name) => !["y", weight, TIME_KEY, GROUP_KEY].includes(name)),
      categorical: [],
      engineered: isPlain ? undefined : { freeText: ["note"] },
    },
    seed: 1,
    weight,
  };
  const cut = Math.floor(0.75 * rows.length);
  const [fitted, held] = [sliceRows(frame, 0, cut), sliceRows(frame, cut, rows.length)].map((own) =>
    withLabels(own, setup),
  );
  return { ...encodeFold(setup, fitted, held), setup, fittedRows: fitted, heldFrame: held.frame };
}

async function fit(rows, learner, options = {}) {
  const fold = foldOf(rows, options);
  const { setup, encoding, held } = fold;
  const linear = options.classes ? "logisticRegression" : "linearRegression";
  const [type, params] =
    learner === "trees"
      ? ["boosting", { maxIter: 50, stepSize: 0.1, maxLeaves: 8 }]
      : [linear, { regParam: 0.01, ...(!options.classes && { solver: "l-bfgs" }) }];
  const [{ predictor }] = await fitPoints({ type, setup }, fold, [params]);
  const model = { target: setup.target, encoding, predictor };
  const scored = scoredOf(compilePredictor(predictor)(held.matrix), model, fold);
  return { ...fold, model, error: measure(options.classes ? "logLoss" : "rmse", scored) };
}

/** The error over that of the plain encoding, which leaves free text out. */
async function errorRatio(rows, learner, options = {}) {
  const withoutText = rows.map((row) => Object.fromEntries(Object.entries(row).filter(([name]) => name !== "note")));
  const plain = await fit(withoutText, learner, { ...options, isPlain: true });
  return (await fit(rows, learner, options)).error / plain.error;
}

const namesOf = ({ encoding }) => encoding.map(({ name }) => name);
const valuesOf = ({ fitted }, wanted) => fitted.matrix.features.find(({ name }) => name === wanted).values;

const shops = times(12_000, () => whole(2500)).map((shop) => ({ shop: `s${shop}`, y: effects[shop] + normal() / 2 }));
const pairs = times(8000, () => [whole(35), whole(35)]).map(([shop, item]) => ({
  shop: `s${shop}`,
  item: `i${item}`,
  y: effects[35 * shop + item] + normal() / 2,
}));

/** Twelve words, of which the first 20 of 500 move the target. */
function notes(rowCount, spell = (word) => `w${word}`, space = " ") {
  return times(rowCount, () => {
    const words = times(12, () => whole(500));
    const signal = words.reduce((total, word) => total + (word < 20 ? (word % 2 ? 2 : -2) : 0), 0);
    return { x: normal(), note: words.map(spell).join(space), y: signal + normal() / 2 };
  });
}

describe.each(["linear", "trees"])("%s", (learner) => {
  it("learns a category of thousands of levels", async () => {
    expect(await errorRatio(shops, learner)).toBeLessThan(0.8);
  });

  it("learns what only a pair of categories tells", async () => {
    expect(await errorRatio(pairs, learner)).toBeLessThan(0.75);
  });

  it("learns from words", async () => {
    expect(await errorRatio(notes(2000), learner)).toBeLessThan(0.55);
  });

  it("loses nothing to categories and words that tell nothing", async () => {
    const rows = notes(3000).map(({ x, note }) => ({
      x,
      note,
      shop: `s${whole(1800)}`,
      item: `i${whole(40)}`,
      y: x + normal(),
    }));
    expect(namesOf(foldOf(rows))).toEqual(["x", "note.logLength", "shop", "item", "shop.logCount"]);
    expect(await errorRatio(rows, learner)).toBeLessThan(1.01);
  });
});

it.each([
  [["high", "low"], (y) => (y > 0 ? "high" : "low")],
  [["high", "low", "middle"], (y) => (y > 0.5 ? "high" : y < -0.5 ? "low" : "middle")],
])("learns the classes %j from levels and from words", async (classes, classOf) => {
  for (const rows of [shops, notes(2000)]) {
    const labelled = rows.map((row) => ({ ...row, y: classOf(row.y) }));
    expect(await errorRatio(labelled, "trees", { classes })).toBeLessThan(0.9);
  }
});

it.each([
  ["Cyrillic", (word) => `Слово${String.fromCharCode(0x430 + (word % 25), 0x430 + word / 25)}`, " "],
  ["Chinese", (word) => String.fromCharCode(0x4e00 + word, 0x6000 + (word % 50)), ""],
])("learns from words in %s", async (_, spell, space) => {
  expect(await errorRatio(notes(2000, spell, space), "linear")).toBeLessThan(0.6);
});

describe("a wild value", () => {
  const rows = times(4000, normal).map((x) => ({ x, y: x + normal() / 2 }));

  it.each([5, 3999])("in row %i does not wreck a linear model", async (row) => {
    const wild = rows.with(row, { x: 1e6, y: 0 });
    expect((await fit(wild, "linear", { isPlain: true })).error).toBeGreaterThan(1);
    expect((await fit(wild, "linear")).error).toBeLessThan(0.8);
  });

  it("is bounded among dates, and next year's are not", () => {
    const dated = (day) => new Date(Date.UTC(2020, 0, 1) + day * 86_400_000);
    const { encoding } = foldOf(times(200, (row) => ({ at: dated(row % 5), y: row })));
    const [today, nextYear, wild] = compileEncoding(encoding)(frameOf({ at: [0, 365, 1e5].map(dated) })).matrix
      .features[0].values;
    expect(nextYear - today).toBe(365);
    expect(wild - today).toBeLessThan(400);
  });
});

describe("a training row's features", () => {
  const rows = notes(1600).map(({ note, y }, row) => ({ note, shop: `s${row % 40}`, y: y + effects[row % 40] }));
  const [groupOf, timeOf] = [(row) => row % 97, (row) => (row * 7) % 300];

  it.each([
    ["its own target", () => ({}), (row) => row === 150],
    ["its group's", (row) => ({ [GROUP_KEY]: groupOf(row) }), (row) => groupOf(row) === groupOf(150)],
    ["a later row's", (row) => ({ [TIME_KEY]: timeOf(row) }), (row) => timeOf(row) >= timeOf(150)],
    [
      "its group's or a later row's",
      (row) => ({ [GROUP_KEY]: groupOf(row), [TIME_KEY]: timeOf(row) }),
      (row) => groupOf(row) === groupOf(150) || timeOf(row) >= timeOf(150),
    ],
  ])("do not depend on %s", (_, keysOf, isHidden) => {
    const [before, after] = [0, 1].map((shift) =>
      foldOf(rows.map((own, row) => ({ ...own, ...keysOf(row), y: own.y + (isHidden(row) ? shift : 0) }))),
    );
    for (const name of ["shop.target", "note.words"]) {
      expect(Math.abs(valuesOf(before, name)[150])).toBeGreaterThan(0.001);
      expect(valuesOf(after, name)[150]).toBeCloseTo(valuesOf(before, name)[150], 5);
      expect(largestGap(valuesOf(before, name), valuesOf(after, name))).toBeGreaterThan(0.001);
    }
  });
});

it("goes by the rows that weigh most", () => {
  const rows = notes(3000).map(({ note, y }, row) => {
    const signal = y + effects[row % 41];
    return { note, shop: `s${row % 41}`, w: row % 2 ? 1000 : 10, y: row % 2 ? signal : -signal };
  });
  const fold = foldOf(rows, { weight: "w" });
  const [byShop, byWords] = ["shop.target", "note.words"].map((name) => valuesOf(fold, name));
  const errors = times(1000, (at) => 2 * at + 1).map((row) => (byShop[row] + byWords[row] - rows[row].y) ** 2);
  expect(errors.reduce((total, own) => total + own) / errors.length).toBeLessThan(1.2);
});

it("warns of an unseen level once, and never of new words", () => {
  const { encoding } = foldOf(notes(6000).map((row, at) => ({ ...row, shop: shops[at].shop, y: row.y + shops[at].y })));
  const frame = frameOf({
    x: [0, 0, 0],
    note: ["quite new", null, "w1"],
    shop: ["new", null, shops[0].shop.toUpperCase()],
  });
  expect(compileEncoding(encoding)(frame).unseen).toMatchObject([
    { name: "shop", rows: 1, examples: ["new"], pooled: true },
  ]);
});

it("sees no leak in telling levels or words, but does in a text that only one class has", () => {
  const leaksIn = (rows, options) => {
    const { setup, fittedRows } = foldOf(rows, options);
    return findLeaks(setup, fittedRows).map(({ column }) => column);
  };
  expect([leaksIn(shops), leaksIn(notes(400))]).toEqual([[], []]);
  const reasons = notes(400).map(({ note }) => (random() < 0.3 ? { note, y: "left" } : { note: null, y: "stayed" }));
  expect(leaksIn(reasons, { classes: ["left", "stayed"] })).toEqual(["note"]);
});

describe("a saved model", async () => {
  const rows = notes(pairs.length).map(({ x, note, y }, row) => ({ ...pairs[row], x, note, y: y + pairs[row].y }));
  const { model, heldFrame } = await fit(rows, "linear");
  const saved = serializeModel(savedModelOf(model));
  const frame = sliceRows(heldFrame, 0, 50);

  it("predicts as it did, for a lone row as in a batch", () => {
    const loaded = compileModel(parseModel(saved, "model"));
    const { values } = compileModel(model).predict(frame);
    expect(loaded.predict(frame).values).toEqual(values);
    expect(loaded.predict(sliceRows(frame, 7, 8)).values[0]).toBe(values[7]);
  });

  it("explains by original columns, and shares a pair between its two", () => {
    const { columns, contributions, base, raw } = compileModel(model).explain(frame);
    expect(columns).toEqual(["shop", "item", "x", "note"]);
    const sizes = columns.map((_, at) => Math.hypot(...contributions.filter((_, cell) => cell % 4 === at)));
    expect(sizes[0] / sizes[1]).toBeCloseTo(1, 0);
    expect(contributions.subarray(0, 4).reduce((total, own) => total + own, base[0])).toBeCloseTo(raw[0], 9);
  });

  it.each([
    ["a short table", (encoding) => encoding.findLast(({ lookup }) => !lookup.keys).lookup.values.pop()],
    ["no keys", (encoding) => delete encoding.at(-1).lookup.keys],
    ["half a pair", (encoding) => delete encoding.find(({ lookup }) => lookup?.partner).lookup.partner],
    ["a fence upside down", (encoding) => encoding.find(({ fence }) => fence).fence.reverse()],
  ])("is refused with %s", (_, damage) => {
    const damaged = JSON.parse(saved);
    damage(damaged.encoding);
    expect(() => parseModel(JSON.stringify(damaged), "model")).toThrow("not a usable model");
  });
});

it("gives every one of many small classes a word score", async () => {
  const classes = times(45, (at) => `desk${at}`);
  const rows = times(630, (row) => ({
    note: `topic${row % 45} ${times(6, () => `filler${whole(40)}`).join(" ")}`,
    y: classes[row % 45],
  }));
  const fitted = await fit(rows, "linear", { classes });
  expect(namesOf(fitted).filter((name) => name.startsWith("note.words"))).toHaveLength(45);
  expect(fitted.error).toBeLessThan(0.5);
});
