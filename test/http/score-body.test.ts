import { HttpRequest } from "@azure/functions";
import { setImmediate } from "node:timers/promises";
import { brotliCompressSync, deflateSync, gzipSync } from "node:zlib";
import { beforeAll, expect, it, onTestFinished, vi } from "vitest";
import { reserve } from "../../src/http/admission.js";
import { respond } from "../../src/http/respond.js";
import { ROUTES } from "../../src/http/routes.js";
import { LIMITS } from "../../src/limits.js";
import { csvText, orders, TASKS, useModels } from "../support/trained.js";

const { store, train } = useModels();
const rows = [
  { size: 4.5, kind: "CSH", items: 2 },
  { size: 7.25, kind: "CRD", items: null },
];
const split = { columns: Object.keys(rows[0]), data: rows.map(Object.values) };
const json = JSON.stringify;
const utf16 = (text) => Buffer.from(`\uFEFF${text}`, "utf16le");
const logged = [];
let expected;

async function post(body, headers = {}, { query = "", models = store, onDisconnect } = {}) {
  const url = `http://127.0.0.1/api/score/shop${query}`;
  const request = new HttpRequest({
    method: "POST",
    url,
    headers,
    params: { project: "shop" },
    body: { bytes: Buffer.from(body) },
  });
  const invocation = { app: async () => ({ stores: { models } }), logError: (line) => logged.push(line), onDisconnect };
  const response = await respond(
    ROUTES.find(({ name }) => name === "score"),
    request,
    invocation,
  );
  return { status: response.status, retryAfter: response.headers["retry-after"], ...JSON.parse(response.body) };
}

beforeAll(async () => {
  await train("shop", orders(200), TASKS.price);
  expected = [...(await post(json(rows[0]))).predictions, ...(await post(json(rows[1]))).predictions];
});

it.each([
  ["a list", json(rows)],
  ["rows", json({ rows })],
  ["dataframe_records", json({ dataframe_records: rows })],
  ["dataframe_split", json({ dataframe_split: { ...split, index: [0, 1] } })],
  ["input_data as a table", json({ input_data: { ...split, index: [0, 1] }, params: {} })],
  ["input_data as records", json({ input_data: rows })],
  ["instances", json({ instances: rows })],
  ["OData's value", json({ "@odata.context": "x", value: rows.map((row) => ({ "@odata.etag": "", ...row })) })],
  ["a bare split table", json(split)],
  ["one object on each line", `${rows.map((row) => json(row)).join("\r\n")}\n`],
  ["Python's NaN", json(rows).replace("null", "NaN")],
  ["numbers in quotes", json(rows).replace(/[\d.]+/g, '"$&"')],
  ["CSV", csvText(rows), { "content-type": "text/csv" }],
  ["TSV", csvText(rows, "\t"), { "content-type": "text/tab-separated-values" }],
  ["CSV with decimal commas", csvText(rows, ";").replaceAll(".", ",")],
  [
    "CSV whose header starts like JSON",
    csvText(rows.map((row) => ({ "[id]": 1, ...row }))),
    { "content-type": "text/csv" },
  ],
  ["CSV called JSON", csvText(rows), { "content-type": "application/json" }],
  ["JSON called CSV", json(rows), { "content-type": "text/csv" }],
  ["JSON called a form", json(rows), { "content-type": "application/x-www-form-urlencoded" }],
  ["JSON with a byte-order mark", `\uFEFF${json(rows)}`],
  ["JSON in UTF-16", utf16(json(rows))],
  ["CSV in UTF-16", utf16(csvText(rows))],
  ["gzip with no header", gzipSync(csvText(rows))],
  ["deflate", deflateSync(json(rows)), { "content-encoding": "deflate" }],
  ["Brotli", brotliCompressSync(json(rows)), { "content-encoding": "br" }],
  [
    "a form's file",
    `--b\r\nContent-Disposition: form-data; name="f"; filename="a.csv"\r\n\r\n${csvText(rows)}\r\n--b--\r\n`,
    { "content-type": "multipart/form-data; boundary=b" },
  ],
])("scores %s as it does each row alone", async (_, body, headers) => {
  expect(await post(body, headers)).toMatchObject({
    status: 200,
    predictions: expected,
    warnings: [{ code: "UnseenMissing" }],
  });
});

it("takes a column called rows for a column", async () => {
  expect((await post(json({ ...rows[0], rows: 3 }))).predictions).toEqual([expected[0]]);
});

it("answers no rows with no predictions", async () => {
  for (const body of ["[]", "size,kind,items\n"])
    expect(await post(body)).toMatchObject({ status: 200, predictions: [] });
});

it.each([
  ["nothing", "", 400, /empty/],
  ["broken JSON", "{size: 4}", 400, /not valid JSON/],
  ["a bare value", "null", 400, /not a JSON object/],
  ["values with no names", json({ input_data: [[4, "CSH", 2]] }), 400, /object of column names/],
  ["a table with no columns", json({ dataframe_split: { data: split.data } }), 400, /columns/],
  ["a short row", json({ ...split, data: [[4, "CSH"]] }), 400, /data.0: Expected 3 values/],
  ["a list for a value", json({ ...rows[0], size: [4] }), 400, /column "size"/],
  ["CSV whose line ends curl stripped", csvText(rows).replaceAll("\n", ""), 400, /--data-binary/],
  ["half a gzip", gzipSync(json(rows)).subarray(0, 30), 400, /cannot be decompressed/],
  ["Parquet", "PAR1...", 415, /inbox/],
  ["too many rows", json(Array(LIMITS.rowsPerRequest + 1).fill({})), 413, /rowsPerRequest/],
  ["millions of rows, before it finds them unfinished", `[${"{},".repeat(5e6)}`, 413, /rowsPerRequest/],
  ["too many rows on lines of their own", "{}\n".repeat(LIMITS.rowsPerRequest + 1), 413, /rowsPerRequest/],
  ["millions of nested lists", "[".repeat(5e6), 413, /objectsPerRequest/],
  ["too many bytes", Buffer.alloc(LIMITS.bodyBytes + 1, " "), 413, /bodyBytes/],
  ["too many bytes in a small gzip", gzipSync(Buffer.alloc(LIMITS.bodyBytes + 1, " ")), 413, /bodyBytes/],
])("refuses %s, saying why", async (_, body, status, message) => {
  expect(await post(body)).toMatchObject({
    status,
    error: { code: expect.any(String), message: expect.stringMatching(message) },
  });
});

it("lets other work in while it reads a long CSV body", async () => {
  const order = [];
  const failsAtItsEnd = `${csvText(orders(5000))}1\n`;
  const answer = post(failsAtItsEnd).finally(() => order.push("answered"));
  await post(csvText(rows));
  await setImmediate();
  order.push("other work");
  expect((await answer).error.message).toContain("line 5,002");
  expect(order).toEqual(["other work", "answered"]);
});

it("takes the most rows allowed, whatever their text holds", async () => {
  const answer = await post(json(Array(LIMITS.rowsPerRequest).fill({ ...rows[0], note: '\\",[{' })));
  expect(answer.predictions).toHaveLength(LIMITS.rowsPerRequest);
});

it("turns away large requests while others fill the instance, and never a small one", async () => {
  const other = reserve();
  other.add(LIMITS.inFlightBytes);
  const largeAnswer = `size,kind,items\n${"1,CSH,2\n".repeat(20_000)}`;
  for (const large of [largeAnswer, gzipSync(json(rows).padEnd(1e6))]) {
    expect(await post(large)).toMatchObject({ status: 429, retryAfter: "5", error: { code: "Busy" } });
  }
  expect((await post(json(rows))).status).toBe(200);
  other.release();
  expect((await post(largeAnswer)).status).toBe(200);
});

it("stops scoring when the client has gone", async () => {
  const onDisconnect = (listener) => void setImmediate().then(listener);
  expect((await post(json(orders(5000)), {}, { onDisconnect })).error.code).toBe("ClientGone");
});

it("stops scoring at the deadline", async () => {
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  onTestFinished(() => void vi.useRealTimers());
  const answer = post(json(orders(5000)));
  await setImmediate();
  vi.advanceTimersByTime(1000 * LIMITS.requestSeconds);
  expect((await answer).error.message).toContain("requestSeconds");
});

it("refuses a query that it cannot read", async () => {
  const { status, error } = await post(json(rows), {}, { query: "?explain=maybe" });
  expect([status, error.message]).toEqual([400, expect.stringContaining("explain")]);
});

it("logs where an unforeseen failure arose but not its message, and tells the caller nothing of it", async () => {
  const models = { read: () => Promise.reject(new Error("/srv/app failed with AccountKey=c2VjcmV0")) };
  const answer = await post(json(rows), {}, { models });
  expect(answer).toMatchObject({ status: 500, error: { code: "InternalError" } });
  expect(json(answer)).not.toContain("/srv/app");
  expect(logged.join()).toContain("at Object.read");
  expect(logged.join()).not.toMatch(/\/srv\/app|c2VjcmV0/);
});
