import type { HttpResponseInit } from "@azure/functions";
import { DropfitError } from "../errors.js";
import { reportPath } from "../registry/paths.js";
import { isFinished } from "../registry/run-record.js";
import { pageOfRuns, readRun, type ListOptions } from "../registry/runs.js";
import { accepted } from "./accepted.js";
import { readJson } from "./body.js";
import { json, type Call } from "./route.js";
import { startRunBody } from "./schemas.js";

// A report shows users' text, and its address may hold a key: it may run nothing, load nothing and tell no one.
const REPORT_HEADERS = {
  "content-type": "text/html; charset=utf-8",
  "content-security-policy":
    "default-src 'none'; style-src 'unsafe-inline'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  "referrer-policy": "no-referrer",
  "x-content-type-options": "nosniff",
};

export async function start(call: Call<unknown>): Promise<HttpResponseInit> {
  const { request, params, app } = call;
  const wanted = await readJson(call, startRunBody, '{ "data": "wasb:///<project>/<file>", "target": "<column>" }');
  // Checked before it is copied, since deep nesting would overflow the stack.
  if (wanted.recipe instanceof Object) (await import("../recipe/document.js")).readDocument(wanted.recipe);
  const { startRun } = await import("../service/start-run.js");
  const run = await startRun(await app(), { project: params.project, ...wanted });
  return accepted(request, run, `${run.version}/status`);
}

export async function list({ params, query, app }: Call<ListOptions>): Promise<HttpResponseInit> {
  return json(await pageOfRuns((await app()).stores.models, params.project, query));
}

export async function get({ params, app }: Call<unknown>): Promise<HttpResponseInit> {
  return json(await readRun((await app()).stores.models, params.project, params.version));
}

export async function getReport({ params: { project, version }, app }: Call<unknown>): Promise<HttpResponseInit> {
  const { models } = (await app()).stores;
  const report = await models.read(reportPath(project, version));
  if (report) return { body: report.bytes, headers: REPORT_HEADERS };
  const run = await readRun(models, project, version);
  const remedy = isFinished(run) ? "Its record has the figures." : `It is still ${run.status}: ask again later.`;
  throw new DropfitError("NotFound", `Run ${version} has no report. ${remedy}`);
}

export async function cancel({ params, app }: Call<unknown>): Promise<HttpResponseInit> {
  const { cancelRun } = await import("../service/cancel-run.js");
  return json(await cancelRun(await app(), params.project, params.version));
}
