import { expect, onTestFinished, test } from "vitest";
import { handleStep } from "../../src/service/steps/dispatch.js";
import { sweep } from "../../src/service/sweep.js";
import { appOn, eventually, FAN_OUT, ordersCsv, pathsIn, QUICK_RECIPE, SEARCH_RECIPE } from "../support/app.js";
import { useAzurite } from "../support/azurite.js";
import { startFaultyProxy } from "../support/faulty-proxy.js";

const azurite = useAzurite();

async function costOfSweep() {
  const proxy = await startFaultyProxy(azurite.connectionString);
  onTestFinished(() => proxy.stop());
  await sweep(appOn(azurite, { AzureWebJobsStorage: proxy.connectionString }).app);
  return proxy;
}

test("twenty files dropped at once give twenty runs, which the sweep never looks at again", async () => {
  const { app, drop, settle, runs } = appOn(azurite);
  const idle = await costOfSweep();
  await drop("many/recipe.yaml", QUICK_RECIPE);
  await Promise.all(Array.from({ length: 20 }, (_, file) => drop(`many/${file}.csv`, ordersCsv(100 + file))));
  await sweep(app);
  await settle();
  const rows = (await runs("many")).map((run) => run.status === "succeeded" && run.rows.read);
  expect(rows.sort()).toEqual(Array.from({ length: 20 }, (_, file) => 100 + file));

  const after = await costOfSweep();
  expect(after.counts.requests).toBe(idle.counts.requests);
  expect(after.requests.filter((request) => /\/(models|work)\b/.test(request))).toEqual([]);
});

test("it finds uploads beyond the first page of a listing", async () => {
  const { app, drop, take } = appOn(azurite);
  app.stores.datasets = azurite.account.container("datasets", { pageSize: 3 });
  for (let file = 0; file < 8; file++) await drop(`paged/${file}.csv`, "a,b\n1,2\n");
  await sweep(app);
  expect(await take("events")).toHaveLength(8);
  for (const path of await pathsIn(app.stores.datasets)) await app.stores.datasets.remove(path);
});

test("it announces a waiting upload once, and tells of one that has waited too long", async () => {
  const { app, take, settle, told } = appOn(azurite);
  for (const name of ["a", "b", "c"]) await app.stores.inbox.write(`waiting/${name}.csv`, "a,b\n1,2\n");
  for (let sweeps = 0; sweeps < 3; sweeps++) await sweep(app);
  expect(await take("events")).toHaveLength(3);
  expect(told("upload.overdue")).toEqual([]);

  app.stallSeconds = 0;
  expect(await settle()).toHaveLength(3);
  expect(told("upload.overdue")).toMatchObject([{ project: "waiting", code: "NotStarted", needsPerson: true }]);
  for (const path of await pathsIn(app.stores.inbox)) await app.stores.inbox.remove(path);
});

test("it forgets the receipts of deleted uploads", async () => {
  const { app, drop, settle } = appOn(azurite);
  await drop("forgotten/recipe.yaml", QUICK_RECIPE);
  await settle();
  expect(await pathsIn(app.stores.state, "receipts/")).toHaveLength(1);
  await app.stores.datasets.remove("forgotten/recipe.yaml");
  await sweep(app);
  expect(await pathsIn(app.stores.state, "receipts/")).toEqual([]);
});

test("it revives a run whose messages were lost", async () => {
  const { app, drop, settle, runs, logged } = appOn(azurite, { ...FAN_OUT, DROPFIT_STALL_SECONDS: "1" });
  await drop("stalled/recipe.yaml", SEARCH_RECIPE);
  await drop("stalled/a.csv", ordersCsv());
  await settle(async (step) => (step.stage === "validate" && step.index > 0 ? undefined : handleStep(app, step, 1)));
  expect(await runs("stalled")).toMatchObject([
    { status: "running", progress: { stage: "validate", done: 1, total: 6 } },
  ]);

  const resent = await eventually(async () => settle().then((steps) => steps.length > 0 && steps));
  expect(resent.filter(({ stage }) => stage === "validate")).toHaveLength(5);
  expect(await runs("stalled")).toMatchObject([{ status: "succeeded" }]);
  expect(logged.filter(({ event }) => event === "run.revived")).toHaveLength(1);
});
