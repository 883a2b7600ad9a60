import { route, type Route } from "./route.js";
import * as schemas from "./schemas.js";
import { SCORE_BODIES } from "./score-body.js";

const forecasts = () => import("./forecasts.js");

export const FORECAST_ROUTES: Route[] = [
  route({
    name: "getForecast",
    method: "GET",
    path: "forecast/{project}/{task?}",
    authLevel: "function",
    summary: "Read the forecast of every series",
    query: schemas.savedForecastQuery,
    answer: { status: 200, description: "One prediction for each series and step.", schema: schemas.forecastAnswer },
    offersCsv: true,
    handle: async (call) => (await forecasts()).get(call),
  }),
  route({
    name: "forecast",
    method: "POST",
    path: "forecast/{project}/{task?}",
    authLevel: "function",
    summary: "Forecast the series and times in the body, with their known columns",
    query: schemas.forecastQuery,
    accepts: SCORE_BODIES,
    answer: { status: 200, description: "One prediction for each row, in order.", schema: schemas.forecastAnswer },
    offersCsv: true,
    handle: async (call) => (await forecasts()).post(call),
  }),
];
