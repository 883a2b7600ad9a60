// Describes one project's champions in OpenAPI 2.0, the only version that Power Platform imports. The document names
// the models' columns and classes, and lists no category's levels, which may be personal.

import type { HttpResponseInit } from "@azure/functions";
import type * as z from "zod";
import { interfaceOf, isForecast, type ForecastModel } from "../forecasting/model.js";
import { uniqueNames } from "../formats/column-names.js";
import type { Model, ModelInterface } from "../model/model.js";
import { byKind, problemOf } from "../model/target.js";
import { outputNames } from "../scoring/forecast/answer.js";
import { loggedInputs } from "../scoring/logged-columns.js";
import type { ColumnSchema } from "../table/schema.js";
import { catalogOf } from "./catalogs.js";
import { jsonSchemaOf, SECURITY_SCHEMES } from "./openapi.js";
import { json, type Call } from "./route.js";
import { forecastQuery, savedForecastQuery, scoreQuery } from "./schemas.js";
import { ODATA_ROWS } from "./score-body.js";

type Fields = Record<string, object>;

const TEXT = { type: "string" };
const NUMBER = { type: "number", format: "double" };
const objectOf = (properties: Fields) => ({ type: "object", properties });
const listOf = (items: object) => ({ type: "array", items });

export async function getSwagger({ request, params: { project }, app }: Call<unknown>): Promise<HttpResponseInit> {
  const catalog = catalogOf((await app()).stores.models);
  const tasks = await catalog.tasks(project);
  // An operation's id must be a plain word. Flows refer to it, so it is made from the task's name, which lasts.
  const ids = uniqueNames(tasks.map((task) => task.replace(/\W/g, (unit) => (unit > "~" ? hexOf(unit) : "_"))));
  const paths: Fields = {};
  for (const [at, task] of tasks.entries()) {
    const model = await catalog.resolveAny({ project, task });
    const address = `${encodeURIComponent(project)}/${encodeURIComponent(task)}`;
    if (isForecast(model)) paths[`/forecast/${address}`] = forecastOperations(model, ids[at]);
    else paths[`/score/${address}`] = { post: scoreOperation(model, ids[at]) };
  }
  const { protocol, host } = new URL(request.url);
  return json({
    swagger: "2.0",
    info: { title: `dropfit ${project}`, version: "1", description: `Predictions from the models of ${project}.` },
    host,
    basePath: "/api",
    schemes: [protocol.slice(0, -1)],
    consumes: ["application/json"],
    produces: ["application/json"],
    // A connector uses only one way of signing in.
    securityDefinitions: { keyHeader: SECURITY_SCHEMES.keyHeader },
    security: [{ keyHeader: [] }],
    paths,
  });
}

const hexOf = (unit: string) => unit.charCodeAt(0).toString(16);

function scoreOperation(model: Model, id: string): object {
  const { target, task } = model;
  const label = { type: typeof (target.classes?.[0] ?? 0) };
  const isBinary = problemOf(target) === "binary";
  const answers = byKind<Fields>(target, {
    regression: () => ({ prediction: NUMBER, lower: NUMBER, upper: NUMBER }),
    classification: ({ classes }) => ({
      prediction: label,
      probabilities: objectOf(Object.fromEntries(classes.map((name) => [String(name), NUMBER]))),
      ...(!isBinary && { topClasses: listOf(objectOf({ class: label, probability: NUMBER })) }),
    }),
  });
  const reasons = listOf(objectOf({ column: TEXT, effect: NUMBER, text: TEXT }));
  const options = [
    "version",
    "reasons",
    ...(isBinary ? ["threshold", "top"] : target.classes ? ["topClasses"] : ["interval"]),
  ];
  return {
    operationId: `Score_${id}`,
    summary: `Predict ${task}`,
    description: "Gives one prediction for each row, in order.",
    parameters: [rowsParameter(model), ...queryParameters(scoreQuery, options)],
    responses: responsesOf(
      { ...(model.id && { id: idField(model) }), ...answers, reasons },
      isBinary ? { positive: label, threshold: NUMBER } : {},
    ),
  };
}

/** An id comes back as it was sent. One that is derived comes back as text. */
function idField({ id }: Model): object {
  return id?.plan.derive.length === 0 && typeOf(id.plan.columns[0]).type === "number" ? NUMBER : TEXT;
}

function forecastOperations(model: ForecastModel, id: string): object {
  const keyOf = (at: number) => model.series.find(({ key }) => key[at] !== null)?.key[at] ?? "";
  const timeColumn = model.inputs.columns.find(({ name }) => name === model.columns.time);
  const labels = [
    ...model.columns.series.map((_, at) => ({ type: typeof keyOf(at) })),
    timeColumn?.type === "number" ? NUMBER : TEXT,
  ];
  const row = outputNames(model).map(
    (name, at) => [name, { ...(labels.at(at) ?? NUMBER), "x-nullable": true }] as const,
  );
  const responses = responsesOf(Object.fromEntries(row), { interval: NUMBER });
  return {
    get: {
      operationId: `GetForecast_${id}`,
      summary: `Get the forecast of ${model.task}`,
      description: "Gives one prediction for each series and step.",
      parameters: queryParameters(savedForecastQuery, ["version", "interval", "series"]),
      responses,
    },
    post: {
      operationId: `Forecast_${id}`,
      summary: `Forecast ${model.task} for given rows`,
      description: "Gives one prediction for each row, in order.",
      parameters: [rowsParameter(interfaceOf(model)), ...queryParameters(forecastQuery, ["version", "interval"])],
      responses,
    },
  };
}

function rowsParameter(model: ModelInterface): object {
  const required = model.inputs.columns.map(({ name }) => name);
  const fields = [...model.inputs.columns, ...loggedInputs(model)].map(
    (column) => [column.name, { ...typeOf(column), "x-ms-summary": column.name, "x-nullable": true }] as const,
  );
  const row = { ...objectOf(Object.fromEntries(fields)), ...(required.length > 0 && { required }) };
  const rows = { ...listOf(row), "x-ms-summary": "Rows" };
  return {
    name: "body",
    in: "body",
    required: true,
    schema: { ...objectOf({ [ODATA_ROWS]: rows }), required: [ODATA_ROWS] },
  };
}

function typeOf({ type, labels, unit }: ColumnSchema): { type: string; description?: string; enum?: unknown[] } {
  switch (type) {
    case "text":
      return TEXT;
    case "boolean":
      return typeof labels?.[0] === "string" ? { ...TEXT, enum: labels } : { type: typeof (labels?.[0] ?? true) };
    case "timestamp":
      // The format `date-time` demands an offset, which would move a time that training read on a local clock.
      return { ...TEXT, description: "A date or a time, such as 2026-03-01 or 2026-03-01T10:15:00." };
    case "number":
      // A bare 0.5 could be half of one per cent, or half of the whole.
      if (unit === "%") return { ...TEXT, description: "A percentage with its sign, such as 12.5%." };
      return { ...NUMBER, ...(unit && { description: `Its unit is ${unit}.` }) };
  }
}

/** The two versions of OpenAPI write ranges differently, so only types and descriptions are carried over. */
function queryParameters(query: z.ZodType, names: string[]): object[] {
  const properties = jsonSchemaOf(query).properties as Record<string, { type: string; description: string }>;
  return names.map((name) => {
    const { type, description } = properties[name];
    return {
      name,
      in: "query",
      required: false,
      type,
      description,
      "x-ms-summary": name,
      "x-ms-visibility": "advanced",
    };
  });
}

function responsesOf(prediction: Fields, beside: Fields): object {
  const problem = objectOf({ code: TEXT, message: TEXT });
  const model = { project: TEXT, task: TEXT, version: TEXT, model: TEXT };
  const answer = { ...model, ...beside, predictions: listOf(objectOf(prediction)), warnings: listOf(problem) };
  return {
    200: { description: "The predictions.", schema: objectOf(answer) },
    default: { description: "What went wrong.", schema: objectOf({ error: problem }) },
  };
}
