import * as z from "zod";
import { once } from "../once.js";
import { FILE_ROUTES } from "./file-routes.js";
import { json, route, type Route } from "./route.js";
import * as schemas from "./schemas.js";
import { SCORE_BODIES } from "./score-body.js";

// Each handler imports its code when first called, so an instance that only scores never loads the rest.
// Importing a loaded module still costs more than scoring a row does.
const scoring = once(() => import("./scoring.js"));
const runs = () => import("./runs.js");
const projects = () => import("./projects.js");

export const ROUTES: Route[] = [
  route({
    name: "score",
    method: "POST",
    path: "score/{project}/{task?}",
    authLevel: "function",
    summary: "Score rows",
    query: schemas.scoreQuery,
    accepts: SCORE_BODIES,
    answer: { status: 200, description: "One prediction for each row, in order.", schema: schemas.scoreAnswer },
    handle: async (call) => (await scoring()).score(call),
  }),
  route({
    name: "listModels",
    method: "GET",
    path: "models/{project}",
    authLevel: "function",
    summary: "List each task's champion, versions and expected inputs",
    query: schemas.pageQuery,
    answer: { status: 200, description: "The project's tasks.", schema: schemas.modelsAnswer },
    handle: async (call) => (await scoring()).listModels(call),
  }),
  route({
    name: "setChampion",
    method: "PUT",
    path: "models/{project}/{task}/champion",
    authLevel: "function",
    summary: "Promote a version, or roll back to one",
    accepts: { "application/json": schemas.championBody },
    answer: { status: 200, description: "The task's champion.", schema: schemas.championAnswer },
    handle: async (call) => (await scoring()).setChampion(call),
  }),
  route({
    name: "startRun",
    method: "POST",
    path: "runs/{project}",
    authLevel: "function",
    summary: "Start a run",
    accepts: { "application/json": schemas.startRunBody },
    answer: { status: 202, description: "The run is queued. Poll the Location header.", schema: schemas.runAnswer },
    handle: async (call) => (await runs()).start(call),
  }),
  route({
    name: "listRuns",
    method: "GET",
    path: "runs/{project}",
    authLevel: "function",
    summary: "List runs",
    query: schemas.pageQuery,
    answer: { status: 200, description: "The runs, newest first.", schema: schemas.runsAnswer },
    handle: async (call) => (await runs()).list(call),
  }),
  route({
    name: "getRun",
    method: "GET",
    path: "runs/{project}/{version}",
    authLevel: "function",
    summary: "Read a run's record",
    answer: { status: 200, description: "The run's run.json.", schema: schemas.runAnswer },
    handle: async (call) => (await runs()).get(call),
  }),
  route({
    name: "getReport",
    method: "GET",
    path: "runs/{project}/{version}/report",
    authLevel: "function",
    summary: "Read a finished run's report",
    answer: { status: 200, description: "The report.", schema: z.string(), mediaType: "text/html" },
    handle: async (call) => (await runs()).getReport(call),
  }),
  route({
    name: "cancelRun",
    method: "POST",
    path: "runs/{project}/{version}/cancel",
    authLevel: "function",
    summary: "Cancel a run",
    answer: { status: 200, description: "The run's record.", schema: schemas.runAnswer },
    handle: async (call) => (await runs()).cancel(call),
  }),
  route({
    name: "removeRun",
    method: "DELETE",
    path: "runs/{project}/{version}",
    authLevel: "function",
    summary: "Remove a finished run that is no champion",
    answer: { status: 200, description: "It is gone.", schema: z.object({ project: z.string(), removed: z.string() }) },
    handle: async (call) => (await scoring()).removeRun(call),
  }),
  ...FILE_ROUTES,
  route({
    name: "listProjects",
    method: "GET",
    path: "projects",
    authLevel: "function",
    summary: "List each project's champions, last run, and what waits for a person",
    answer: { status: 200, description: "The projects, by name.", schema: schemas.projectsAnswer },
    handle: async (call) => (await projects()).list(call),
  }),
  route({
    name: "getProject",
    method: "GET",
    path: "projects/{project}",
    authLevel: "function",
    summary: "Describe one project, with its latest notices",
    answer: { status: 200, description: "The project.", schema: schemas.projectAnswer },
    handle: async (call) => (await projects()).get(call),
  }),
  route({
    name: "console",
    method: "GET",
    path: "console",
    authLevel: "anonymous",
    summary: "The web page",
    answer: { status: 200, description: "It holds no data.", schema: z.string(), mediaType: "text/html" },
    handle: async (call) => (await import("./console.js")).page(call),
  }),
  route({
    name: "openapi",
    method: "GET",
    path: "openapi.json",
    authLevel: "function",
    summary: "Describe this API",
    answer: { status: 200, description: "An OpenAPI 3.1 document.", schema: z.looseObject({ openapi: z.string() }) },
    handle: async () => json((await import("./openapi.js")).describeApi(ROUTES)),
  }),
  route({
    name: "health",
    method: "GET",
    path: "health",
    authLevel: "anonymous",
    summary: "Check that the app is up",
    answer: { status: 200, description: "It is. Storage is not asked.", schema: schemas.healthAnswer },
    handle: () => json({ status: "ok" }),
  }),
];
