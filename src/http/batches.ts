// These handlers give HTTP access to the inbox.

import type { HttpResponseInit } from "@azure/functions";
import { buffer } from "node:stream/consumers";
import type * as z from "zod";
import { DropfitError } from "../errors.js";
import { limitExceeded, LIMITS } from "../limits.js";
import type { App } from "../service/app.js";
import { listBatches, readBatch, type Batch } from "../service/batch-list.js";
import { checkProject, putBatch, uploadPath } from "../service/uploads/put-upload.js";
import { splitPath } from "../storage/paths.js";
import { accepted, etagOf } from "./accepted.js";
import { readFile } from "./body.js";
import { attachment } from "./respond.js";
import { json, type Call } from "./route.js";
import type { batchesQuery, batchQuery } from "./schemas.js";

export async function put(call: Call<z.infer<typeof batchQuery>>): Promise<HttpResponseInit> {
  const { request, params, query, app } = call;
  const opened = await app();
  const input = await putBatch(opened, params.project, params.name, (await readFile(call)).bytes, query);
  const etag = await etagOf(opened.stores.inbox, input);
  return accepted(request, { status: "queued", input } satisfies Batch, "status", { etag });
}

export async function list({ params, query, app }: Call<z.infer<typeof batchesQuery>>): Promise<HttpResponseInit> {
  checkProject(params.project);
  return json(await listBatches((await app()).stores, params.project, query));
}

export async function get({ params, app }: Call<unknown>): Promise<HttpResponseInit> {
  return json(await stateOf(await app(), params));
}

export async function getPredictions({ params, app }: Call<unknown>): Promise<HttpResponseInit> {
  const { predictions } = (await app()).stores;
  const { status, input, output = input, error } = await stateOf(await app(), params);
  const entry = (status === "succeeded" || status === "incomplete") && (await predictions.stat(output));
  if (!entry) {
    const cause = error?.message ?? (status === "queued" ? "Ask again once it is scored." : "They have been deleted.");
    throw new DropfitError("NotFound", `${input} has no predictions. ${cause}`);
  }
  if (entry.size > LIMITS.fileBytes) {
    throw limitExceeded("fileBytes", "The predictions are too large.", `Read them at ${predictions.describe(output)}.`);
  }
  return attachment(splitPath(output).name, await buffer(await predictions.source(entry).open()));
}

async function stateOf({ stores }: App, { project, name }: Record<string, string>): Promise<Batch> {
  const input = uploadPath(project, name);
  const entry = await stores.inbox.stat(input);
  if (!entry) throw new DropfitError("NotFound", `There is no ${input} in the inbox. Send it first.`);
  return readBatch(stores.predictions, entry);
}
