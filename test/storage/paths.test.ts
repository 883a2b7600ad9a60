import { expect, it } from "vitest";
import { checkName, isHiddenPath } from "../../src/storage/paths.js";

it.each(["taxi", "my data #1", "50%+", "価格", "v1.2", "__proto__"])("accepts the name %j", (name) => {
  expect(() => checkName("project", name)).not.toThrow();
});

it.each(["", " ", ".", "..", "a/b", "a\\b", "a\nb", "\ud800", "é".repeat(101)])("refuses the name %j", (name) => {
  expect(() => checkName("project", name)).toThrow(/cannot name a project/);
});

it("hides what Spark hides", () => {
  const hidden = ["_SUCCESS", ".part-0.crc", "_temporary/0/part-0", "a/_metadata", "part-0._COPYING_"];
  expect([...hidden, "_year=2018/part-0", "a_b/c.csv"].filter(isHiddenPath)).toEqual(hidden);
});
