import { expect, it } from "vitest";
import { passesOf } from "../../src/features/cross-fitting.js";
import { hashOf } from "../../src/features/keys.js";
import { wordFeatures } from "../../src/features/text/word-features.js";
import { wordShares } from "../../src/features/text/word-shares.js";
import { scoreTexts, wordTableOf } from "../../src/features/text/word-table.js";
import { sum } from "../../src/numbers.js";
import { draws, times } from "../support/draws.js";

const { whole } = draws(3);
const columnOf = (texts) => ({ codes: Int32Array.from(texts.keys()), levels: texts });

/** Each text has one of its class's `topics` between two fillers. */
function learn(topics, fillers, { space = " ", extra = [], columnCount = 1 } = {}) {
  const filler = () => fillers[whole(fillers.length)];
  const labels = times(40 * topics.length, (row) => row % topics.length);
  const texts = labels.map((label, row) => [filler(), topics[label], filler(), extra[row] ?? ""].join(space));
  const supervision = {
    labels: Float64Array.from(labels),
    classes: topics,
    weights: new Float32Array(texts.length).fill(1),
    passes: passesOf(texts.length, {}, 1),
  };
  const lookups = wordFeatures("t", columnOf(texts), supervision, columnCount).map(({ encoding }) => encoding.lookup);
  const table = wordTableOf(lookups);
  const scoresOf = (text) => scoreTexts(columnOf([text]), table).map(([score]) => score);
  const classOf = (text) => topics[scoresOf(text).indexOf(Math.max(...scoresOf(text)))];
  return { lookups, table, scoresOf, classOf };
}

const FILLERS = "my the is was please help again today".split(" ");
const TOPICS = ["invoice", "delivery", "password", "warranty"];

it("recognises misspelt and inflected words by their n-grams", () => {
  const { classOf } = learn(TOPICS, FILLERS);
  expect(["INVOICES", "delivry", "pasword?", "warranties"].map(classOf)).toEqual(TOPICS);
});

it.each([
  ["Chinese", ["退款", "密码", "快递"], ["我的", "请问", "今天", "问题"]],
  ["Japanese", ["返金", "パスワード", "配達"], ["今日", "です", "質問"]],
  ["Thai", ["เงิน", "รหัส", "พัสดุ"], ["ฉัน", "วัน", "ช่วย"]],
])("learns %s with no spaces, and names whole words of it", (_, topics, fillers) => {
  const { classOf, table } = learn(topics, fillers, { space: "" });
  const texts = topics.map((topic) => `${fillers[0]}${topic}${fillers[2]}`);
  expect(texts.map(classOf)).toEqual(topics);
  const strongest = texts.map((text, label) => wordShares(text, table, label).sort((a, b) => b.weight - a.weight)[0]);
  expect(strongest.map(({ word }) => word)).toEqual(topics);
});

it.each(["Please, my invoice: the INVOICE is late!", "a", "", "🙂 delivery 東京", "help ".repeat(300)])(
  "shares the whole score of text %# among its words",
  (text) => {
    const { table, scoresOf } = learn(TOPICS, FILLERS);
    scoresOf(text).forEach((score, label) =>
      expect(sum(wordShares(text, table, label).map(({ weight }) => weight))).toBeCloseTo(score, 6),
    );
  },
);

it("stores only hashes, and not even that of a word in one row", () => {
  const { lookups } = learn(TOPICS, FILLERS, { extra: ["kowalczyk"] });
  expect(JSON.stringify(lookups)).not.toMatch(/invoice|kowal/);
  expect(lookups[0].keys).toContain(hashOf("invoice"));
  expect(lookups[0].keys).not.toContain(hashOf("kowalczyk"));
});

it("keeps only the largest weights when there is little room", () => {
  const countOf = ({ lookups }) => sum(lookups.map(({ values }) => values.length));
  const [whole, cut] = [1, 2000].map((columnCount) => learn(TOPICS, FILLERS, { columnCount }));
  expect(countOf(whole)).toBeGreaterThan(400);
  expect(countOf(cut)).toBeLessThanOrEqual(200);
  expect(TOPICS.map((topic) => cut.classOf(`my ${topic} again`))).toEqual(TOPICS);
});
