import { expect, test } from "vitest";
import { similarLevelWarnings } from "../../src/task/similar-levels.js";
import { frameOf } from "../support/tasks.js";

const warningsFor = (city) => similarLevelWarnings(frameOf({ city, size: city.map(() => 1) }), ["city", "size"]);

test.each(["oslo", "Oslo.", "Ｏｓｌｏ"])("%s beside Oslo is named", (other) => {
  const [{ code, message }] = warningsFor([other, "Bern", "Oslo"]);
  expect(code).toBe("SimilarCategories");
  expect(message).toContain(`"city" has "Oslo" and "${other}"`);
});

test("short codes, and accents that are composed or not, are no cause for a warning", () => {
  expect(warningsFor(["Aa", "AA", "Zürich".normalize("NFC"), "Zürich".normalize("NFD")])).toEqual([]);
});
