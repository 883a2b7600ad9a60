import { expect, it } from "vitest";
import { ROUTES } from "../../src/http/routes.js";
import { appOn, ordersCsv, QUICK_RECIPE } from "../support/app.js";
import { useAzurite } from "../support/azurite.js";
import { pollToEnd } from "../support/poller.js";
import { shop, SHOP_RECIPE } from "../support/related.js";
import { requestsTo } from "../support/requests.js";
import { csvText, orders, TASKS } from "../support/trained.js";

const azurite = useAzurite();
const TABLE = ordersCsv(100);

function pipeline() {
  const rig = appOn(azurite);
  const send = requestsTo(rig.app);
  const look = (response) => send("GET", response.headers.get("location"));
  /** The app does all its queued work during each wait, so a status that is still 202 after a few would never end. */
  async function follow(response) {
    let waits = 0;
    const wait = () => (expect(++waits).toBeLessThan(5), rig.settle());
    const ended = await pollToEnd(await response, {}, { get: (url) => send("GET", url), wait });
    return { code: ended.status, ...(await ended.json()) };
  }
  const put = (path, body) => follow(send("PUT", path, body));
  return { ...rig, send, look, follow, put };
}

it("has a status address below every route that answers 202", () => {
  const polled = ROUTES.filter(({ isPolled }) => isPolled).map(({ path }) =>
    path.replace(/(\/\{version\})?\/status$/, ""),
  );
  const accepting = ROUTES.filter(({ answer }) => answer.status === 202).map(({ path }) => path);
  expect(polled.sort()).toEqual(accepting.sort());
});

it("answers 202 before an upload's run exists and while it is queued, and then gives its figures", async () => {
  const { app, send, look, follow, put, drain } = pipeline();
  expect(await put("datasets/caf%C3%A9/recipe.yaml", QUICK_RECIPE)).toMatchObject({ code: 200, status: "stored" });
  const upload = await send("PUT", "datasets/caf%C3%A9/a%20b.csv?code=k%2B1%3D", TABLE);
  const { version } = await upload.json();
  const record = () => send("GET", `runs/caf%C3%A9/${version}`);
  const early = await look(upload);
  expect([early.status, (await record()).status]).toEqual([202, 404]);
  expect(early.headers.get("location")).toBe(upload.headers.get("location"));
  expect(new URL(early.headers.get("location")).searchParams.get("code")).toBe("k+1=");

  const held = await drain(async () => undefined);
  expect([(await look(upload)).status, (await record()).status]).toEqual([202, 200]);
  for (const step of held) await app.queues.steps.send(step);
  const result = await follow(upload);
  expect(result).toMatchObject({ code: 200, project: "café", version, tasks: { price: { promoted: true } } });
  ROUTES.find(({ name }) => name === "datasetStatus").answer.schema.parse(result);
});

it("ends with the error of a run that fails, though its record is still a 200", async () => {
  const { send, put, follow } = pipeline();
  const failure = { code: 422, status: "failed", error: { message: expect.stringContaining("prise") } };
  const { version, ...ended } = await put("datasets/typo/a.csv?target=prise", TABLE);
  expect(ended).toMatchObject(failure);
  expect((await send("GET", `runs/typo/${version}`)).status).toBe(200);
  const start = (recipe) => follow(send("POST", "runs/asked", { data: "wasb:///typo/a.csv", recipe }));
  expect(await start({ target: "prise" })).toMatchObject(failure);
  expect(await start(TASKS.price)).toMatchObject({ code: 200, status: "succeeded" });
});

it.each([
  ["replaced", ({ send }, project) => send("PUT", `datasets/${project}/a.csv`, ordersCsv(90)), /replaced or deleted/],
  ["deleted", ({ app }, project) => app.stores.datasets.remove(`${project}/a.csv`), /replaced or deleted/],
  [
    "overtaken",
    ({ send }, project) => send("PUT", `datasets/${project}/recipe.yaml`, `${QUICK_RECIPE}where: items < 4`),
    /recipe/,
  ],
])("ends for an upload that is %s before its run starts", async (project, spoil, message) => {
  const rig = pipeline();
  await rig.drop(`${project}/recipe.yaml`, QUICK_RECIPE);
  const upload = await rig.send("PUT", `datasets/${project}/a.csv`, TABLE);
  await spoil(rig, project);
  expect(await rig.follow(upload)).toMatchObject({
    code: 422,
    error: { code: "NoRun", message: expect.stringMatching(message) },
  });
});

it("gives files that arrive together their one run, and says why another starts none", async () => {
  const { send, follow, put, drop } = pipeline();
  await drop("daily/recipe.yaml", `${QUICK_RECIPE}data: { files: "*.csv", newest: 2 }`);
  const uploads = [
    await send("PUT", "datasets/daily/2.csv", TABLE),
    await send("PUT", "datasets/daily/3.csv", ordersCsv(100, 2)),
  ];
  const [first, second] = [await follow(uploads[0]), await follow(uploads[1])];
  expect(first).toMatchObject({ code: 200, version: second.version, rows: { read: 200 } });
  expect(await put("datasets/daily/1.csv", TABLE)).toMatchObject({
    code: 422,
    error: { code: "NoRun", message: expect.stringContaining("takes only newer files") },
  });
});

it("ends at once for a table that waits for a related one, whose upload then follows the run", async () => {
  const { put } = pipeline();
  const { customers, orders } = shop(60);
  await put("datasets/shop/recipe.yaml", SHOP_RECIPE);
  expect(await put("datasets/shop/customers.csv", csvText(customers))).toMatchObject({ code: 200, status: "stored" });
  expect(await put("datasets/shop/orders.csv", csvText(orders))).toMatchObject({ code: 200, status: "succeeded" });
  expect(await put("datasets/shop/orders.csv", csvText(orders))).toMatchObject({ code: 200, status: "stored" });
});

it("follows a recipe that trains on a partitioned table", async () => {
  const { put, drop, settle } = pipeline();
  await drop("parts/day=1/a.csv", TABLE);
  await settle();
  const recipe = `${QUICK_RECIPE}data: "*/*.csv"`;
  expect(await put("datasets/parts/recipe.yaml", recipe)).toMatchObject({ code: 200, status: "succeeded" });
});

it("follows batches and outcomes to their own end", async () => {
  const { app, send, look, follow, put } = pipeline();
  const rows = orders(100).map((row, at) => ({ order: `A${at}`, ...row }));
  const failure = (code) => ({ code: 422, error: { code } });
  expect(await put("batches/two/early.csv", TABLE)).toMatchObject(failure("NotFound"));
  await put("datasets/two/recipe.yaml", {
    tasks: { price: { ...TASKS.price, id: "order", features: ["size"] }, big: TASKS.big },
  });
  await put("datasets/two/a.csv", csvText(rows));

  const batch = await send("PUT", "batches/two/new.csv", csvText(rows));
  expect((await look(batch)).status).toBe(202);
  expect(await follow(batch)).toMatchObject({ code: 200, rows: 100, output: "two/new.csv" });
  await app.stores.inbox.remove("two/new.csv");
  expect((await look(batch)).status).toBe(200);

  await app.stores.inbox.write("two/copied.csv", TABLE);
  expect(await follow(send("GET", "batches/two/copied.csv/status"))).toMatchObject({ code: 200, rows: 100 });
  expect((await send("GET", "batches/two/absent.csv/status")).status).toBe(404);

  const replaced = await send("PUT", "batches/two/twice.csv", TABLE);
  expect(await put("batches/two/twice.csv", "a,b\n1,2\n")).toMatchObject(failure("MissingColumn"));
  expect(await follow(replaced)).toMatchObject(failure("InputChanged"));
  expect(await put("batches/two/half.csv", "size\n1\n")).toMatchObject({
    ...failure("TaskSkipped"),
    status: "incomplete",
  });
  for (const marker of ["_SUCCESS", "_committed_1"])
    expect(await put(`batches/two/${marker}`, "{}")).toMatchObject(failure("BadName"));

  const outcomes = await send("PUT", "outcomes/two/true.csv", csvText(rows));
  expect((await look(outcomes)).status).toBe(202);
  expect(await follow(outcomes)).toMatchObject({
    code: 200,
    input: "two/true.csv",
    tasks: { price: { outcomes: 100 } },
  });
  expect(await put("outcomes/two/true.csv", "order,b\nA1,2\n")).toMatchObject(failure("MissingColumn"));
});
