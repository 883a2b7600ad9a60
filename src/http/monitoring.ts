import type { HttpResponseInit } from "@azure/functions";
import { readPerformance, type Period } from "../monitoring/performance.js";
import { putOutcomes, stateOfOutcomes } from "../service/monitoring/put-outcomes.js";
import { accepted, etagOf } from "./accepted.js";
import { readFile } from "./body.js";
import { json, type Call } from "./route.js";

export async function put(call: Call<unknown>): Promise<HttpResponseInit> {
  const { request, params, app } = call;
  const opened = await app();
  const state = await putOutcomes(opened, params.project, params.name, (await readFile(call)).bytes);
  return accepted(request, state, "status", { etag: await etagOf(opened.stores.outcomes, state.input) });
}

export async function get({ params, app }: Call<unknown>): Promise<HttpResponseInit> {
  return json(await stateOfOutcomes(await app(), params.project, params.name));
}

export async function getPerformance({ params, query, app }: Call<{ period?: Period }>): Promise<HttpResponseInit> {
  return json(await readPerformance((await app()).stores, { project: params.project }, query.period));
}
