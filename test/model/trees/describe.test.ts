import { expect, it } from "vitest";
import { treesAsText } from "../../../src/model/trees/describe.js";
import { SMALL_ENSEMBLE } from "../../support/generated-tables.js";

const features = [{ name: "fare" }, { name: "zone", levels: [..."abcdefg"] }];

it("writes trees in the features' own names", () => {
  expect(treesAsText(SMALL_ENSEMBLE, features).split("\n")).toEqual([
    "The sum of 1 tree, added to 10",
    "Tree 0:",
    "  If (fare <= 1.5 or missing)",
    "    Predict: 1 (1,200 rows)",
    "  Else",
    "    If (zone in {a, f})",
    "      Predict: 2 (30 rows)",
    "    Else",
    "      Predict: 4 (10 rows)",
  ]);
});

it("cuts a large ensemble short, and says so", () => {
  const lines = treesAsText(
    { ...SMALL_ENSEMBLE, trees: new Array(1000).fill(SMALL_ENSEMBLE.trees[0]) },
    features,
  ).split("\n");
  expect([lines.length, lines.at(-1)]).toEqual([401, "(cut short)"]);
});
