import { BlobServiceClient } from "@azure/storage-blob";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { train } from "../../src/index.js";
import { promote } from "../../src/registry/aliases.js";
import { openCatalog } from "../../src/scoring/catalog.js";
import { startRun } from "../../src/service/start-run.js";
import { projectOf } from "../../src/service/uploads/drop.js";
import { putBatch, putDataset } from "../../src/service/uploads/put-upload.js";
import { folderStore } from "../../src/storage/folder.js";
import { appOn, ordersCsv, pathsIn, QUICK_RECIPE } from "../support/app.js";
import { useAzurite } from "../support/azurite.js";
import { tempFolder } from "../support/temp-folder.js";

const azurite = useAzurite();
const DATA = Buffer.from(ordersCsv(200));
const refusal = (advice) => ({ code: "BadName", message: expect.stringContaining(`Use "${advice}" instead.`) });

/** Writes as another tool, or an earlier release, would. */
function writeDirectly(container, path, bytes) {
  const service = BlobServiceClient.fromConnectionString(azurite.connectionString);
  return service.getContainerClient(container).uploadBlockBlob(path, bytes, bytes.length);
}

test("a name that Azure would shorten is refused, and nothing is stored under it", async () => {
  const { app, drop } = appOn(azurite);
  await drop("source/a.csv", DATA, { awaitsdata: "true" });
  const run = { project: "Acme Inc.", data: "wasb:///source/a.csv", target: "price" };
  await expect(startRun(app, run)).rejects.toMatchObject(refusal("Acme Inc"));
  await expect(putDataset(app, "Acme Inc.", "a.csv", DATA, {})).rejects.toMatchObject(refusal("Acme Inc"));
  await expect(putBatch(app, "acme", "a.csv..", DATA)).rejects.toMatchObject(refusal("a.csv"));
  await expect(app.stores.models.write("acme/v/Amt./m.json", "")).rejects.toMatchObject(refusal("Amt"));
  const stored = await Promise.all(Object.values(app.stores).map((store) => pathsIn(store)));
  expect(stored.flat()).toEqual(["source/a.csv"]);
});

test("a drop that the emulator keeps under such a name gets a notice", async () => {
  const { settle, told } = appOn(azurite);
  await writeDirectly("inbox", "Acme Inc./a.csv", DATA);
  await settle();
  expect(told("upload.failed")).toMatchObject([{ code: "BadName", path: "Acme Inc./a.csv" }]);
});

test("a project that is named after a file loses the dot, and one that is stored with it still serves", async () => {
  const [data, store] = [join(tempFolder(), "Acme Inc..csv"), tempFolder()];
  writeFileSync(data, DATA);
  writeFileSync(`${data}.yaml`, QUICK_RECIPE);
  const { project, version } = await train(data, { recipe: `${data}.yaml`, store, threads: 1, settings: {} });
  expect([project, projectOf("Acme Inc..csv")]).toEqual(["Acme Inc", "Acme Inc"]);

  const local = folderStore(store);
  for (const path of await pathsIn(local))
    await writeDirectly("models", path.replace("Acme Inc", "Old Inc."), (await local.read(path)).bytes);
  const { models } = appOn(azurite).app.stores;
  await promote(models, { project: "Old Inc.", task: "price", version, pin: true });
  expect((await openCatalog(models).resolve({ project: "Old Inc." })).model).toMatchObject({ task: "price", version });
});

test("a project or task with such a name is refused before any training", async () => {
  const [data, store] = [join(tempFolder(), "a.csv"), tempFolder()];
  writeFileSync(data, DATA);
  const [options, task] = [{ store, settings: {} }, { tasks: { "Amt.": { target: "price" } } }];
  await expect(train(data, { ...options, project: "Acme Inc.", target: "price" })).rejects.toMatchObject(
    refusal("Acme Inc"),
  );
  await expect(train(data, { ...options, recipe: task })).rejects.toThrow('Use "Amt" instead.');
});
