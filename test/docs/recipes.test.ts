import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { generateCustomers } from "../../src/cli/examples/customers.js";
import { generateTrips } from "../../src/cli/examples/trips.js";
import { train } from "../../src/index.js";
import { parseRecipe } from "../../src/recipe/parse.js";
import { claims } from "../support/claims.js";
import { blocksOf, PAGES } from "../support/docs.js";
import { fileOf } from "../support/manual.js";
import { tempFolder } from "../support/temp-folder.js";
import { csvText } from "../support/trained.js";

const customers = () => generateCustomers(150);

/** A generated table that has the columns of the example, written the way that the example reads it. */
function tableFor({ tasks: [{ target }], read }) {
  if (target.startsWith("tip")) return generateTrips(300);
  if (target === "fraud") return csvText(claims(300));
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

// A recipe that its page saves as a file is trained by that page's own commands.
const RECIPES = PAGES.flatMap(blocksOf).filter((block) => block.language === "yaml" && !fileOf(block));

describe("every recipe in the docs trains", () => {
  test.each(RECIPES)("$place", async ({ text }) => {
    const store = tempFolder();
    const data = join(store, "data.txt");
    writeFileSync(data, tableFor(parseRecipe(text).recipe));
    expect(await train(data, { recipe: text, effort: "quick", store, settings: {} })).toMatchObject({
      status: "succeeded",
    });
  });
});
