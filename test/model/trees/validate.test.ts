import { expect, it } from "vitest";
import { checkEnsemble } from "../../../src/model/trees/validate.js";
import { SMALL_ENSEMBLE } from "../../support/generated-tables.js";

it("accepts a sound ensemble as it is", () => {
  expect(checkEnsemble(SMALL_ENSEMBLE, 2)).toEqual(SMALL_ENSEMBLE);
});

it.each([
  ["a cycle", { children: [~0, 1, 0, ~2] }, "a bad link"],
  ["a split that is its own child", { children: [~0, ~1, 1, ~2] }, "a bad link"],
  ["a leaf reached twice", { children: [~0, 1, ~0, ~2] }, "a bad link"],
  ["a leaf that is not there", { children: [~0, 1, ~1, ~3] }, "a bad link"],
  ["a feature that is not there", { features: [0, 2] }, "an unknown feature"],
  ["a list cut short", { values: [1, 2] }, "lists of unequal length"],
  ["a null value", { values: [1, null, 4] }, "a value that is not a number"],
  ["a level set that is not hexadecimal", { tests: [1.5, "xy"] }, "a bad test"],
  ["a side that is neither", { missingLeft: [1, 2] }, "a bad side"],
  ["an empty leaf", { rows: [1, 0, 1] }, "a leaf with no rows"],
])("refuses a tree with %s", (_, change, fault) => {
  const trees = [{ ...SMALL_ENSEMBLE.trees[0], ...change }];
  expect(() => checkEnsemble({ ...SMALL_ENSEMBLE, trees }, 2)).toThrow(`tree 0 has ${fault}`);
});

it.each([{ trees: [] }, { trees: [null] }, { leafWidth: 2 }, { importances: [1] }])(
  "refuses an ensemble with %j",
  (change) => {
    expect(() => checkEnsemble({ ...SMALL_ENSEMBLE, ...change }, 2)).toThrow();
  },
);
