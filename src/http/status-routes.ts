// The addresses that a 202 gives in `Location`.

import * as z from "zod";
import { VERSION_PATTERN } from "../registry/version.js";
import { outcomesAnswer } from "./monitoring-routes.js";
import { route, type Route } from "./route.js";
import { batchAnswer, runSummary } from "./schemas.js";

const status = () => import("./status.js");

const uploadQuery = z.object({ etag: z.string().describe("Names the upload. The Location header has it.") });
const fileQuery = z.object({
  etag: uploadQuery.shape.etag.optional().describe("Default: that of the file as it is now."),
});
const runAnswer = runSummary.extend({ project: z.string() });
const storedAnswer = z.object({ status: z.literal("stored"), project: z.string(), message: z.string() });

const POLLED = { method: "GET", authLevel: "function", isPolled: true } as const;

export const STATUS_ROUTES: Route[] = [
  route({
    ...POLLED,
    name: "runStatus",
    path: "runs/{project}/{version}/status",
    summary: "Wait for a run",
    answer: { status: 200, description: "The run has succeeded.", schema: runAnswer },
    handle: async (call) => (await status()).ofRun(call),
  }),
  route({
    ...POLLED,
    name: "datasetStatus",
    path: "datasets/{project}/{name}/status",
    summary: "Wait for the run that an upload starts",
    query: uploadQuery.extend({ version: z.string().regex(VERSION_PATTERN).optional().describe("The run's version.") }),
    answer: {
      status: 200,
      description: "The run has succeeded, or the upload starts none.",
      schema: z.union([runAnswer, storedAnswer]),
    },
    handle: async (call) => (await status()).ofDataset(call),
  }),
  route({
    ...POLLED,
    name: "batchStatus",
    path: "batches/{project}/{name}/status",
    summary: "Wait for a file in the inbox to be scored",
    query: fileQuery,
    answer: { status: 200, description: "Every task has scored it.", schema: batchAnswer },
    handle: async (call) => (await status()).ofFile("inbox", call),
  }),
  route({
    ...POLLED,
    name: "outcomesStatus",
    path: "outcomes/{project}/{name}/status",
    summary: "Wait for a file of outcomes to be read",
    query: fileQuery,
    answer: { status: 200, description: "It has been read.", schema: outcomesAnswer },
    handle: async (call) => (await status()).ofFile("outcomes", call),
  }),
];
