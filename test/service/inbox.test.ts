import { join } from "node:path";
import { beforeAll, beforeEach, expect, it } from "vitest";
import { modelPath } from "../../src/registry/paths.js";
import { removeTask } from "../../src/registry/removal.js";
import { scoreInboxFile } from "../../src/service/inbox.js";
import { folderStore } from "../../src/storage/folder.js";
import { collect } from "../support/collect.js";
import { zipOf } from "../support/inputs.js";
import { fileOfBytes } from "../support/memory-file.js";
import { tempFolder } from "../support/temp-folder.js";
import { csvText, orders, TASKS, useModels } from "../support/trained.js";
import { storedRows, workbookOf } from "../support/workbook.js";

const { store: models, train } = useModels();
const good = csvText(orders(50, 2), "\t");
let stores, version, logged;

beforeAll(async () => {
  ({ version } = await train("shop", orders(300), TASKS.price));
  await train("pair", orders(300), { tasks: { big: TASKS.big, price: { ...TASKS.price, features: ["size"] } } });
});

beforeEach(() => {
  const root = tempFolder();
  const [inbox, predictions, state] = ["inbox", "predictions", "state"].map((name) => folderStore(join(root, name)));
  stores = { models, inbox, predictions, state, work: folderStore(tempFolder()) };
  logged = [];
});

const step = (entry, others = {}) =>
  scoreInboxFile({ stores: { ...stores, ...others }, threads: 1, log: (_, notice) => logged.push(notice) }, entry);
const upload = async (path, content) => (await stores.inbox.write(path, content), stores.inbox.stat(path));
const drop = async (path, content, metadata = {}) => step({ ...(await upload(path, content)), metadata });
const outputs = async () => (await collect(stores.predictions.list(""))).map(({ path }) => path);
const text = async (path) => String((await stores.predictions.read(path)).bytes);
const note = async (path) => JSON.parse(await text(path));
const headerOf = async (path) => (await text(path)).split("\n")[0].split(/[\t,]/);

it("scores a file in its own format, with a summary beside it", async () => {
  await drop("shop/new #1.tsv", good);
  const lines = (await text("shop/new #1.tsv")).split("\n").slice(0, -1);
  expect(lines.map((line) => line.replace(/\t[^\t]+\t[^\t]*$/, ""))).toEqual(good.trimEnd().split("\n"));
  expect(await note("shop/new #1.tsv.summary.json")).toMatchObject({
    rows: 50,
    tasks: { price: { version, model: "linear", drift: [], metrics: { r2: expect.closeTo(1, 1) } } },
  });
});

it("scores every task under its own prefix, or the one that the metadata names", async () => {
  await drop("pair/all.tsv", good);
  await drop("pair/one.tsv", good, { task: "price" });
  const all = [
    "big_prediction",
    "big_probability_No",
    "big_probability_Yes",
    "big_unlike_training",
    "price_prediction",
    "price_unlike_training",
  ];
  expect((await headerOf("pair/all.tsv")).slice(6)).toEqual(all);
  expect((await headerOf("pair/one.tsv")).slice(6)).toEqual(["prediction", "unlike_training"]);
});

it("flags and gives reasons as the metadata asks, and spares the tasks that have no threshold", async () => {
  await drop("pair/a.tsv", good, { top: "0.1", reasons: "1" });
  expect(await note("pair/a.tsv.summary.json")).toMatchObject({
    status: "succeeded",
    tasks: { big: { top: 0.1, flagged: 5 }, price: { task: "price" } },
  });
  expect(await headerOf("pair/a.tsv")).toEqual(expect.arrayContaining(["big_reason_1", "price_reason_1"]));
});

it("lists the top classes as the metadata asks, and spares the tasks that have no classes", async () => {
  await drop("pair/a.tsv", good, { topClasses: "1" });
  expect(await note("pair/a.tsv.summary.json")).toMatchObject({ status: "succeeded" });
  expect((await headerOf("pair/a.tsv")).filter((name) => /top_|probability/.test(name))).toEqual([
    "big_top_class_1",
    "big_top_probability_1",
  ]);
});

it.each([
  ["a.xlsx", "a.xlsx"],
  ["a.xlsm", "a.xlsm.xlsx"],
])("gives the workbook %s back as %s, until an upload of that name fails", async (name, output) => {
  const rows = [Object.keys(orders(1)[0]), ...orders(5).map(Object.values)];
  await drop(`shop/${name}`, workbookOf({ rows }));
  expect(await note(`shop/${name}.summary.json`)).toMatchObject({ output: `shop/${output}`, rows: 5 });
  const scored = await storedRows((await stores.predictions.read(`shop/${output}`)).bytes);
  expect(scored.map((row) => row.slice(0, 6))).toEqual(rows);
  await drop(`shop/${name}`, workbookOf({ rows: [["other"], [1]] }));
  expect(await outputs()).toEqual([`shop/${name}.error.json`]);
});

it("keeps each row's reasons when another task fails", async () => {
  const content = csvText(orders(7000, 2).map(({ size }) => ({ size })));
  await drop("pair/all.csv", content, { reasons: "1" });
  await drop("pair/one.csv", content, { reasons: "1", task: "price" });
  const rowsOf = async (path) => (await text(path)).split("\n").slice(1);
  expect(await rowsOf("pair/all.csv")).toEqual(await rowsOf("pair/one.csv"));
  expect(await note("pair/all.csv.summary.json")).toMatchObject({ status: "incomplete", rows: 7000 });
});

it.each([
  ["shop", { threshold: "0.2" }, "NoThreshold"],
  ["pair", { threshold: " " }, "BadOption"],
])("fails a file for %s with the metadata %o", async (project, metadata, code) => {
  await drop(`${project}/a.tsv`, good, metadata);
  expect(await note(`${project}/a.tsv.error.json`)).toMatchObject({ error: { code } });
});

it.each([
  ["lacks its columns", "size,note\n4,x\n", "MissingColumn"],
  ["has a bad value for it far down", `size,kind,items\n${"4,CSH,2\n".repeat(20_000)}4,CSH,several\n`, "BadValue"],
])("scores the other tasks, and calls for a person, where the file %s", async (_, content, code) => {
  await drop("pair/a.csv", content);
  const lines = (await text("pair/a.csv")).trimEnd().split("\n");
  expect(lines).toHaveLength(content.trimEnd().split("\n").length);
  expect((await headerOf("pair/a.csv")).filter((name) => name.includes("predict"))).toEqual(["price_prediction"]);
  expect(new Set(lines.slice(1).map((line) => Math.round(+line.split(",").at(-2))))).toEqual(new Set([10]));
  expect(await note("pair/a.csv.summary.json")).toMatchObject({
    status: "incomplete",
    failures: { big: { code } },
    warnings: [{ code: "TaskSkipped", severity: "serious", task: "big" }],
  });
  expect(logged.at(-1)).toMatchObject({ event: "batch.incomplete", needsPerson: true });
  expect(logged.map(({ event }) => event)).not.toContain("batch.scored");
  expect(JSON.stringify(logged)).not.toContain("several");
});

it("reads a file for each task by that task's own settings", async () => {
  await train("mixed", orders(300), TASKS.price);
  await train("mixed", orders(300), { ...TASKS.big, read: { alsoMissing: ["77"] } });
  await train("mixed", orders(300), { ...TASKS.band, read: { totals: "keep" } });
  const rows = orders(7000, 3).map(({ size, kind, items }, at) => ({ size: at % 9 ? size : 77, kind, items }));
  const added = async (path) =>
    (await text(path))
      .split("\n")
      .slice(1)
      .map((line) => line.split(",").slice(3));
  await drop("mixed/all.csv", csvText(rows));
  const alone = [];
  for (const task of ["price", "big", "band"]) {
    await drop(`mixed/${task}.csv`, csvText(rows), { task });
    alone.push(await added(`mixed/${task}.csv`));
  }
  expect(await added("mixed/all.csv")).toEqual(alone[0].map((_, row) => alone.flatMap((own) => own[row])));
  expect(await note("mixed/all.csv.summary.json")).toMatchObject({ status: "succeeded", rows: 7000 });

  await drop("mixed/summed.csv", "kind,size,items\nCSH,1,2\nCRD,3,1\nTotal,4,3\n");
  expect(await note("mixed/summed.csv.summary.json")).toMatchObject({
    rows: 2,
    failures: { band: { code: "RowsDiffer" } },
  });
});

it("scores the other tasks where one's model is damaged", async () => {
  const { version } = await train("hurt", orders(100), { tasks: { big: TASKS.big, price: TASKS.price } });
  await models.write(modelPath("hurt", version, "big", "logistic"), "{");
  await drop("hurt/a.tsv", good);
  const summary = { rows: 50, failures: { big: { code: "CorruptModel" } }, tasks: { price: {} } };
  expect(await note("hurt/a.tsv.summary.json")).toMatchObject(summary);
});

const record = (size) => JSON.stringify({ size, kind: "CSH", items: 1 });

it.each([
  ["shop/a.tsv", good, "size\n1\n"],
  ["shop/a.jsonl", record(2), record("wide")],
  ["shop/a.txt", record(2), ""],
  ["shop/a.zip", zipOf({ "a.tsv": good }), "PK\x03\x04"],
])("leaves none of the earlier predictions of %s once it fails", async (path, first, second) => {
  await drop(path, first);
  expect(await outputs()).toHaveLength(2);
  await drop(path, second);
  expect(await outputs()).toEqual([`${path}.error.json`]);
});

it("gives every input an output of its own, which only its own failure removes", async () => {
  const inputs = {
    "shop/b.jsonl": record(1),
    "shop/b.jsonl.csv": "size,kind,items\n2,CSH,1\n",
    "shop/b.jsonl.csv.csv": "size,kind,items\n3,CSH,1\n",
  };
  await Promise.all(Object.entries(inputs).map(([path, content]) => drop(path, content)));
  const sizeIn = async (path) => (await text((await note(`${path}.summary.json`)).output)).split("\n")[1][0];
  expect(await Promise.all(Object.keys(inputs).map(sizeIn))).toEqual(["1", "2", "3"]);
  await drop("shop/b.jsonl.csv", "size\n1\n");
  expect([await sizeIn("shop/b.jsonl"), await sizeIn("shop/b.jsonl.csv.csv")]).toEqual(["1", "3"]);

  // Its name does not show that this is JSON.
  await drop("shop/c", record(4));
  await drop("shop/c.csv", "size,kind,items\n5,CSH,1\n");
  expect([await sizeIn("shop/c"), (await note("shop/c.csv.error.json")).error.code]).toEqual(["4", "OutputTaken"]);
});

it("keeps a part's path, takes columns from it, and hides the summary from Spark", async () => {
  await drop("shop/out/kind=CSH/part-00000.csv", "size,items\n4,2\n");
  const folder = "shop/out/kind=CSH";
  expect(await outputs()).toEqual([`${folder}/_part-00000.csv.summary.json`, `${folder}/part-00000.csv`]);
  expect(await text(`${folder}/part-00000.csv`)).toMatch(/^size,items,prediction,unlike_training\n4,2,8\.\d+,\n$/);
});

it.each([
  ["shop/a.csv", "size,kind\n1,CSH\n", "MissingColumn"],
  ["pair/a.csv", "a,b\n1,2\n", "MissingColumn"],
  ["shop/a.tsv", `${good}wide\tCSH\t1\t1\tNo\tlow\n`, "BadValue"],
  ["nobody/a.tsv", good, "NotFound"],
  ["a.tsv", good, "NoProject"],
])("leaves only an error file for %s (%#)", async (path, content, code) => {
  await drop(path, content);
  expect(await outputs()).toEqual([`${path}.error.json`]);
  expect(await note(`${path}.error.json`)).toMatchObject({ input: path, error: { code } });
});

it("removes the error file once a mended upload is scored", async () => {
  await drop("shop/a.tsv", "size\n1\n");
  await drop("shop/a.tsv", good);
  expect(await outputs()).toEqual(["shop/a.tsv", "shop/a.tsv.summary.json"]);
});

it("takes away earlier predictions when the file is dropped again empty", async () => {
  await drop("shop/a.tsv", good);
  await drop("shop/a.tsv", "");
  expect(await outputs()).toEqual(["shop/a.tsv.error.json"]);
  expect(logged.at(-1)).toMatchObject({ event: "batch.failed", code: "EmptyFile", needsPerson: true });
});

it.each(["shop/out", "shop"])("keeps only the parts that Spark last wrote to %s", async (folder) => {
  for (const path of ["shop/kept.csv", "shop/other/part-0.csv", `${folder}/part-0-old.csv`]) {
    await drop(path, good);
    await stores.inbox.remove(path);
  }
  await drop(`${folder}/part-0-new.csv`, good);
  await drop(`${folder}/_SUCCESS`, "");
  const tables = (await outputs()).filter((path) => !path.endsWith(".json"));
  expect(tables).toEqual(["shop/kept.csv", "shop/other/part-0.csv", `${folder}/part-0-new.csv`]);
  expect(await outputs()).toHaveLength(6);
});

it("keeps the predictions of parts that were deleted after their own _SUCCESS", async () => {
  const marker = await upload("shop/out/_SUCCESS", "");
  await drop("shop/out/part-0.csv", good);
  await stores.inbox.remove("shop/out/part-0.csv");
  await step(marker);
  expect(await outputs()).toContain("shop/out/part-0.csv");
});

it("tells of a batch that has drifted", async () => {
  await drop("shop/a.csv", csvText(orders(300, 2).map((row) => ({ ...row, size: row.size + 5 }))));
  expect(logged).toMatchObject([
    { event: "batch.scored", rows: 300, needsPerson: false },
    { event: "batch.drifted", drift: [{ task: "price", column: "size" }], needsPerson: true },
  ]);
});

it("does nothing when repeated", async () => {
  const entry = await upload("shop/a.tsv", good);
  await step(entry);
  const before = await collect(stores.predictions.list(""));
  await step(entry);
  expect(await collect(stores.predictions.list(""))).toEqual(before);
});

it("leaves a replaced file to its own step, even one replaced after it was read", async () => {
  const entry = await upload("shop/a.tsv", good);
  const bytes = fileOfBytes(entry.path, Buffer.from(good));
  await upload("shop/a.tsv", `${good}${good.split("\n")[1]}\n`);
  await step(entry);
  await step(entry, { inbox: { ...stores.inbox, source: () => bytes } });
  expect(await outputs()).toEqual([]);
});

it("throws a fault that is not the file's, so that the step is tried again", async () => {
  const down = { ...models, read: () => Promise.reject(new Error("down")) };
  await expect(step(await upload("shop/a.tsv", good), { models: down })).rejects.toThrow("down");
  expect(await outputs()).toEqual([]);
});

it("leaves the plain column names to the first task, even after it is removed", async () => {
  await train("outlived", orders(100), TASKS.price);
  await train("outlived", orders(100), TASKS.big);
  await removeTask(models, "outlived", "price");
  await drop("outlived/new.tsv", good);
  expect(await headerOf("outlived/new.tsv")).toContain("big_prediction");
  expect(await headerOf("outlived/new.tsv")).not.toContain("prediction");
});
