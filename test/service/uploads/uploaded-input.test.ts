import { utimesSync } from "node:fs";
import { expect, test } from "vitest";
import { resolveUploaded } from "../../../src/service/uploads/uploaded-input.js";
import { folderStore } from "../../../src/storage/folder.js";
import { add, created, logOf, logPath } from "../../support/delta.js";
import { folderOf, USER } from "../../support/inputs.js";

const LOG = logOf([...created({ id: "long" }), add("a.parquet")]);
const resolveIn = async (store) => resolveUploaded({ store, access: USER }, [await store.stat(logPath(0))]);

test("waits for the data of a Delta table whose log was copied first", async () => {
  const store = folderStore(folderOf(LOG));
  async function* list(prefix) {
    yield* store.list(prefix);
    await store.write("a.parquet", "arrives after the first look");
  }
  expect((await resolveIn({ ...store, list })).parts).toMatchObject([{ name: "a.parquet" }]);
});

test("refuses a table that lacks a file once nothing more is being written", async () => {
  const folder = folderOf(LOG);
  utimesSync(`${folder}/${logPath(0)}`, 0, 0);
  await expect(resolveIn(folderStore(folder))).rejects.toMatchObject({ code: "IncompleteTable" });
});
