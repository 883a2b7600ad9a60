import { Validator } from "@seriousme/openapi-schema-validator";
import { afterAll, beforeAll, expect, it } from "vitest";
import { ROUTES } from "../../src/http/routes.js";
import { eventually } from "../support/app.js";
import { spawnDev, useAzurite } from "../support/azurite.js";
import { startFaultyProxy } from "../support/faulty-proxy.js";
import { pollToEnd } from "../support/poller.js";
import { readTestRows, recordsOfCsv } from "../support/test-rows.js";
import { copyStore, csvText, orders, TASKS, useModels } from "../support/trained.js";

const KEY = "a-key-for-this-test";
const PROJECT = "café #1";
const project = encodeURIComponent(PROJECT);
const azurite = useAzurite();
const { store, train, folder } = useModels();
const row = { size: 4, kind: "CSH", items: 2 };
let proxy, dev, first, second;

beforeAll(async () => {
  first = (await train(PROJECT, orders(200), TASKS.big)).version;
  second = (await train(PROJECT, orders(200), TASKS.big)).version;
  await train("cold", orders(100), TASKS.price);
  await copyStore(store, azurite.account.container("models"));
  proxy = await startFaultyProxy(azurite.connectionString);
  dev = await spawnDev({
    connectionString: proxy.connectionString,
    args: ["--key", KEY, "--score-key", "only-scores"],
  });
});

afterAll(async () => {
  await dev?.kill();
  await proxy?.stop();
});

const send = (method, path, body) =>
  fetch(new URL(path, `${dev.url}/api/`), {
    method,
    body: typeof body === "string" || body instanceof FormData ? body : body && JSON.stringify(body),
    headers: { "x-functions-key": KEY },
  });

/** Calls a route, and holds its answer to what openapi.json promises. */
async function call(name, path, body) {
  const { method, answer } = ROUTES.find((route) => route.name === name);
  const response = await send(method, path, body);
  const value = await response.json();
  expect(response.status, JSON.stringify(value)).toBe(answer.status);
  answer.schema.parse(value);
  return value;
}

async function refusal(method, path, body) {
  const response = await send(method, path, body);
  return [response.status, (await response.json()).error.code];
}

it("asks for the key on every route but health and the web page", async () => {
  for (const { name, method, path } of ROUTES) {
    const { status } = await fetch(`${dev.url}/api/${path.replace(/\{.*?\}/g, "x")}`, { method });
    expect(status, name).toBe(["health", "console"].includes(name) ? 200 : 401);
  }
});

it("opens only the scoring route to a key that can only score", async () => {
  for (const { name, method, path } of ROUTES.filter(({ authLevel }) => authLevel !== "anonymous")) {
    const { status } = await fetch(`${dev.url}/api/${path.replace(/\{.*?\}/g, "x")}?code=only-scores`, { method });
    expect(status === 401, name).toBe(name !== "score");
  }
});

it("follows a Location with the key that came as ?code=, and never repeats one that came in a header", async () => {
  const put = { method: "PUT", body: "size,kind,items\n4,CSH,2\n" };
  const ended = await pollToEnd(await fetch(`${dev.url}/api/batches/cold/a%231.csv?code=${KEY}`, put));
  expect([ended.status, (await ended.json()).output]).toEqual([200, "cold/a#1.csv"]);
  expect((await send("PUT", "batches/cold/b.csv", put.body)).headers.get("location")).not.toContain(KEY);
});

it("tells a key that can only score no other project's name", async () => {
  for (const path of [
    "colt",
    "nobody",
    "colt/price",
    `colt?version=${first}`,
    "colt?model=linear",
    "cold%20",
    ".cold",
  ]) {
    const init = { method: "POST", body: JSON.stringify(row), headers: { "x-functions-key": "only-scores" } };
    const response = await fetch(`${dev.url}/api/score/${path}`, init);
    expect(response.ok, path).toBe(false);
    expect((await response.text()).replace(decodeURIComponent(path), ""), path).not.toMatch(/cold|café/);
  }
  for (const method of ["GET", "POST"]) expect(await (await send(method, "forecast/colt")).text()).not.toMatch(/cold/);
  expect(await (await send("GET", "models/colt")).text()).toContain("cold");
});

it("scores with the champion, a named version, or explanations", async () => {
  const answer = await call("score", `score/${project}`, row);
  expect(answer).toMatchObject({ project: PROJECT, task: "big", version: second, model: "logistic", warnings: [] });
  const older = await call("score", `score/${project}/big?version=${first}&explain=true`, row);
  expect(older).toMatchObject({ version: first, predictions: [{ prediction: "No", explanation: { class: "Yes" } }] });
});

it("gives a version's held-out predictions as CSV", async () => {
  const response = await send("GET", `runs/${project}/${first}/big/test-rows`);
  expect(response.headers.get("content-type")).toContain("text/csv");
  expect(recordsOfCsv(await response.text())).toEqual(await readTestRows(PROJECT, folder, first));
  expect(await refusal("GET", `runs/${project}/${first}/other/test-rows`)).toEqual([404, "NotFound"]);
});

it("flags by the threshold that a request gives, and gives its reasons", async () => {
  expect(await call("score", `score/${project}?threshold=0&reasons=1`, row)).toMatchObject({
    threshold: 0,
    predictions: [{ prediction: "Yes", reasons: [{ text: expect.stringContaining("the chance that big is Yes") }] }],
  });
  for (const query of ["threshold=", "threshold=2", "threshold=0.2&top=0.1", "reasons=some", "topClasses=0"]) {
    expect(await refusal("POST", `score/${project}?${query}`, row)).toEqual([400, "BadOption"]);
    expect(await refusal("PUT", `batches/${project}/a.csv?${query}`, "size\n4\n")).toEqual([400, "BadOption"]);
  }
});

it("flags a share of a batch, with reasons", async () => {
  const path = `batches/${project}/top.csv`;
  await call("putBatch", `${path}?top=0.1&reasons=2&topClasses=1`, csvText(orders(50, 2)));
  await eventually(async () => (await call("getBatch", path)).status === "succeeded");
  expect((await call("getBatch", path)).tasks.big).toMatchObject({ top: 0.1, flagged: 5 });
  expect(await (await send("GET", `${path}/predictions`)).text()).toContain(
    ",prediction,top_class_1,top_probability_1,reason_1,reason_2,",
  );
});

it("asks for the length of a body that comes in chunks, as it must in Azure", async () => {
  const init = { method: "POST", body: new Blob([JSON.stringify(row)]).stream(), duplex: "half" };
  const response = await fetch(`${dev.url}/api/score/${project}?code=${KEY}`, init);
  expect([response.status, (await response.json()).error.code]).toEqual([411, "LengthRequired"]);
});

it("lists inputs whose examples make a working request", async () => {
  const { big } = (await call("listModels", `models/${project}`)).tasks;
  expect(big).toMatchObject({
    champion: second,
    classes: ["No", "Yes"],
    versions: [{ version: second }, { version: first }],
  });
  const example = Object.fromEntries(big.inputs.map((input) => [input.name, input.example]));
  expect(await call("score", `score/${project}`, example)).toMatchObject({ warnings: [] });
});

it("rolls back at once, and keeps the history", async () => {
  const champion = `models/${project}/big/champion`;
  expect(await call("setChampion", champion, { version: first })).toMatchObject({ version: first, previous: second });
  expect((await call("score", `score/${project}`, row)).version).toBe(first);
  const { history } = (await call("listModels", `models/${project}`)).tasks.big;
  expect(history.map(({ version, by }) => [version, by])).toEqual([
    [first, "run"],
    [second, "run"],
    [first, "hand"],
  ]);
});

it("pins and unpins the version that serves", async () => {
  expect(await call("pinChampion", `models/${project}/big/pin`)).toMatchObject({ version: first, pinned: true });
  expect(await call("unpinChampion", `models/${project}/big/pin`)).not.toHaveProperty("pinned");
});

it("lists runs newest first, a page at a time", async () => {
  const versions = async (query) =>
    (await call("listRuns", `runs/${project}${query}`)).runs.map(({ version }) => version);
  expect(await versions("")).toEqual([second, first]);
  expect(await versions("?limit=1")).toEqual([second]);
  expect(await versions(`?before=${second}`)).toEqual([first]);
  expect((await call("listRuns", `runs/${project}?limit=1`)).next).toBe(second);
  expect(await call("listRuns", `runs/${project}?limit=2`)).not.toHaveProperty("next");
});

it("serves a report that may run and load nothing", async () => {
  const response = await send("GET", `runs/${project}/${first}/report`);
  expect(response.headers.get("content-type")).toMatch(/^text\/html/);
  expect(response.headers.get("content-security-policy")).toMatch(/^default-src 'none'/);
  expect(await response.text()).toContain("<svg");
});

it("removes a version, which then scores no more, but never a champion", async () => {
  await call("score", `score/${project}?version=${second}`, row);
  expect(await refusal("DELETE", `runs/${project}/${first}`)).toEqual([409, "VersionInUse"]);
  await call("removeRun", `runs/${project}/${second}`);
  expect(await refusal("POST", `score/${project}?version=${second}`, row)).toEqual([404, "NotFound"]);
  expect(await refusal("DELETE", `runs/${project}/${second}`)).toEqual([404, "NotFound"]);
});

it("starts a run that can be followed at its Location, or cancelled", async () => {
  await azurite.account.container("datasets").write("_by-request/orders.csv", csvText(orders(100)));
  const start = (recipe) =>
    send("POST", `runs/${encodeURIComponent("née")}`, { data: "wasb:///_by-request/orders.csv", recipe });
  const started = await start(TASKS.price);
  expect(started.status).toBe(202);
  const { version } = await (await pollToEnd(started, { "x-functions-key": KEY })).json();
  const run = `runs/${encodeURIComponent("née")}/`;
  expect((await call("getRun", run + version)).status).toBe("succeeded");
  expect(await refusal("POST", `${run}${version}/cancel`)).toEqual([409, "RunFinished"]);

  const slow = await start({
    ...TASKS.price,
    models: { slow: { type: "gbt", grid: { maxDepth: [2, 3, 4, 5, 6, 7] } } },
    validation: { folds: 10 },
  });
  expect((await call("cancelRun", `${run}${(await slow.json()).version}/cancel`)).error.code).toBe("Cancelled");
  expect(await refusal("GET", slow.headers.get("location"))).toEqual([422, "Cancelled"]);
});

it("takes a recipe and a table as bodies, and scores a file with what they train", async () => {
  const table = csvText(orders(100));
  expect(await call("describeColumns", "columns/a.csv", table)).toMatchObject({
    rows: 100,
    columns: { 1: { name: "kind", distinct: 3 } },
  });
  await call("putDataset", "datasets/sent/recipe.json", TASKS.price);
  expect(await refusal("PUT", "datasets/sent/recipe.json", "{ broken")).toEqual([400, "BadRecipe"]);
  const location = (await send("PUT", "datasets/sent/a%20b.csv?target=price", table)).headers.get("location");
  await eventually(async () => (await (await send("GET", location)).json()).status === "succeeded");

  await call("putBatch", "batches/sent/new.csv", table);
  await eventually(async () => (await call("getBatch", "batches/sent/new.csv")).rows === 100);
  expect(await (await send("GET", "batches/sent/new.csv/predictions")).text()).toMatch(
    /^size,.*,prediction,unlike_training\n/,
  );
  await call("putBatch", "batches/sent/new.csv", "a,b\n1,2\n");
  expect(await refusal("GET", "batches/sent/new.csv/predictions")).toEqual([404, "NotFound"]);
  await eventually(async () => (await call("getBatch", "batches/sent/new.csv")).error?.code === "MissingColumn");
  expect((await call("getProject", "projects/sent")).waiting).toMatchObject([{ event: "batch.failed" }]);
});

it("lists batches a page at a time, and dismisses one that failed", async () => {
  await call("putBatch", "batches/sent/other.csv", "a,b\n1,2\n");
  await eventually(async () => (await call("getBatch", "batches/sent/other.csv")).error);
  const page = await call("listBatches", "batches/sent?limit=1");
  expect(page.batches).toMatchObject([{ input: "sent/other.csv", status: "failed" }]);
  expect(await call("listBatches", `batches/sent?before=${encodeURIComponent(page.next)}`)).toEqual({
    batches: [await call("getBatch", "batches/sent/new.csv")],
  });
  const [{ id }] = (await call("getProject", "projects/sent")).waiting;
  expect((await call("dismissWaiting", `projects/sent/waiting/${id}`)).waiting).toEqual([]);
});

it("takes a recipe beside a table in a form, gives it back, and guards callers and edits on request", async () => {
  const form = new FormData();
  form.set("file", new Blob([csvText(orders(200))]));
  form.set("recipe", "{ target: price, features: [size, band], models: linearRegression }");
  expect((await call("describeColumns", "columns/b.csv", form)).tasks.price.features).toEqual(["size", "band"]);
  const { version } = await call("putDataset", "datasets/sent/b.csv", form);
  await eventually(async () => (await (await send("GET", `runs/sent/${version}`)).json()).finishedAt);
  const body = { version, protectCallers: true };
  expect(await refusal("PUT", "models/sent/price/champion", body)).toEqual([409, "BreaksCallers"]);

  const recipe = await send("GET", "datasets/sent/recipe.yaml");
  expect([await recipe.text(), recipe.headers.has("etag")]).toEqual([form.get("recipe"), true]);
  const stale = { method: "PUT", body: "target: big", headers: { "if-match": '"other"' } };
  expect((await fetch(`${dev.url}/api/datasets/sent/recipe.yaml?code=${KEY}`, stale)).status).toBe(412);
});

it("removes a project, which then scores no more, and leaves its data", async () => {
  await call("score", "score/sent", row);
  expect((await call("removeProject", "projects/sent")).removed).toHaveLength(2);
  expect(await refusal("POST", "score/sent", row)).toEqual([404, "NotFound"]);
  expect(await azurite.account.container("datasets").stat("sent/b.csv")).toBeDefined();
});

it("lists every project, even beside one that is damaged", async () => {
  await azurite.account.container("models").write("broken/aliases.json", "{");
  expect((await call("listProjects", "projects")).projects.slice(0, 2)).toMatchObject([
    { project: "broken", waiting: [{ code: "CorruptAliases" }] },
    {
      project: PROJECT,
      champions: { big: { version: first, metric: "areaUnderROC" } },
      lastRun: { version: first },
      waiting: [],
    },
  ]);
});

it.each([
  ["PUT", "datasets/shop/README.md", "text", 400, "BadName"],
  ["PUT", "datasets/shop/..%2Fa.csv", "a,b", 400, "BadName"],
  ["PUT", "datasets/_shop/a.csv", "a,b", 400, "BadName"],
  ["PUT", "datasets/shop/a.csv", undefined, 400, "EmptyFile"],
  ["GET", "projects/nobody", undefined, 404, "NotFound"],
  ["DELETE", "projects/nobody", undefined, 404, "NotFound"],
  ["GET", "datasets/nobody/recipe.yaml", undefined, 404, "NotFound"],
  ["PUT", `models/${project}/other/pin`, undefined, 404, "NotFound"],
  ["GET", "batches/shop/none.csv", undefined, 404, "NotFound"],
  ["POST", "score/nobody", row, 404, "NotFound"],
  ["POST", `score/${project}/other`, row, 404, "NotFound"],
  ["POST", `score/${project}?version=..%2Fcold`, row, 400, "BadName"],
  ["POST", `score/${project}`, { size: 1 }, 400, "MissingColumn"],
  ["GET", "models/nobody", undefined, 404, "NotFound"],
  ["GET", `runs/${project}/nope`, undefined, 404, "NotFound"],
  ["GET", `runs/${project}/nope/report`, undefined, 404, "NotFound"],
  ["GET", `runs/${project}?limit=0`, undefined, 400, "BadRequest"],
  ["PUT", `models/${project}/big/champion`, { versoin: "x" }, 400, "BadRequest"],
  ["POST", "runs/shop", {}, 400, "BadRequest"],
  ["POST", "runs/shop", { data: "./orders.csv" }, 403, "LocationNotAllowed"],
  ["POST", "runs/shop", { data: "wasb:///nothing.csv" }, 404, "NotFound"],
  [
    "POST",
    "runs/shop",
    { data: "wasb:///a.csv", recipe: JSON.parse("[".repeat(99) + "]".repeat(99)) },
    413,
    "LimitExceeded",
  ],
])("refuses %s %s (%#)", async (method, path, body, status, code) => {
  expect(await refusal(method, path, body)).toEqual([status, code]);
});

it("describes every route, and the bodies that it checks, in openapi.json", async () => {
  const document = await call("openapi", "openapi.json");
  expect(await new Validator().validate(structuredClone(document))).toEqual({ valid: true });
  const { paths } = document;
  for (const { name, method, path } of ROUTES) {
    expect(paths[`/${path.replace("?", "")}`][method.toLowerCase()].operationId).toBe(name);
  }
  expect(paths["/score/{project}"].post.parameters.map(({ name }) => name)).toEqual([
    "project",
    "version",
    "model",
    "interval",
    "explain",
    "threshold",
    "top",
    "topClasses",
    "reasons",
  ]);
  expect(paths["/runs/{project}"].post.requestBody.content["application/json"].schema.required).toEqual(["data"]);
});

it("keeps scoring warm models while storage is down, and answers 503 for the rest", async () => {
  const warm = await call("score", `score/${project}`, row);
  proxy.down = true;
  expect(await refusal("POST", "score/cold", row)).toEqual([503, "StorageUnavailable"]);
  expect(await call("score", `score/${project}`, row)).toEqual(warm);
  proxy.down = false;
  expect((await call("score", "score/cold", row)).task).toBe("price");
});
