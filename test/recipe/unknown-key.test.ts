import { expect, test } from "vitest";
import { parseRecipe } from "../../src/recipe/parse.js";

const adviceFor = (text) => parseRecipe(`target: y\n${text}`).problems[0].split("There is no such key. ")[1];

test.each([
  ["efort: quick", 'Did you mean "effort"?'],
  ["folds: 5", '"folds" goes under `validation`, or under `models.<name>.validation`.'],
  ["horizn: 5", '"horizon" goes under `forecast`.'],
  ["delimiter: ','", '"delimiter" goes under `read`, or under `related.<name>.read`.'],
  ["read: { where: x }", '"where" goes at the top of the recipe.'],
])("%s is led to the key that was meant", (text, advice) => {
  expect(adviceFor(text)).toBe(advice);
});

test("a key that is like no other gets the whole list", () => {
  expect(adviceFor("zzz: 1")).toMatch(/^The keys here are asOf, .* target, .* where\./);
  expect(adviceFor("zzz: 1")).not.toMatch(/\$schema|more/);
});
