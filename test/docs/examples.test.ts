import { existsSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { expect, test } from "vitest";
import { LIMITS } from "../../src/index.js";
import { parseRecipe } from "../../src/recipe/parse.js";
import { blocksIn, PAGES, ROOT, textOf } from "../support/docs.js";

test.each(blocksIn("yaml"))("the recipe of %s has no mistake", (_, text) => {
  expect(parseRecipe(text).problems).toEqual([]);
});

test("the index lists every page", () => {
  const index = textOf("docs/README.md");
  const pages = PAGES.filter((page) => dirname(page) === "docs" && page !== "docs/README.md");
  expect(pages.filter((page) => !index.includes(`](${basename(page)})`))).toEqual([]);
});

test.each(PAGES)("the links of %s lead somewhere", (page) => {
  const broken = [...textOf(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)].filter(([, file, anchor]) => {
    const path = file ? join(dirname(page), file) : page;
    if (!existsSync(join(ROOT, path))) return true;
    const headings = () =>
      [...textOf(path).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
        heading
          .toLowerCase()
          .replace(/[^\w -]/g, "")
          .replaceAll(" ", "-"),
      );
    return anchor !== undefined && !headings().includes(anchor);
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});

test("every limit is documented", () => {
  expect([...textOf("docs/limits.md").matchAll(/^\| `(\w+)`/gm)].map(([, name]) => name)).toEqual(Object.keys(LIMITS));
});
