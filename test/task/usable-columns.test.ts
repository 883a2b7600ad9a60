import { expect, it } from "vitest";
import { resolveColumns } from "../../src/task/columns.js";
import { usableColumns } from "../../src/task/usable-columns.js";
import { modelOf, taskOf } from "../support/tasks.js";

const textOf = (name, value, rows = 1000) => ({
  name,
  type: "text",
  rows,
  missing: 0,
  distinct: rows,
  top: [{ value, count: 1 }],
  meanLength: value.length,
  meanWords: value.split(" ").length,
});
const usable = (profile, settings = {}) =>
  usableColumns(resolveColumns(taskOf(settings), ["y", ...profile.map(({ name }) => name)]), profile);

const texts = [
  textOf("english", "the parcel came two days late"),
  textOf("chinese", "包裹晚了两天才送到而且盒子破了"),
  textOf("name", "王小明"),
  textOf("account", "DE00 1234 5678 9012 3456 78"),
  textOf("uuid", "abcdefab-cdef-4bcd-afab-cdefabcdefab"),
];

it("reads free text in any script, and no ids", () => {
  expect(usable(texts)).toMatchObject({ features: ["english", "chinese"], freeText: ["english", "chinese"] });
});

it("reads none for models that the recipe names, or in a column that it calls a category", () => {
  expect(usable(texts, { models: [modelOf("gbt")] })).toMatchObject({ features: [], freeText: [] });
  expect(usable(texts, { categorical: ["english"] }).freeText).toEqual(["chinese"]);
});

it("leaves out more text than memory should hold, unless the recipe names it", () => {
  const profile = [textOf("body", "word ".repeat(200), 500_000), textOf("title", "word ".repeat(6), 500_000)];
  expect(usable(profile)).toMatchObject({
    freeText: ["title"],
    leftOut: [{ column: "body", reason: "too much free text" }],
  });
  expect(usable(profile, { features: ["body"] }).freeText).toEqual(["body"]);
});
