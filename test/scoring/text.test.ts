// Free text and many classes, from training to a scored file.

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { PassThrough } from "node:stream";
import { text } from "node:stream/consumers";
import { beforeAll, describe, expect, it } from "vitest";
import { openScorer, train as trainFile } from "../../src/index.js";
import { sum } from "../../src/numbers.js";
import { draws, times } from "../support/draws.js";
import { parseModel } from "../support/saved-model.js";
import { tempFolder } from "../support/temp-folder.js";
import { csvText, useModels } from "../support/trained.js";

const { train, folder: store } = useModels();
const { whole, random } = draws(5);
const CLASSES = 120;
const FILLERS = "my the is was please help again today with still".split(" ");
const topicOf = (at) => `${"bcdfghklmnpr"[at % 12]}o${"stvwxzbcdf"[Math.floor(at / 12)]}${"aeiuy"[at % 5]}m`;
const fillers = () => times(3, () => FILLERS[whole(FILLERS.length)]).join(" ");

/** Two desks share each topic, and only `region` tells them apart. */
const tickets = times(12 * CLASSES, (row) => ({
  message: `${fillers()} ${topicOf((row % CLASSES) >> 1)} ${fillers()}`,
  region: row % 2 ? "north" : "south",
  desk: `desk${row % CLASSES}`,
  hours: 10 - 8 * Number(row % CLASSES < 10) + random(),
}));
const asked = { message: `please help my ${topicOf(3).toUpperCase()} today`, region: "north" };
let run, scorer;

beforeAll(async () => {
  const features = ["message", "region"];
  const tasks = { desk: { target: "desk", features }, hours: { target: "hours", features, models: ["textLinear"] } };
  run = await train("tickets", tickets, { effort: "quick", tasks });
  scorer = await openScorer({ store, settings: {} });
});

const answerTo = async (task, row, options) => (await scorer.score(`tickets/${task}`, [row], options)).predictions[0];

async function scoredFile(rows, options) {
  const [path, output] = [join(tempFolder(), "rows.csv"), new PassThrough()];
  writeFileSync(path, csvText(rows));
  const written = text(output);
  await scorer.scoreFile("tickets/desk", path, output, options).finally(() => output.end());
  return (await written).trimEnd().split("\n");
}

it("learns over a hundred classes from the words and the other columns together, with no trees", () => {
  const { models } = run.tasks.desk;
  expect(Object.keys(models)).toEqual(["text"]);
  expect(models.text.metrics.accuracy).toBeGreaterThan(0.95);
});

describe("the top classes", () => {
  it("are the likeliest in order, in place of all the probabilities", async () => {
    const { probabilities } = await answerTo("desk", asked);
    const ranked = Object.entries(probabilities).sort(([, a], [, b]) => b - a);
    const expected = ranked.map(([label, probability]) => ({ class: label, probability }));
    expect(await answerTo("desk", asked, { topClasses: 3 })).toEqual({
      prediction: "desk7",
      topClasses: expected.slice(0, 3),
    });
    expect((await answerTo("desk", asked, { topClasses: 5000 })).topClasses).toEqual(expected);
  });

  it("are the same in a file", async () => {
    const { topClasses } = await answerTo("desk", asked, { topClasses: 2 });
    const [header, line] = await scoredFile([asked], { topClasses: 2 });
    expect(header).toBe(
      "message,region,prediction,top_class_1,top_probability_1,top_class_2,top_probability_2,unlike_training",
    );
    expect(line.split(",").slice(3, 7)).toEqual(topClasses.flatMap((own) => [own.class, String(own.probability)]));
  });

  it.each([
    ["hours", 3],
    ["desk", 0],
    ["desk", 1.5],
  ])("of %s cannot number %d", async (task, topClasses) => {
    await expect(answerTo(task, asked, { topClasses })).rejects.toMatchObject({ code: "BadOption" });
  });
});

describe("the words that mattered", () => {
  it.each([
    ["desk", /^message has the words? "\w+".*, which raises? the chance that desk is desk7 by/, 1],
    ["hours", /^message has the words? "\w+".*, which lowers? hours by/, -1],
  ])("to %s are in its reasons and its explanation", async (task, sentence, sign) => {
    const { reasons, explanation } = await answerTo(task, asked, { reasons: 1, explain: true });
    expect(reasons[0].text).toMatch(sentence);
    expect(reasons[0].words[0]).toBe(topicOf(3));
    const [{ word, weight }] = explanation.words.message;
    expect([word, Math.sign(weight)]).toEqual([topicOf(3), sign]);
    expect(explanation.base + sum(Object.values(explanation.contributions))).toBeCloseTo(explanation.raw, 9);
  });

  it("are charted in the report, by what adding each one does", () => {
    const { scale, values, means } = run.tasks.hours.models.textLinear.partialDependence[0];
    const lowest = values.toSorted((a, b) => means[values.indexOf(a)] - means[values.indexOf(b)]).slice(0, 3);
    expect(scale).toBe("words");
    expect(times(5, topicOf)).toEqual(expect.arrayContaining(lowest));
    expect(readFileSync(join(store, "tickets", run.version, "report.html"), "utf8")).toContain("lowest with the word");
  });

  it("are none for a missing text", async () => {
    const { reasons, explanation } = await answerTo(
      "hours",
      { ...asked, message: null },
      { reasons: 2, explain: true },
    );
    expect([explanation.words, reasons.flatMap(({ words = [] }) => words)]).toEqual([{ message: [] }, []]);
  });

  it("are each row's own in a file that is explained in parts", async () => {
    const rows = tickets.slice(0, 400).map(({ message, region }) => ({ message, region }));
    const [header, ...lines] = await scoredFile(rows, { explain: true, topClasses: 1 });
    expect(header.split(",")[5]).toBe("words_message");
    expect(lines.map((line) => /\w+/.exec(line.split(",")[5])[0])).toEqual(
      rows.map(({ message }) => message.split(" ")[3]),
    );
  });
});

it.each([
  ["a place beyond its keys", ({ encoding }) => encoding.at(-1).lookup.places.splice(-1, 1, 1e6)],
  ["a place with no weight", ({ encoding }) => encoding.at(-1).lookup.values.pop()],
  ["scores that are not there", ({ predictor }) => predictor.classScores[0].first++],
])("refuses a model with %s", (_, damage) => {
  const model = JSON.parse(readFileSync(join(store, "tickets", run.version, "desk/text.json"), "utf8"));
  damage(model);
  expect(() => parseModel(JSON.stringify(model), "model")).toThrow("not a usable model");
});

describe("a target of many classes is refused", () => {
  it("if its values hardly repeat", async () => {
    const rows = times(300, (row) => ({ x: random(), name: `n${row}` }));
    await expect(train("names", rows, { target: "name" })).rejects.toThrow(/"name" has \d+ different values in/);
  });

  it("with a sample that would fit, if memory is short", async () => {
    const path = join(tempFolder(), "wide.csv");
    writeFileSync(path, csvText(times(30_000, (row) => ({ x: random(), label: `c${row % 1000}` }))));
    const settings = { DROPFIT_INSTANCE_MEMORY_MB: "1024" };
    await expect(trainFile(path, { store, settings, target: "label", threads: 1 })).rejects.toMatchObject({
      code: "LimitExceeded",
      message: expect.stringMatching(/30,000 rows.*1,000 classes.*`sample: 0\.\d+`/),
    });
  });
});
