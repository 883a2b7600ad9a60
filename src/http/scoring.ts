import type { HttpResponseInit } from "@azure/functions";
import type * as z from "zod";
import { promote } from "../registry/aliases.js";
import { describeModels } from "../registry/overview.js";
import type { ListOptions } from "../registry/runs.js";
import { openCatalog, type Catalog } from "../scoring/catalog.js";
import { scoreRows, type ScoreAnswer } from "../scoring/rows.js";
import { timeSlices } from "../scoring/time-slices.js";
import type { Store } from "../storage/store.js";
import { readBody, readJson } from "./body.js";
import { json, jsonText, type Call } from "./route.js";
import { championBody, type scoreQuery } from "./schemas.js";
import { rowsOf } from "./score-body.js";

const catalogs = new WeakMap<Store, Catalog>();

export async function score({
  request,
  params,
  query,
  app,
}: Call<z.infer<typeof scoreQuery>>): Promise<HttpResponseInit> {
  const rows = rowsOf(await readBody(request));
  const ref = { project: params.project, task: params.task || undefined, version: query.version, model: query.model };
  const answer = await scoreRows(catalogOf((await app()).stores.models), ref, rows, query);
  return jsonText(await serialize(answer));
}

export async function listModels({ params, query, app }: Call<ListOptions>): Promise<HttpResponseInit> {
  return json(await describeModels((await app()).stores.models, params.project, query));
}

export async function setChampion({ request, params, app }: Call<unknown>): Promise<HttpResponseInit> {
  const { version } = await readJson(request, championBody, '{ "version": "20261220T101530Z-3fa9c1" }');
  const { stores, log } = await app();
  const change = await promote(stores.models, { project: params.project, task: params.task, version });
  catalogOf(stores.models).forget(change.project);
  log("champion.promoted", { ...change });
  return json(change);
}

function catalogOf(models: Store): Catalog {
  const catalog = catalogs.get(models) ?? openCatalog(models);
  catalogs.set(models, catalog);
  return catalog;
}

/** In time slices, since writing out a large answer's numbers takes as long as working them out. */
async function serialize({ predictions, ...rest }: ScoreAnswer): Promise<string> {
  const parts: string[] = [];
  for await (const { start, end } of timeSlices(predictions.length)) {
    parts.push(JSON.stringify(predictions.slice(start, end)).slice(1, -1));
  }
  return `${JSON.stringify(rest).slice(0, -1)},"predictions":[${parts.join()}]}`;
}
