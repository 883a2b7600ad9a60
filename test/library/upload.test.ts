import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { upload } from "../../src/index.js";
import { appOn, eventually, ordersCsv, pathsIn, QUICK_RECIPE } from "../support/app.js";
import { useAzurite } from "../support/azurite.js";
import { dropfit } from "../support/cli.js";
import { tempFolder } from "../support/temp-folder.js";

const azurite = useAzurite();

function fileOf(name, text = ordersCsv(100)) {
  const path = join(tempFolder(), name);
  writeFileSync(path, text);
  return path;
}

test.each(["target: [price", "taget: price", "target: price\nmodels: bosting"])(
  "the broken recipe %j uploads nothing, and leaves the working one",
  async (recipe) => {
    const { app, drop } = appOn(azurite);
    await drop("shop/recipe.yaml", QUICK_RECIPE);
    const uploading = upload(fileOf("a.csv"), "shop", { ...azurite, recipe: fileOf("recipe.yaml", recipe) });
    await expect(uploading).rejects.toMatchObject({ code: "BadRecipe" });
    expect(await pathsIn(app.stores.datasets, "shop/")).toEqual(["shop/recipe.yaml"]);
    expect(String((await app.stores.datasets.read("shop/recipe.yaml")).bytes)).toBe(QUICK_RECIPE);
  },
);

test("with no dev host to serve the report, --wait names a copy that opens", async () => {
  const { settle } = appOn(azurite);
  const args = ["upload", fileOf("a.csv"), "remote", "--recipe", fileOf("recipe.yaml", QUICK_RECIPE), "--wait"];
  const waiting = dropfit(args, { cwd: tempFolder(), env: { ...azurite.settings, TMPDIR: tempFolder() } });
  await eventually(async () => (await settle()).length > 0);
  expect(readFileSync(/^Report: (.*)/m.exec((await waiting).stdout)[1], "utf8")).toContain("<html");
});
