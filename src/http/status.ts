// A status address answers 202 while its work goes on, and then 200 with the result or 422 with the error.

import type { HttpResponseInit } from "@azure/functions";
import { DropfitError } from "../errors.js";
import { readSummary, type RunId } from "../registry/runs.js";
import { stateBeforeRun, stateOfFile, type WorkState } from "../service/upload-status.js";
import { uploadPath } from "../service/uploads/put-upload.js";
import { accepted } from "./accepted.js";
import { json, type Call } from "./route.js";

type StatusCall = Call<{ etag?: string; version?: string } | undefined>;

/** Logic Apps tries a 5xx again, which cannot help work that has ended. So even a fault of ours is a 4xx here. */
const FAILED = 422;

export function ofRun(call: Call<unknown>): Promise<HttpResponseInit> {
  const { project, version } = call.params;
  return answerForRun({ ...call, query: undefined }, { project, version });
}

export async function ofDataset(call: Call<{ etag: string; version?: string }>): Promise<HttpResponseInit> {
  const { project, name } = call.params;
  const { etag, version } = call.query;
  const path = uploadPath(project, name);
  if (version === undefined) {
    const cause = "the project is waiting for a table, or this is a related table of data that has its run already";
    return json({ status: "stored", project, message: `${path} is stored. It starts no run: ${cause}.` });
  }
  const state = await stateBeforeRun((await call.app()).stores, { path, etag }, { project, version });
  return state ? answerFor(call, { ...state, project, version }) : answerForRun(call, { project, version });
}

/** A file that another tool has put in the container can be waited for too, by its name alone. */
export async function ofFile(
  container: "inbox" | "outcomes",
  call: Call<{ etag?: string }>,
): Promise<HttpResponseInit> {
  const { stores } = await call.app();
  const path = uploadPath(call.params.project, call.params.name);
  const etag = call.query.etag ?? (await stores[container].stat(path))?.etag;
  if (etag === undefined) throw new DropfitError("NotFound", `There is no ${path} in \`${container}\`. Send it first.`);
  return answerFor({ ...call, query: { etag } }, await stateOfFile(stores, container, { path, etag }));
}

/** Data Factory takes at most 4 MB, which the whole record of a wide table's run may pass. So this is its summary. */
async function answerForRun(call: StatusCall, id: RunId): Promise<HttpResponseInit> {
  const summary = await readSummary((await call.app()).stores.models, id);
  if (summary) return answerFor(call, { ...id, ...summary });
  throw new DropfitError("NotFound", `Project "${id.project}" has no run ${id.version}. It may have been removed.`);
}

function answerFor({ request, query }: StatusCall, state: WorkState & Partial<RunId>): HttpResponseInit {
  if (state.status === "queued" || state.status === "running") return accepted(request, state, undefined, query);
  if (state.status === "succeeded") return json(state);
  return json({ ...state, error: state.error ?? skippedTasks(state) }, FAILED);
}

/** A pipeline must not go on as if an incomplete batch had all its columns. */
function skippedTasks({ failures = {} }: WorkState) {
  const tasks = Object.keys(failures).map((task) => `"${task}"`);
  const remedy = "`failures` says why. To score with one task only, add ?task=.";
  return { code: "TaskSkipped", message: `The file has no predictions for ${tasks.join(", ")}. ${remedy}` };
}
