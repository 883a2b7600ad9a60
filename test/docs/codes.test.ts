import { readdirSync } from "node:fs";
import { join } from "node:path";
import { format, resolveConfig } from "prettier";
import { expect, test } from "vitest";
import { ERROR_GROUPS } from "../../src/error-codes.js";
import { WARNING_CODES } from "../../src/warnings.js";
import { codesPage } from "../support/codes-page.js";
import { ROOT, textOf } from "../support/docs.js";

// The page is made from src/error-codes.ts, src/warning-codes.ts and src/service/notices/notice-codes.ts.
// After changing one of them, rewrite it with `npx vitest run docs/codes --update`.
test("docs/codes.md is what the tables of codes say", async () => {
  const style = await resolveConfig("docs/codes.md");
  await expect(await format(codesPage(), { ...style, parser: "markdown" })).toMatchFileSnapshot("../../docs/codes.md");
});

const errorCodes = Object.values(ERROR_GROUPS).flatMap(Object.keys);
const source = readdirSync(join(ROOT, "src"), { recursive: true, encoding: "utf8" })
  .filter((path) => /(?<!-codes)\.tsx?$/.test(path))
  .map((path) => textOf(join("src", path)))
  .join("\n");

// The compiler checks the code of each DropfitError. These are the codes of failures that are written as plain data.
test("every code that the source gives is in a table", () => {
  const given = source.matchAll(/(?:\bcode: |because\(|refuse\(\s*response,\s*\d+,\s*)"([A-Z][a-z]\w+)"/g);
  const known = new Set([...errorCodes, ...WARNING_CODES]);
  expect(Array.from(given, ([, code]) => code).filter((code) => !known.has(code))).toEqual([]);
});

test("every error in the table is still given, and is listed once", () => {
  expect(errorCodes.filter((code) => !source.includes(`"${code}"`))).toEqual([]);
  expect(new Set(errorCodes).size).toBe(errorCodes.length);
});
