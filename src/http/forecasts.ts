import type { HttpResponseInit } from "@azure/functions";
import type * as z from "zod";
import { interfaceOf } from "../forecasting/model.js";
import { limitExceeded, LIMITS } from "../limits.js";
import { loggedForecast } from "../monitoring/forecasts.js";
import { formatCount } from "../numbers.js";
import { answerOf, forecastRequest, outputNames, type ForecastAnswer } from "../scoring/forecast/answer.js";
import type { RequestBody } from "../scoring/request-rows.js";
import { requestLogOf } from "../service/monitoring/request-logs.js";
import { readBody } from "./body.js";
import { catalogOf } from "./catalogs.js";
import { csvAnswer, wantsCsv } from "./csv-answer.js";
import { json, type Call } from "./route.js";
import type { savedForecastQuery } from "./schemas.js";
import { rowsOf } from "./score-body.js";

type ForecastCall = Call<z.infer<typeof savedForecastQuery>>;

/** The bytes that one row of a response takes in all: as objects, as text, and in a buffer. */
const MEMORY_PER_ROW = 1000;

export function get(call: ForecastCall): Promise<HttpResponseInit> {
  return answer(call, undefined);
}

/** A body with nothing in it asks for the saved forecast, as a GET does. */
export async function post(call: ForecastCall): Promise<HttpResponseInit> {
  const body = await readBody(call);
  const isEmpty = body.bytes.length < 16 && ["", "{}"].includes(body.bytes.toString().trim());
  return answer(call, isEmpty ? undefined : rowsOf(body));
}

async function answer(
  { request, params, query, app, reservation, abortSignal }: ForecastCall,
  future: RequestBody | undefined,
): Promise<HttpResponseInit> {
  const opened = await app();
  const ref = { project: params.project, task: params.task || undefined, version: query.version };
  const forecast = await forecastRequest(await catalogOf(opened.stores.models).resolveForecast(ref), future, query);
  if (forecast.rowCount > LIMITS.rowsPerRequest) {
    const remedy = "Ask for one `series`, POST the rows that you need, or read the run's file in `predictions`.";
    throw limitExceeded("rowsPerRequest", `The forecast has ${formatCount(forecast.rowCount)} rows.`, remedy);
  }
  reservation.add(forecast.rowCount * MEMORY_PER_ROW);
  // Looking at a chart is not asking for a forecast to act on.
  if (!forecast.chart)
    for (const answers of loggedForecast(forecast.rows)) requestLogOf(opened).add(interfaceOf(forecast.model), answers);
  if (!wantsCsv(request)) return json(answerOf(forecast));
  const columns = outputNames(forecast.model).map((name) => ({
    name,
    of: (row: ForecastAnswer["predictions"][number]) => row[name],
  }));
  return csvAnswer(answerOf(forecast), columns, abortSignal);
}
