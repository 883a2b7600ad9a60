import { expect, test } from "vitest";
import { GraphBuilder } from "../../src/export/graph-builder.js";
import { numberKeys, pairKeys, textKeys } from "../../src/export/level-keys.js";
import * as scoring from "../../src/features/keys.js";
import { categoriesOf } from "../../src/features/levels.js";
import { seededRandom } from "../../src/random.js";
import { columnOfCells } from "../../src/table/frame.js";
import { runGraph } from "../support/onnx.js";

const keysOf = (type, cells) => scoring.levelKeys(categoriesOf(columnOfCells({ type }, cells)));
const unsigned = (keys) => Array.from(keys, (key) => key >>> 0);

test("the graph hashes text, numbers and pairs of them as scoring does", async () => {
  const random = seededRandom(1);
  const drawn = (characters) =>
    Array.from({ length: 1 + Math.floor(6 * random()) }, () => characters[Math.floor(characters.length * random())]);
  const texts = [
    ...[null, "New York", "MÜNCHEN", "İzmir", "ΟΔΟΣ ΣΤΑΣΗΣ", "Σ", "東京", "𠮷野家", "🙂", "𐐀", "a\nb", "x".repeat(300)],
    ...["007", "-007.50", "0", "000", "0.0", "10.", "100", "1.0.0", "-0", ".50", "0".repeat(41), "0".repeat(40)],
    ...Array.from({ length: 300 }, () => drawn("0001.-A").join("")),
  ];
  const numbers = [null, 0, 7, -7, 100, 98_001, 250.83, -0.5, 0.000001, 123_456_789.012345, 2 ** 53 - 1, 1e15];
  while (numbers.length < texts.length) numbers.push(Number(`${drawn("0159").join("")}.${drawn("037").join("")}`));

  const g = new GraphBuilder();
  const [ofTexts, ofOthers] = textKeys(g, [g.input("string"), g.input("string")]);
  const ofNumbers = numberKeys(g, g.input("double"));
  for (const keys of [ofTexts, ofOthers, ofNumbers, pairKeys(g, ofTexts, ofNumbers)]) {
    g.output("double", g.cast(keys, "double"));
  }
  const expected = [keysOf("text", texts), keysOf("text", texts.toReversed()), keysOf("number", numbers)];
  expect(await runGraph(g.graph, [texts, texts.toReversed(), numbers])).toEqual(
    [...expected, scoring.pairKeys(expected[0], expected[2])].map(unsigned),
  );
});
