import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { listRuns, openScorer, train } from "../../src/index.js";
import { folderStore } from "../../src/storage/folder.js";
import { ordersCsv, pathsIn, QUICK_RECIPE, savedModels, SEARCH_RECIPE } from "../support/app.js";
import { tempFolder } from "../support/temp-folder.js";
import { csvText, orders } from "../support/trained.js";

function project() {
  const folder = tempFolder();
  const store = join(folder, "models");
  const fileOf = (name, text) => (writeFileSync(join(folder, name), text), join(folder, name));
  const options = { store, project: "p", settings: {}, threads: 1 };
  return { store, fileOf, train: (text, more) => train(fileOf("data.csv", text), { ...options, ...more }) };
}

test("the models do not depend on the order of the rows, or on the number of threads", async () => {
  const { store, train } = project();
  const rows = orders(600);
  const recipe = `${SEARCH_RECIPE}sample: 0.8`;
  const first = await train(csvText(rows), { recipe });
  const second = await train(csvText(rows.toReversed()), { recipe, threads: 3 });
  expect(await savedModels(folderStore(store), second)).toEqual(await savedModels(folderStore(store), first));
});

test("with test rows of their own all the data trains, and nothing of those rows reaches a model", async () => {
  const { store, fileOf, train } = project();
  const held = fileOf("test.csv", csvText(orders(50, 2).map(({ price, size }) => ({ price, kind: "NEVER", size }))));
  const run = await train(ordersCsv(200), { recipe: QUICK_RECIPE, test: held });
  expect(run.rows).toMatchObject({ train: 200, test: 50 });
  expect(run.warnings.map(({ code }) => code)).toContain("UnseenCategory");
  expect(JSON.stringify(await savedModels(folderStore(store), run))).not.toContain("NEVER");
});

test("broken rows are skipped and counted when the recipe says so", async () => {
  const run = await project().train(`${ordersCsv(100)}1,2,3,4,5,6,7,8\n${ordersCsv(9).replace(/.*\n/, "")}`, {
    recipe: `${QUICK_RECIPE}read: { onBadRow: skip }`,
  });
  expect(run.rows).toMatchObject({ read: 109, skipped: 1 });
  expect(run.warnings.map(({ code }) => code)).toContain("SkippedRows");
});

test("an upload whose target is noise does not replace a champion, though it fits that noise better", async () => {
  const { train } = project();
  await train(ordersCsv(400), { recipe: QUICK_RECIPE });
  const others = orders(400, 3);
  const noise = orders(400, 2).map((order, row) => ({ ...order, price: others[row].price }));
  const { promotion } = (await train(csvText(noise), { recipe: QUICK_RECIPE })).tasks.price;
  expect(promotion.comparison.challenger).toBeLessThan(promotion.comparison.champion);
  expect(promotion).toMatchObject({ promoted: false, reason: expect.stringContaining("baseline") });
});

test("an aborted run leaves nothing", async () => {
  const { store, train } = project();
  const controller = new AbortController();
  const onProgress = ({ stage }) => stage === "validate" && controller.abort();
  const running = train(ordersCsv(), { recipe: SEARCH_RECIPE, abortSignal: controller.signal, onProgress });
  await expect(running).rejects.toMatchObject({ name: "AbortError" });
  expect(await pathsIn(folderStore(store))).toEqual([]);
});

describe("bad input", () => {
  test("has all its mistakes reported together, with the nearest valid names", async () => {
    const recipe =
      "spilt: 0.5\nwhere: sise > 0\ntarget: price\nfeatures: [kynd]\nmodels: { gbt: { params: { maxDepht: 2 } } }";
    const { code, message } = await project()
      .train(ordersCsv(50), { recipe })
      .catch((error) => error);
    expect(code).toBe("BadRecipe");
    for (const name of ["split", "size", "kind", "maxDepth"]) expect(message).toContain(`Did you mean "${name}"?`);
  });

  test.each([
    ["NoRows", "items > 0 AND size > 99", /`size > 99` removed 100/],
    ["OneClass", "size > 0 AND big = 'No'", /`big = 'No'` removed \d+/],
  ])("fails with %s, and says which condition removed the rows", async (code, where, message) => {
    const failure = project().train(ordersCsv(100), { recipe: { target: "big", where } });
    await expect(failure).rejects.toMatchObject({ code, message: expect.stringMatching(message) });
  });

  test("blames a file that has only a header, and not the recipe", async () => {
    const failure = project().train("size,kind,big\n", { recipe: { target: "big", where: "kind = 'CRD'" } });
    await expect(failure).rejects.toMatchObject({ code: "NoRows", message: expect.stringContaining("no rows") });
  });

  test("is recorded as a failed run, and the earlier model keeps serving", async () => {
    const { store, train } = project();
    const good = await train(ordersCsv(100), { recipe: QUICK_RECIPE });
    await expect(train("size,kind\n1,CRD\n", { recipe: QUICK_RECIPE })).rejects.toMatchObject({ code: "BadRecipe" });
    expect(await listRuns("p", { store })).toMatchObject([{ error: { code: "BadRecipe" } }, { status: "succeeded" }]);
    const scorer = await openScorer({ store });
    expect(await scorer.score("p", [{ size: 1, kind: "CRD" }])).toMatchObject({ version: good.version });
  });
});
