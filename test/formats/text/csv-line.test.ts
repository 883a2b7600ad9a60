import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { expect, test } from "vitest";
import { csvLine, neutralize } from "../../../src/formats/text/csv-line.js";

test.each(["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1", "\tx", "-e1", "＝1"])("%j is neutralised", (text) => {
  expect(neutralize(text)).toBe(`'${text}`);
});

test.each(["-5", "+1.5e-3", "-1.234,50", "-12%", "-$3.00", "-", "a=b", ""])("%j is left alone", (text) => {
  expect(neutralize(text)).toBe(text);
});

test("any cells read back as they were, with any delimiter", () => {
  const cells = fc.array(fc.string({ unit: fc.constantFrom(...'a,;\t"\r\n =') }), { minLength: 1 });
  const property = fc.property(cells, fc.constantFrom(",", ";", "\t"), (row, delimiter) => {
    expect(parse(csvLine(row, delimiter), { delimiter })).toEqual([row]);
  });
  fc.assert(property, { seed: 1 });
});
