import { Validator } from "@seriousme/openapi-schema-validator";
import { parse } from "csv-parse/sync";
import { afterAll, beforeAll, expect, it } from "vitest";
import * as z from "zod";
import { flushRequestLogs } from "../../src/service/monitoring/request-logs.js";
import { FORECAST, monthOf, storeSales } from "../support/histories.js";
import { requestsTo } from "../support/requests.js";
import { orders, TASKS, useModels } from "../support/trained.js";

const { store, train } = useModels();
const send = requestsTo({ stores: { models: store, state: store }, log: () => undefined });
const recordsOfCsv = (text) => parse(text, { columns: true });
const CSV = { accept: "text/csv" };
const PROJECT = encodeURIComponent("café {1}");
const ROWS = orders(150).map(({ band, ...row }, at) => ({
  ...row,
  band: `=${band}()`,
  "Order no.": at,
  member: at % 3 ? "Yes" : "No",
  placed: monthOf(at % 12),
  off: `${at % 20}%`,
}));
const features = ["size", "kind", "member", "placed", "off"];

beforeAll(async () => {
  const tasks = {
    "net price": { ...TASKS.price, features },
    "net-price": TASKS.price,
    大: TASKS.big,
    band: TASKS.band,
  };
  await train("café {1}", ROWS, { split: { random: true }, tasks });
  await train("named", ROWS, { ...TASKS.big, id: "Order no." });
  await train("stores", storeSales(24, ["@a", "b"]), { target: "sales", forecast: FORECAST });
});

afterAll(flushRequestLogs);

async function swaggerOf(project) {
  const document = await (await send("GET", `models/${project}/swagger.json`)).json();
  expect(await new Validator().validate(structuredClone(document))).toEqual({ valid: true });
  return document;
}

const rowOf = (operation) => operation.parameters[0].schema.properties.value.items;
const typesOf = ({ properties }) =>
  Object.fromEntries(Object.entries(properties).map(([name, { type }]) => [name, type]));

it("describes each task in OpenAPI 2.0, with its own typed columns and an absolute address", async () => {
  const { paths, ...document } = await swaggerOf(PROJECT);
  expect(document).toMatchObject({ swagger: "2.0", schemes: ["https"], host: "app.example", basePath: "/api" });
  const ids = Object.values(paths).map(({ post }) => post.operationId);
  expect(ids.sort()).toEqual(["Score_5927", "Score_band", "Score_net_price", "Score_net_price_2"]);
  const row = rowOf(paths[`/score/${PROJECT}/net%20price`].post);
  expect(typesOf(row)).toEqual({ size: "number", kind: "string", member: "string", placed: "string", off: "string" });
  expect(row.properties.member.enum).toEqual(["No", "Yes"]);
  expect(JSON.stringify(paths)).not.toContain("CRD");
  const named = rowOf((await swaggerOf("named")).paths["/score/named/big"].post);
  expect([named.required, "Order no." in named.properties]).toEqual([["size", "kind", "items"], true]);
});

it.each([
  [PROJECT, ROWS[0]],
  ["stores", { store: "b", month: monthOf(24), promotion: 1 }],
])("answers each operation of %s as its document says", async (project, example) => {
  const { paths, basePath } = await swaggerOf(project);
  for (const [path, operations] of Object.entries(paths)) {
    for (const [method, operation] of Object.entries(operations)) {
      const columns = method === "post" && Object.keys(rowOf(operation).properties);
      const body = columns ? { value: [Object.fromEntries(columns.map((name) => [name, example[name]]))] } : undefined;
      if (body) z.fromJSONSchema(operation.parameters[0].schema).parse(body);
      const answer = await (await send(method.toUpperCase(), basePath + path, body)).json();
      const { schema } = operation.responses[200];
      z.fromJSONSchema(schema).parse(answer);
      expect(Object.keys(schema.properties)).toEqual(expect.arrayContaining(Object.keys(answer)));
      const described = Object.keys(schema.properties.predictions.items.properties);
      expect(described).toEqual(expect.arrayContaining(Object.keys(answer.predictions[0])));
    }
  }
});

it("takes `value` for the rows only if it is a list of them", async () => {
  const count = async (body) => (await (await send("POST", `score/${PROJECT}/band`, body)).json()).predictions.length;
  for (const value of [3, { amount: 3 }, [1, 2]]) expect(await count({ ...ROWS[0], value })).toBe(1);
  expect([await count({ value: ROWS }), await count({ value: [] })]).toEqual([ROWS.length, 0]);
});

it("gives the same predictions as CSV, in which no class runs as a formula", async () => {
  const address = `score/${PROJECT}/band?reasons=1&explain=true`;
  const rows = [...ROWS, { size: 1 }];
  const { predictions, version } = await (await send("POST", address, rows)).json();
  const response = await send("POST", address, rows, CSV);
  expect(Object.fromEntries(response.headers)).toMatchObject({
    "content-type": "text/csv; charset=utf-8",
    "dropfit-version": version,
    "dropfit-warnings": "AbsentValue",
  });
  expect(recordsOfCsv(await response.text())).toMatchObject(
    predictions.map(({ prediction, probabilities, reasons, explanation }) => ({
      prediction: `'${prediction}`,
      "probability_=low()": String(probabilities["=low()"]),
      reason_1: reasons[0].text,
      contribution_size: String(explanation.contributions.size),
    })),
  );
});

it("gives the top classes as JSON and as CSV", async () => {
  const address = `score/${PROJECT}/band?topClasses=2`;
  const { predictions } = await (await send("POST", address, ROWS)).json();
  expect(recordsOfCsv(await (await send("POST", address, ROWS, CSV)).text())).toEqual(
    predictions.map(({ prediction, topClasses: [first, second] }) => ({
      prediction: `'${prediction}`,
      top_class_1: `'${first.class}`,
      top_probability_1: String(first.probability),
      top_class_2: expect.stringContaining(second.class),
      top_probability_2: String(second.probability),
    })),
  );
});

it("gives CSV a header even with no rows, and bounds where they are asked for", async () => {
  const textOf = async (path, rows) => (await send("POST", `score/${path}`, rows, CSV)).text();
  expect(await textOf("named", [])).toBe("id,prediction,probability_No,probability_Yes\n");
  expect(await textOf(`${PROJECT}/net-price?interval=0.8`, [{ ...ROWS[0], size: 0, kind: "CSH" }])).toMatch(
    /^prediction,prediction_lower,prediction_upper\n(-?[\d.]+,){2}[\d.]+\n$/,
  );
});

it("gives a forecast as CSV", async () => {
  const { predictions } = await (await send("GET", "forecast/stores")).json();
  const [first] = recordsOfCsv(await (await send("GET", "forecast/stores", undefined, CSV)).text());
  expect(first).toMatchObject({ store: "'@a", month: monthOf(24), prediction: String(predictions[0].prediction) });
});

it.each([
  ["*/*", "application/json"],
  ["text/html,application/xml;q=0.9,*/*;q=0.8", "application/json"],
  ["application/json, text/plain, */*", "application/json"],
  ["text/csv;q=0.5, application/json", "application/json"],
  ["TEXT/CSV, */*;q=0.1", "text/csv"],
  ["text/csv; charset=utf-8", "text/csv"],
])("answers Accept: %s with %s, and an error always with JSON", async (accept, type) => {
  const typeOf = async (body) => (await send("POST", "score/named", body, { accept })).headers.get("content-type");
  expect(await typeOf([])).toContain(type);
  expect(await typeOf({ other: 1 })).toContain("application/json");
});
