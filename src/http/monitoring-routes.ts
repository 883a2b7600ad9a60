// These routes take outcomes in, and give live figures out.

import * as z from "zod";
import { route, type Route } from "./route.js";
import { file } from "./schemas.js";

const monitoring = () => import("./monitoring.js");

export const outcomesAnswer = z.looseObject({ status: z.enum(["queued", "succeeded", "failed"]), input: z.string() });

const figures = z.record(z.string(), z.number());
const performanceAnswer = z.object({
  project: z.string(),
  tasks: z.record(
    z.string(),
    z.looseObject({
      matched: z.int().describe("The ids that have both a prediction and an outcome."),
      pending: z.int().describe("The logged ids that have no outcome yet."),
      unmatched: z.int().describe("The ids that have an outcome, but no prediction from before it."),
      metrics: figures,
      degraded: z.boolean(),
      periods: z.array(z.looseObject({ start: z.string(), matched: z.int(), metrics: figures })),
      versions: z.array(z.looseObject({ version: z.string(), matched: z.int(), metrics: figures })),
    }),
  ),
});

export const MONITORING_ROUTES: Route[] = [
  route({
    name: "putOutcomes",
    method: "PUT",
    path: "outcomes/{project}/{name}",
    authLevel: "function",
    summary: "Drop a table of ids and their true targets",
    accepts: { "application/octet-stream": file },
    answer: { status: 202, description: "It is queued. Poll the Location header.", schema: outcomesAnswer },
    handle: async (call) => (await monitoring()).put(call),
  }),
  route({
    name: "getOutcomes",
    method: "GET",
    path: "outcomes/{project}/{name}",
    authLevel: "function",
    summary: "Read how a file of outcomes has fared",
    answer: { status: 200, description: "Its status, and its counts or error.", schema: outcomesAnswer },
    handle: async (call) => (await monitoring()).get(call),
  }),
  route({
    name: "getPerformance",
    method: "GET",
    path: "performance/{project}",
    authLevel: "function",
    summary: "Read the live figures, beside what was promised",
    query: z.object({ period: z.enum(["day", "week"]).optional().describe("Default: days, until there are over 31.") }),
    answer: { status: 200, description: "Each task's figures.", schema: performanceAnswer },
    handle: async (call) => (await monitoring()).getPerformance(call),
  }),
];
