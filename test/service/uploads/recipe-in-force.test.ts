import { expect, test } from "vitest";
import { putDataset } from "../../../src/service/uploads/put-upload.js";
import { recipeInForce } from "../../../src/service/uploads/recipe-in-force.js";
import { appOn, ordersCsv, QUICK_RECIPE } from "../../support/app.js";
import { useAzurite } from "../../support/azurite.js";

const azurite = useAzurite();
const MODELS = "features: [size]\nmodels: linearRegression\n";

function projectOn(project) {
  const { app, drain, drop, runs } = appOn(azurite);
  async function put(name, text, options = {}) {
    const upload = await putDataset(app, project, name, Buffer.from(text), options);
    await drain();
    return upload;
  }
  return { put, drop, inForce: () => recipeInForce(app, project), runs: () => runs(project) };
}

test("it holds what uploads said beside the stored recipe, and an edit of it can take that back", async () => {
  const { put, inForce, runs } = projectOn("marked");
  expect((await put("recipe.yaml", `# Ours.\n${MODELS}`)).version).toBeUndefined();
  await put("orders.csv", ordersCsv(100), { target: "price", time: "items" });
  const { text, etag } = await inForce();
  expect(text).toBe("# Ours.\nfeatures: [ size ]\nmodels: linearRegression\ntarget: price\nsplit:\n  time: items\n");

  await put("recipe.yaml", `target: price\n${MODELS}`);
  const { version } = await put("recipe.yaml", `target: price\n${MODELS}`, { ifMatch: (await inForce()).etag });
  expect((await runs()).map(({ split }) => split?.time)).toEqual(["items", "items", undefined]);
  expect((await runs()).at(-1).version).toBe(version);
  expect((await inForce()).text).toBe(`target: price\n${MODELS}`);
  await expect(put("recipe.yaml", text, { ifMatch: etag })).rejects.toMatchObject({ code: "RecipeChanged" });
});

test("an id and excluded columns that an upload gave hold for later uploads, and are written in", async () => {
  const { put, inForce, runs } = projectOn("flags");
  const flags = { target: "price", effort: "quick" };
  await put("first.csv", ordersCsv(60), { ...flags, id: "size", exclude: "big, band" });
  await put("second.csv", ordersCsv(60, 2), flags);
  await put("third.csv", ordersCsv(60, 3));
  const tasks = (await runs()).map(({ tasks: { price } }) => [price.id, price.features]);
  expect(tasks).toEqual(Array(3).fill(["size", ["kind", "items"]]));
  expect((await inForce()).text).toMatch(/id: size\nexclude: \[ big, band \]/);
});

test("it has a task for each target that an upload added", async () => {
  const { put, inForce } = projectOn("two");
  await put("orders.csv", ordersCsv(60), { recipe: Buffer.from(`target: price\n${MODELS}`) });
  await put("orders.csv", ordersCsv(60), { target: "big", effort: "quick" });
  expect((await inForce()).text).toMatch(/^tasks:\n {2}price:\n {4}target: price\n[^]* {2}big:\n {4}target: big\n/);
});

test("a table and its recipe start one run, and a mistaken recipe stores neither", async () => {
  const { put, inForce, runs } = projectOn("pair");
  await put("old.csv", ordersCsv(60), { recipe: Buffer.from(QUICK_RECIPE) });
  const mistaken = put("new.csv", ordersCsv(70), { recipe: Buffer.from("targt: price") });
  await expect(mistaken).rejects.toMatchObject({ code: "BadRecipe" });
  expect((await inForce()).text).toBe(QUICK_RECIPE);
  await put("new.csv", ordersCsv(80), { recipe: Buffer.from(`target: price\n${MODELS}`) });
  expect((await runs()).map(({ rows, tasks }) => [rows.read, tasks.price.features])).toEqual([
    [60, ["size", "kind"]],
    [80, ["size"]],
  ]);
});

test("a broken recipe is given as it is", async () => {
  const { drop, inForce } = projectOn("broken");
  await drop("broken/recipe.yml", "target: [price");
  expect((await inForce()).text).toBe("target: [price");
});

test("an upload that names no target trains with the effort that it asks for", async () => {
  const { put, runs } = projectOn("effort");
  await put("first.csv", ordersCsv(60), { target: "price", effort: "quick" });
  await put("second.csv", ordersCsv(60, 2), { effort: "quick" });
  expect((await runs()).map(({ recipe }) => recipe.tasks[0].effort)).toEqual(["quick", "quick"]);
});
