import { beforeAll, expect, test } from "vitest";
import { abandonStep, handleStep } from "../../src/service/steps/dispatch.js";
import { blobEvent } from "../../src/service/uploads/event-message.js";
import { handleEvent } from "../../src/service/uploads/events.js";
import { StorageUnavailable } from "../../src/storage/faults.js";
import { appOn, ordersCsv, pathsIn, QUICK_RECIPE } from "../support/app.js";
import { useAzurite } from "../support/azurite.js";

const azurite = useAzurite();
const outage = new StorageUnavailable("Storage is not answering.", 500);

/** The app with some containers failing. What it postpones is kept in `sent`. */
function failing(app, error, containers = Object.keys(app.stores)) {
  const fail = () => Promise.reject(error);
  const broken = containers.map((name) => [name, { ...app.stores[name], read: fail, stat: fail, write: fail }]);
  const sent = [];
  const queue = { send: async (message, delay) => void sent.push({ message, delay }) };
  const queues = { events: queue, steps: queue, batches: queue };
  return { ...app, stores: { ...app.stores, ...Object.fromEntries(broken) }, queues, sent };
}

beforeAll(async () => {
  const { drop, settle } = appOn(azurite);
  await drop("shop/recipe.yaml", QUICK_RECIPE);
  await drop("shop/a.csv", ordersCsv(100));
  await settle();
});

test("an outage of any length uses up none of a batch's tries", async () => {
  const { app } = appOn(azurite);
  await app.stores.inbox.write("shop/batch.csv", ordersCsv(10));
  const down = failing(app, outage);
  let step = { stage: "score", path: "shop/batch.csv" };
  for (let tries = 0; tries < 7; tries++) {
    await handleStep(down, step, 1);
    step = down.sent.at(-1).message;
  }
  expect(down.sent.map(({ delay }) => delay)).toEqual([1, 2, 4, 8, 16, 30, 30]);
  await handleStep(app, step, 1);
  expect(await pathsIn(app.stores.predictions)).toEqual(["shop/batch.csv", "shop/batch.csv.summary.json"]);
});

test("an event and a run's step outlast an outage too", async () => {
  const { app, drop, take, runs } = appOn(azurite);
  await drop("shop/b.csv", ordersCsv(120));
  const down = failing(app, outage);
  await handleEvent(down, blobEvent("datasets", "shop/b.csv"));
  await handleEvent(app, down.sent[0].message);
  await handleStep(down, (await take("steps"))[0], 1);
  await handleStep(app, down.sent[1].message, 1);
  expect((await runs("shop")).at(-1)).toMatchObject({ status: "succeeded", rows: { read: 120 } });
});

test("a poisoned batch names the fault that it met, even before its work began", async () => {
  const { app, told } = appOn(azurite);
  await app.stores.inbox.write("shop/doomed.csv", ordersCsv(10));
  const step = { stage: "score", path: "shop/doomed.csv" };
  await expect(handleStep(failing(app, new Error("The lease is held."), ["inbox"]), step, 5)).rejects.toThrow();
  await abandonStep(app, step);
  expect(told("batch.failed")).toMatchObject([{ code: "Poisoned", message: expect.stringMatching(/lease is held.$/) }]);
  expect(await pathsIn(app.stores.work)).toEqual([]);
});

test("a queue that was never provisioned is made when it is first needed", async () => {
  const { app, take } = appOn(azurite);
  await (await azurite.account.queueClient("batches")).delete();
  await app.queues.batches.send({ stage: "score", path: "shop/batch.csv" });
  expect(await take("batches")).toHaveLength(1);
});
