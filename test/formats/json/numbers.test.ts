import fc from "fast-check";
import { expect, it } from "vitest";
import { nullForNotFinite, quoteLongIntegers } from "../../../src/formats/json/numbers.js";

it("keeps the digits of any integer, and changes no string", () => {
  const text = fc
    .array(fc.constantFrom("NaN", "-Infinity", " 12345678901234567890", '"', "\\", ","))
    .map((parts) => parts.join(""));
  const keeps = (integer, string) => {
    const json = `{"s":${JSON.stringify(string)},"n":${integer},"x":[NaN,-Infinity,1e30]}`;
    const n = Number.isSafeInteger(Number(integer)) ? Number(integer) : String(integer);
    expect(JSON.parse(quoteLongIntegers(nullForNotFinite(json)))).toEqual({ s: string, n, x: [null, null, 1e30] });
  };
  fc.assert(fc.property(fc.bigInt(-(2n ** 58n), 2n ** 58n), text, keeps), { seed: 1, numRuns: 300 });
});
