import { expect, it } from "vitest";
import { characterCodes } from "../../../src/formats/text/character-codes.js";
import { scanDecimal } from "../../../src/formats/values/scan-decimal.js";
import { seededRandom } from "../../../src/random.js";

const codesOf = characterCodes();
const out = new Float64Array(1);
const scan = (text, mark = ".") =>
  scanDecimal(codesOf(`${text}\n`), 0, mark.charCodeAt(0), out, 0) === text.length ? out[0] : undefined;

it("reads up to nineteen digits to the bit as Number does", () => {
  const random = seededRandom(1);
  const texts = Array.from({ length: 100_000 }, (_, at) =>
    ((random() + random() / 2 ** 32 - 0.5) * 10 ** ((at % 15) - 2)).toPrecision(1 + (at % 19)),
  ).filter((text) => /^-?\d+(\.\d{1,22})?$/.test(text));
  expect(texts.length).toBeGreaterThan(50_000);
  expect(texts.filter((text) => !Object.is(scan(text), Number(text)))).toEqual([]);
});

it("keeps the sign of zero, and takes another decimal mark", () => {
  expect([scan("-0.0"), scan("007"), scan("1,25", ",")]).toEqual([-0, 7, 1.25]);
});

it.each(["", "-", ".5", "5.", "+5", "1e5", "1,5", "1234567890123456", "0.12345678901234567890"])(
  "leaves %j to the full parser",
  (text) => expect(scan(text)).toBeUndefined(),
);
