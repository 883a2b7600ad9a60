import { expect, test } from "vitest";
import { remove } from "../../src/index.js";
import { listProjects } from "../../src/registry/runs.js";
import { sweep } from "../../src/service/sweep.js";
import { blobEvent } from "../../src/service/uploads/event-message.js";
import { handleEvent } from "../../src/service/uploads/events.js";
import { appOn, FAN_OUT, ordersCsv, pathsIn, QUICK_RECIPE } from "../support/app.js";
import { useAzurite } from "../support/azurite.js";
import { startLake } from "../support/lake.js";

const azurite = useAzurite();

test("in a lake, a file that is renamed into place trains, and removing its project leaves no directory", async () => {
  const lake = await startLake(azurite.connectionString);
  const { app, drop, drain, runs, told } = appOn(azurite, { ...FAN_OUT, ...lake.settings });
  await drop("shop/recipe.yaml", QUICK_RECIPE);
  await drop("shop/may 2026.csv", ordersCsv(600));
  await handleEvent(app, {
    eventType: "Microsoft.Storage.BlobRenamed",
    subject: blobEvent("datasets", "shop/_temporary/may.tmp").subject,
    data: { api: "RenameFile", destinationUrl: "https://ours.dfs.core.windows.net/datasets/shop/may%202026.csv" },
  });
  await drain();
  expect(await runs("shop")).toMatchObject([{ status: "succeeded", rows: { read: 600 } }]);
  expect(lake.directoriesIn("work")).toEqual([]);

  await app.stores.inbox.write("shop/new/june #1.csv", ordersCsv(20));
  for (const path of ["shop/new", "shop/new/june #1.csv"]) await handleEvent(app, blobEvent("inbox", path));
  await drain();
  const outputUrl = app.stores.predictions.describe("shop/new/june%20%231.csv");
  expect(told("batch.scored")).toMatchObject([{ output: "shop/new/june #1.csv", outputUrl }]);
  expect([...told("batch.failed"), ...told("upload.skipped")]).toEqual([]);

  await remove("shop", { settings: lake.settings });
  expect(lake.directoriesIn("models")).toEqual([]);
  expect(await listProjects(app.stores.models)).toEqual([]);
});

test("a directory is no file, and goes with its last file unless it is a project's own", async () => {
  const lake = await startLake(azurite.connectionString);
  const { outcomes } = appOn(azurite, lake.settings).app.stores;
  for (const path of ["kept/a/b/1", "kept/a/2"]) await outcomes.write(path, "x");
  expect(await pathsIn(outcomes)).toEqual(["kept/a/2", "kept/a/b/1"]);
  expect([await outcomes.stat("kept/a"), await outcomes.read("kept/a")]).toEqual([undefined, undefined]);
  await outcomes.remove("kept/a/b/1");
  expect(lake.directoriesIn("outcomes")).toEqual(["outcomes/kept", "outcomes/kept/a"]);
  await outcomes.remove("kept/a/2");
  expect(lake.directoriesIn("outcomes")).toEqual(["outcomes/kept"]);
});

test("in a lake, the sweep leaves a file that may still be open, but not a _SUCCESS", async () => {
  const { app, take } = appOn(azurite, { DROPFIT_HIERARCHICAL_NAMESPACE: "true" });
  const announced = async () => {
    await sweep(app);
    return (await take("events")).map(({ subject }) => subject.split("/slow/")[1]).filter(Boolean);
  };
  for (const name of ["open.csv", "parts/_SUCCESS"]) await app.stores.inbox.write(`slow/${name}`, "");
  expect(await announced()).toEqual(["parts/_SUCCESS"]);
  app.stallSeconds = 0;
  expect(await announced()).toContain("open.csv");
});
