import type { HttpResponseInit } from "@azure/functions";
import { DropfitError } from "../errors.js";
import type { RecipeOverrides } from "../recipe/recipe.js";
import { sourceOf } from "../recipe/source.js";
import { checkProject, putDataset, uploadPath } from "../service/uploads/put-upload.js";
import { recipeInForce } from "../service/uploads/recipe-in-force.js";
import { checkName } from "../storage/paths.js";
import { accepted, etagOf } from "./accepted.js";
import { readFile } from "./body.js";
import { json, type Call } from "./route.js";

export async function put(call: Call<RecipeOverrides>): Promise<HttpResponseInit> {
  const { request, params, query, app } = call;
  const { bytes, ...sent } = await readFile(call);
  const ifMatch = request.headers.get("if-match") ?? undefined;
  const opened = await app();
  const stored = await putDataset(opened, params.project, params.name, bytes, { ...query, ...sent, ifMatch });
  const etag = await etagOf(opened.stores.datasets, uploadPath(params.project, params.name));
  return accepted(request, stored, "status", { etag, version: stored.version });
}

export async function getRecipe({ params: { project }, app }: Call<unknown>): Promise<HttpResponseInit> {
  checkProject(project);
  const { text, etag } = await recipeInForce(await app(), project);
  if (text === "") throw new DropfitError("NotFound", `"${project}" has no recipe yet. Upload one as recipe.yaml.`);
  const headers = { "content-type": "application/yaml; charset=utf-8", "x-content-type-options": "nosniff", etag };
  return { body: text, headers };
}

export async function describeColumns(call: Call<{ project?: string }>): Promise<HttpResponseInit> {
  const { params, query, abortSignal } = call;
  checkName("file", params.name);
  const { bytes, recipe, beside } = await readFile(call);
  for (const { name } of beside) checkName("file", name);
  const { previewFile } = await import("../service/preview.js");
  const options = { project: query.project, recipe: recipe && sourceOf("The recipe", recipe), beside, abortSignal };
  return json(await previewFile(await call.app(), params.name, bytes, options));
}
