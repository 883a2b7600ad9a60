import { execFile } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import typescript from "typescript";
import { describe, expect, test } from "vitest";
import { generateTrips } from "../../demo/trips.js";
import { generateCustomers } from "../../src/cli/example-tables.js";
import { LIMITS, train } from "../../src/index.js";
import { parseRecipe } from "../../src/recipe/parse.js";
import { tempFolder } from "../support/temp-folder.js";
import { csvText } from "../support/trained.js";

const ROOT = join(import.meta.dirname, "../..");
const PAGES = ["README.md", ...readdirSync(join(ROOT, "docs")).map((name) => `docs/${name}`)].filter((name) =>
  name.endsWith(".md"),
);
const textOf = (page) => readFileSync(join(ROOT, page), "utf8");

const blocksIn = (language) =>
  PAGES.flatMap((page) =>
    [...textOf(page).matchAll(new RegExp(`^\`\`\`${language}\n([^]*?)^\`\`\``, "gm"))].map(([, code], at) => [
      `${page}, example ${at + 1}`,
      code,
    ]),
  );

const customers = () => generateCustomers(150);

/** A generated table that has the columns of the example, written the way that the example reads it. */
function tableFor({ tasks: [{ target }], read }) {
  if (target.startsWith("tip")) return generateTrips(300);
  if (target === "quality") {
    return csvText(
      customers().map(({ tenure }, row) => ({
        "citric acid": tenure,
        "fixed acidity": 7 + (row % 3),
        quality: tenure / 7,
      })),
    );
  }
  const titles = "A title\n".repeat(typeof read.header === "number" ? read.header - 1 : 0);
  return titles + csvText(customers(), read.delimiter).replaceAll(".", read.decimal ?? ".");
}

describe("every recipe in the docs trains", () => {
  test.each(blocksIn("yaml"))("%s", async (_, text) => {
    const { recipe, problems } = parseRecipe(text);
    expect(problems).toEqual([]);
    const store = tempFolder();
    writeFileSync(join(store, "data.txt"), tableFor(recipe));
    expect(await train(join(store, "data.txt"), { recipe: text, effort: "quick", store, settings: {} })).toMatchObject({
      status: "succeeded",
    });
  });
});

describe("every library example in the docs type-checks and runs", () => {
  test.each(blocksIn("ts"))("%s", async (_, code) => {
    const cwd = tempFolder();
    mkdirSync(join(cwd, "node_modules"));
    symlinkSync(ROOT, join(cwd, "node_modules/dropfit"));
    writeFileSync(join(cwd, "customers.csv"), csvText(customers()));
    writeFileSync(join(cwd, "example.mts"), code);
    const options = { strict: true, skipLibCheck: true, module: typescript.ModuleKind.NodeNext };
    const program = typescript.createProgram([join(cwd, "example.mts")], {
      ...options,
      types: ["node"],
      typeRoots: [join(ROOT, "node_modules/@types")],
    });
    expect(typescript.getPreEmitDiagnostics(program).map(({ messageText }) => messageText)).toEqual([]);
    program.emit();
    const { stdout } = await promisify(execFile)(process.execPath, ["example.mjs"], { cwd, env: {} });
    expect(stdout).toMatch(/(Yes|No) \{ No: 0\.\d+, Yes: 0\.\d+ \}/);
  });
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
