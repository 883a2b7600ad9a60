import type { HttpResponseInit } from "@azure/functions";
import { describeProject, describeProjects } from "../service/projects.js";
import { json, type Call } from "./route.js";

export async function list({ app }: Call<unknown>): Promise<HttpResponseInit> {
  return json({ projects: await describeProjects((await app()).stores) });
}

export async function get({ params, app }: Call<unknown>): Promise<HttpResponseInit> {
  return json(await describeProject((await app()).stores, params.project));
}
