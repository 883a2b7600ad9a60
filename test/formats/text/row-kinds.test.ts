import { expect, test } from "vitest";
import { suspectRowStart } from "../../../src/formats/text/row-kinds.js";

test.each([
  ["id,fare", true],
  [' "ID",fare', true],
  ["id2875421,3.5", false],
])("under the header id, whether %s needs a closer look is %s", (row, isSuspect) => {
  expect(suspectRowStart({ delimiter: ",", header: ["id", "fare"] }).test(`${row}\n`)).toBe(isSuspect);
});
