import { HttpRequest } from "@azure/functions";
import { parse } from "csv-parse/sync";
import { expect, test } from "vitest";
import { respond } from "../../src/http/respond.js";
import { ROUTES } from "../../src/http/routes.js";
import { remove, train, upload } from "../../src/index.js";
import { previewFile } from "../../src/service/preview.js";
import { handleStep } from "../../src/service/steps/dispatch.js";
import { handleEvent } from "../../src/service/uploads/events.js";
import { putDataset } from "../../src/service/uploads/put-upload.js";
import { folderStore } from "../../src/storage/folder.js";
import { appOn, eventually, FAN_OUT, pathsIn, savedModels } from "../support/app.js";
import { useAzurite } from "../support/azurite.js";
import { dayOf, folderOf, shop, SHOP_RECIPE } from "../support/related.js";
import { tempFolder } from "../support/temp-folder.js";
import { csvText } from "../support/trained.js";

const azurite = useAzurite();
const { customers, orders } = shop();
const RECIPE = JSON.stringify(SHOP_RECIPE);
const [CUSTOMERS, ORDERS] = [csvText(customers), csvText(orders)];
const row = { customer_id: 1, as_of: dayOf(200), age: 30 };
const BIG_ORDER = { customer_id: 1, ordered_on: dayOf(150), amount: 1000, channel: "web" };
const statuses = (runs) => runs.map(({ status, error }) => error?.code ?? status);

async function score(app, project, body) {
  const url = `http://127.0.0.1/api/score/${project}`;
  const request = new HttpRequest({ method: "POST", url, params: { project }, body: { string: JSON.stringify(body) } });
  const route = ROUTES.find(({ name }) => name === "score");
  const answer = JSON.parse((await respond(route, request, { app: async () => app, logError: console.error })).body);
  return answer.predictions?.[0].prediction ?? answer;
}

test("steps that are shared by key, and each done twice, save the models of one process, whose index goes with the project", async () => {
  const { app, settle, runs } = appOn(azurite, FAN_OUT);
  const folder = folderOf({ "customers.csv": CUSTOMERS, "orders.csv": ORDERS });
  const { version } = await upload(folder, "shared", { recipe: SHOP_RECIPE, settings: azurite.settings });
  const steps = await settle((step) => handleStep(app, step, 1).then(() => handleStep(app, step, 1)));
  const [run, ...others] = await runs("shared");
  expect([run.version, run.error, others]).toEqual([version, undefined, []]);
  expect(steps.filter(({ stage }) => stage === "aggregate").length).toBeGreaterThan(3);
  const store = tempFolder();
  const local = await train(folder, { recipe: SHOP_RECIPE, store, threads: 2, settings: {} });
  expect(await savedModels(app.stores.models, run)).toEqual(await savedModels(folderStore(store), local));

  const uploaded = await pathsIn(app.stores.datasets, "shared/");
  const isIndex = (path) => path.includes("/_dropfit_index/");
  expect(uploaded.filter(isIndex)).toHaveLength(1);
  await remove("shared", { settings: azurite.settings });
  expect(await pathsIn(app.stores.datasets, "shared/")).toEqual(uploaded.filter((path) => !isIndex(path)));
});

test("an index goes with the last task that reads it", async () => {
  const { app, drop, drain, settle } = appOn(azurite);
  const files = { "recipe.yaml": RECIPE, "orders.csv": ORDERS, "customers.csv": CUSTOMERS };
  for (const [name, text] of Object.entries(files)) await drop(`single/${name}`, text);
  await settle();
  expect(await pathsIn(app.stores.datasets, "single/_dropfit_index/")).toHaveLength(1);
  await remove("single/spend", { settings: azurite.settings });
  await drain();
  expect(await pathsIn(app.stores.datasets, "single/_dropfit_index/")).toEqual([]);
});

test("a burst gives one run, and a later related file reaches requests and the inbox without another", async () => {
  const { app, drop, settle, runs, told } = appOn(azurite, { DROPFIT_QUIET_SECONDS: "600" });
  const [{ send }, delayed] = [app.queues.events, []];
  app.queues.events = { send: async (event, delay) => void (delay ? delayed.push(event) : await send(event)) };
  const [early, late] = [csvText(orders.slice(0, 400)), csvText(orders.slice(400))];
  const files = { "recipe.yaml": RECIPE, "orders-1.csv": early, "customers.csv": CUSTOMERS, "orders-2.csv": late };
  for (const [name, text] of Object.entries(files)) await drop(`burst/${name}`, text).then(() => settle());
  expect(await runs("burst")).toEqual([]);
  app.quietSeconds = 0;
  for (const event of delayed.splice(0)) await handleEvent(app, event);
  await settle();
  const before = await score(app, "burst", row);
  expect(before).toBeCloseTo(customers[0].spend, -2);
  expect(await score(app, "burst", { rows: [row], orders })).toBe(before);

  await drop("burst/orders-3.csv", csvText([BIG_ORDER]));
  await app.stores.inbox.write("burst/new.csv", csvText([row]));
  await settle();
  const [scored] = parse((await app.stores.predictions.read("burst/new.csv")).bytes, { columns: true });
  expect(Number(scored.prediction)).toBeGreaterThan(before + 800);
  await eventually(async () => (await score(app, "burst", row)) === Number(scored.prediction));
  expect(statuses(await runs("burst"))).toEqual(["succeeded"]);
  expect(told("upload.skipped")).toEqual([]);

  await drop("burst/orders-4.csv", csvText([{ ...BIG_ORDER, amount: "a secret" }]));
  await settle();
  expect(told("upload.failed")).toMatchObject([
    { code: "IndexFailed", message: expect.not.stringContaining("secret") },
  ]);
  expect(await score(app, "burst", row)).toBe(Number(scored.prediction));

  for (const path of await pathsIn(app.stores.datasets, "burst/orders")) await app.stores.datasets.remove(path);
  await settle();
  expect(await pathsIn(app.stores.datasets, "burst/")).toEqual(["burst/customers.csv", "burst/recipe.yaml"]);
});

test("a main table waits for its related table, and a run that failed on that is tried again when it is mended", async () => {
  const { drop, settle, runs, told } = appOn(azurite);
  await drop("waits/recipe.yaml", JSON.stringify({ ...SHOP_RECIPE, data: undefined }));
  await drop("waits/march.csv", CUSTOMERS);
  await settle();
  expect([await runs("waits"), told("upload.skipped")[0].code]).toEqual([[], "NoRelatedTable"]);
  await drop("waits/orders.csv", csvText(orders.map((own) => ({ ...own, customer_id: `x${own.customer_id}` }))));
  await settle();
  for (let again = 0; again < 2; again++) await drop("waits/orders.csv", ORDERS).then(() => settle());
  expect(statuses(await runs("waits")).sort()).toEqual(["KeysDiffer", "succeeded"]);
});

test("a run whose related file is replaced under it has a successor", async () => {
  const { app, drop, settle, runs } = appOn(azurite);
  const files = { "recipe.yaml": RECIPE, "customers.csv": CUSTOMERS, "orders.csv": ORDERS };
  for (const [name, text] of Object.entries(files)) await drop(`replaced/${name}`, text);
  let isReplaced = false;
  await settle(async (step) => {
    if (step.stage === "plan" && !isReplaced) await drop("replaced/orders.csv", ORDERS).then(() => (isReplaced = true));
    await handleStep(app, step, 1);
  });
  await settle();
  expect(statuses(await runs("replaced")).sort()).toEqual(["InputChanged", "succeeded"]);
});

test("tables that are sent together are offered a recipe, and give one run with it", async () => {
  const { app, settle, runs } = appOn(azurite);
  const [bytes, beside] = [Buffer.from(ORDERS), [{ name: "customers.csv", bytes: Buffer.from(CUSTOMERS) }]];
  const preview = (recipe) =>
    previewFile(app, "orders.csv", bytes, { beside, recipe, abortSignal: new AbortController().signal });
  const { refusal } = await preview();
  expect(refusal).toMatchObject({ code: "UnclearTable", remedy: { data: "customers.csv", asOf: "as_of" } });
  const recipe = Buffer.from(JSON.stringify({ ...refusal.remedy, target: "spend", models: "linearRegression" }));
  const { rows, tasks } = await preview({ name: "recipe", base64: recipe.toString("base64") });
  expect([rows, tasks.spend.features]).toEqual([120, expect.arrayContaining(["orders: count"])]);
  const { version } = await putDataset(app, "together", "orders.csv", bytes, { beside, recipe });
  await settle();
  expect(await runs("together")).toMatchObject([{ version, status: "succeeded" }]);
  expect((await putDataset(app, "together", "orders.csv", bytes, {})).version).toBeUndefined();
});
