import { expect, it } from "vitest";
import { selectData } from "../../src/recipe/data-selection.js";

/** `paths` are in the order in which they were written. */
const taken = (paths, selection) =>
  selectData(
    paths.map((path, at) => ({ path, modified: new Date(1000 * at) })),
    selection,
  ).map(({ path }) => path);

it.each([
  ["*.csv", ["a.csv"]],
  ["**/*.csv", ["a.csv", "old (1)/b.csv"]],
  ["./old (1)/", ["old (1)/b.csv"]],
  ["*.{csv,tsv}", ["a.csv", "c.tsv"]],
])("%s takes %j", (files, expected) => {
  expect(taken(["a.csv", "old (1)/b.csv", "c.tsv"], { files })).toEqual(expected);
});

it.each([
  [
    "dates, though an old one was mended last",
    ["2026-02.csv", "2026-03.csv", "2026-01.csv"],
    ["2026-02.csv", "2026-03.csv"],
  ],
  ["numbers", ["week10.csv", "week9.csv", "week2.csv"], ["week10.csv", "week9.csv"]],
  ["when they came, if names do not count", ["nov.csv", "dec.csv", "jan.csv"], ["dec.csv", "jan.csv"]],
  [
    "when they came, if the year is last",
    ["11-2025.csv", "12-2025.csv", "01-2026.csv"],
    ["12-2025.csv", "01-2026.csv"],
  ],
  ["whole folders", ["d=1/a.csv", "d=2/a.csv", "d=3/a.csv", "d=3/b.csv"], ["d=2/a.csv", "d=3/a.csv", "d=3/b.csv"]],
])("the newest two go by %s", (_, paths, expected) => {
  expect(taken(paths, { files: "*", newest: 2 })).toEqual(expected);
});
