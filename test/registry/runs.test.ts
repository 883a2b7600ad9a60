import { expect, test } from "vitest";
import { createRecord, listRuns, newRecord, readRun, updateRecord } from "../../src/registry/runs.js";
import { folderStore } from "../../src/storage/folder.js";
import { tempFolder } from "../support/temp-folder.js";

const idAt = (second) => ({ project: "p", version: `20260101T00000${second}Z-000000` });

async function storeWithRuns(count) {
  const models = folderStore(tempFolder());
  for (let second = 0; second < count; second++) await createRecord(models, newRecord(idAt(second), "data.csv"));
  return models;
}

test("runs are listed newest first, a page at a time", async () => {
  const models = await storeWithRuns(5);
  const page = await listRuns(models, "p", { limit: 2, before: idAt(4).version });
  expect(page.map(({ version }) => version)).toEqual([idAt(3).version, idAt(2).version]);
});

test("racing changes of a record all land", async () => {
  const models = await storeWithRuns(1);
  const count = (record) => ({ ...record, rows: { ...record.rows, read: record.rows.read + 1 } });
  await Promise.all(Array.from({ length: 8 }, () => updateRecord(models, idAt(0), count)));
  expect((await readRun(models, "p", idAt(0).version)).rows.read).toBe(8);
});

test("a finished record never changes", async () => {
  const models = await storeWithRuns(1);
  await updateRecord(models, idAt(0), (record) => ({ ...record, status: "succeeded" }));
  expect(await updateRecord(models, idAt(0), (record) => ({ ...record, status: "failed" }))).toBeUndefined();
  expect((await readRun(models, "p", idAt(0).version)).status).toBe("succeeded");
});

test.each([
  ["{ half", "CorruptRun"],
  ['{"formatVersion":99}', "NewerFormat"],
])("the unreadable record %s is refused by name, and hides no other run", async (text, code) => {
  const models = await storeWithRuns(2);
  await models.write(`p/${idAt(1).version}/run.json`, text);
  await expect(readRun(models, "p", idAt(1).version)).rejects.toMatchObject({ code });
  expect(await listRuns(models, "p")).toMatchObject([{ error: { code } }, { status: "queued" }]);
});
