import { expect, test } from "vitest";
import { upload } from "../../../src/index.js";
import { appOn, FAN_OUT, pathsIn, QUICK_RECIPE } from "../../support/app.js";
import { useAzurite } from "../../support/azurite.js";
import { add, created, inlineVector, jsonLines, logOf, logPath, remove } from "../../support/delta.js";
import { bytesOf, folderOf, zipOf } from "../../support/inputs.js";
import { fileOf, useReader } from "../../support/reading.js";
import { orders } from "../../support/trained.js";
import { storedRows, workbookOf } from "../../support/workbook.js";

const azurite = useAzurite();
const { read, parquet } = useReader();
const RECIPE = `${QUICK_RECIPE}validation: none\n`;
const TABLE = created({ size: "double", price: "double", kind: "string" }, { partitionColumns: ["kind"] });
const added = (path, kind, more = {}) => add(path, { partitionValues: { kind }, ...more });
const part = (rows) => bytesOf(parquet(`SELECT range / 7 AS size, 3 + range / 2 AS price FROM range(${rows})`));
const outcomes = (runs) => runs.map(({ error, rows, tableVersion }) => error?.message ?? [tableVersion, rows.read]);

async function twoVersions() {
  const deletionVector = inlineVector([0, 5, 9]);
  return {
    "old.parquet": await part(50),
    "a.parquet": await part(900),
    "b.parquet": await part(800),
    ...logOf(
      [...TABLE, added("old.parquet", "a")],
      [remove("old.parquet"), added("a.parquet", "a"), added("b.parquet", "b", { deletionVector })],
    ),
  };
}

test("a Delta table's newest commit starts one run, across steps, and its other files start none", async () => {
  const { drop, settle, runs } = appOn(azurite, { ...FAN_OUT, DROPFIT_SMALL_RUN_WORK: undefined });
  await drop("lake/recipe.yaml", RECIPE);
  for (const [path, bytes] of Object.entries(await twoVersions())) await drop(`lake/t/${path}`, bytes);
  expect((await settle()).filter(({ stage }) => stage === "prepare")).toHaveLength(2);
  await drop("lake/t/c.parquet", await part(40));
  // UniForm writes these beside each commit.
  for (const name of ["v1.metadata.json", "snap-1.avro", "version-hint.text"])
    await drop(`lake/t/metadata/${name}`, "{}");
  await settle();
  expect(outcomes(await runs("lake"))).toEqual([[1, 1697]]);
  await drop(`lake/t/${logPath(2)}`, jsonLines([remove("a.parquet"), added("c.parquet", "a")]));
  await settle();
  expect(outcomes(await runs("lake"))).toEqual([
    [1, 1697],
    [2, 837],
  ]);
  expect((await runs("lake"))[1].data).toMatch(/datasets\/lake\/t\/$/);
});

test("an uploaded Delta folder trains once, and the inbox scores one as Parquet", async () => {
  const { app, settle, runs } = appOn(azurite);
  const files = await twoVersions();
  const { version, location } = await upload(folderOf(files), "sent", { recipe: RECIPE, settings: azurite.settings });
  await settle();
  expect(await runs("sent")).toMatchObject([{ version, data: location, tableVersion: 1, rows: { read: 1697 } }]);
  expect((await pathsIn(app.stores.datasets, "sent/")).join()).not.toContain("old.parquet");

  for (const [path, bytes] of Object.entries(files)) await app.stores.inbox.write(`sent/t/${path}`, bytes);
  await settle();
  expect(await pathsIn(app.stores.predictions, "sent/")).toEqual(["sent/t.parquet", "sent/t.summary.json"]);
  const { names, rows } = await read([fileOf((await app.stores.predictions.read("sent/t.parquet")).bytes)]);
  expect([names, rows.length]).toEqual([["size", "price", "kind", "prediction", "unlike_training"], 1697]);
  expect(rows[900]).toEqual([1 / 7, 3.5, "b", expect.closeTo(3.5, 1), null]);
});

test("JSON trains, and JSON, a workbook and a zip get the same predictions as CSV", async () => {
  const { app, drop, settle, runs } = appOn(azurite);
  const records = orders(60).map(({ size, kind, price }) => ({ size, kind, price }));
  await drop("mixed/recipe.yaml", RECIPE);
  await drop("mixed/rows.json", JSON.stringify(records));
  await settle();
  expect(outcomes(await runs("mixed"))).toEqual([[undefined, 60]]);

  const cells = [Object.keys(records[0]), ...records.map(Object.values)];
  const csv = cells.map((row) => `${row.join()}\n`).join("");
  const inputs = {
    "a.csv": csv,
    "a.jsonl": jsonLines(records),
    "a.xlsx": workbookOf({ cells }),
    "a.zip": zipOf({ "a.csv": csv }),
  };
  for (const [name, bytes] of Object.entries(inputs)) await app.stores.inbox.write(`mixed/${name}`, bytes);
  await settle();
  const textOf = async (name) => String((await app.stores.predictions.read(`mixed/${name}`)).bytes);
  for (const name of ["a.jsonl", "a.zip"]) expect(await textOf(`${name}.csv`)).toBe(await textOf("a.csv"));
  const sheet = await storedRows((await app.stores.predictions.read("mixed/a.xlsx")).bytes);
  expect(sheet.map((row) => `${row.join()}\n`).join("")).toBe(await textOf("a.csv"));
});

test("the inbox scores only the parts that Databricks has committed and not removed", async () => {
  const { app, settle } = appOn(azurite);
  await upload(`${folderOf({ "a.json": JSON.stringify(orders(60)) })}/a.json`, "dbx", {
    recipe: RECIPE,
    settings: azurite.settings,
  });
  await settle();
  const put = (name, content) => app.stores.inbox.write(`dbx/t/${name}`, content);
  const scored = async () => (await settle(), await pathsIn(app.stores.predictions, "dbx/t/part"));
  const [first, second] = ["part-0-tid-1-a.json", "part-0-tid-2-b.json"];
  for (const [name, content] of [
    ["_started_1", ""],
    ["_started_2", ""],
    ...[first, second].map((name) => [name, jsonLines(orders(3))]),
  ])
    await put(name, content);
  await put("_committed_1", JSON.stringify({ added: [first], removed: [] }));
  expect(await scored()).toEqual([`dbx/t/${first}.csv`]);
  await put("_committed_2", JSON.stringify({ added: [second], removed: [first] }));
  expect(await scored()).toEqual([`dbx/t/${second}.csv`]);
});
