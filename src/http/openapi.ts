import { createRequire } from "node:module";
import * as z from "zod";
import type { Route } from "./route.js";
import { errorAnswer } from "./schemas.js";

type JsonSchema = z.core.JSONSchema.BaseSchema;

const CSV = { "text/csv": z.string() };

export const SECURITY_SCHEMES = {
  keyHeader: { type: "apiKey", in: "header", name: "x-functions-key" },
  keyQuery: { type: "apiKey", in: "query", name: "code" },
};

/** The OpenAPI 3.1 document, made from the schemas that check requests. */
export function describeApi(routes: Route[]): object {
  const paths: Record<string, Record<string, object>> = {};
  for (const route of routes) {
    for (const { path, operationId } of spellingsOf(route)) {
      (paths[`/${path}`] ??= {})[route.method.toLowerCase()] = { operationId, ...operationOf(route, path) };
    }
  }
  const { version, description } = createRequire(import.meta.url)("dropfit/package.json") as Record<string, string>;
  return {
    openapi: "3.1.0",
    info: { title: "dropfit", version, description },
    servers: [{ url: "/api" }],
    paths,
    components: { securitySchemes: SECURITY_SCHEMES },
  };
}

/** OpenAPI has no optional path parameters, so a route with one is two operations. */
function spellingsOf({ name, path }: Route): { path: string; operationId: string }[] {
  const full = { path: path.replace("?}", "}"), operationId: name };
  const short = { path: path.replace(/\/\{\w+\?\}$/, ""), operationId: `${name}Default` };
  return short.path === path ? [full] : [full, short];
}

function operationOf({ summary, authLevel, query, accepts, answer, offersCsv, isPolled }: Route, path: string): object {
  const inPath = Array.from(path.matchAll(/\{(\w+)\}/g), ([, name]) => ({
    name,
    in: "path",
    required: true,
    schema: { type: "string" },
  }));
  const { properties = {}, required = [] } = query ? jsonSchemaOf(query) : {};
  const inQuery = Object.entries(properties).map(([name, schema]) => ({
    name,
    in: "query",
    required: required.includes(name),
    schema,
  }));
  const { status, description, schema, mediaType = "application/json" } = answer;
  return {
    summary,
    security: authLevel === "anonymous" ? [] : Object.keys(SECURITY_SCHEMES).map((scheme) => ({ [scheme]: [] })),
    parameters: [...inPath, ...inQuery],
    requestBody: accepts && { required: true, content: contentOf(accepts) },
    responses: {
      [status]: { description, content: contentOf({ [mediaType]: schema, ...(offersCsv && CSV) }) },
      ...(isPolled && { 202: { description: "The work goes on. Ask again after the seconds in Retry-After." } }),
      default: { description: "What went wrong.", content: contentOf({ "application/json": errorAnswer }) },
    },
  };
}

function contentOf(schemas: Record<string, z.ZodType>): object {
  return Object.fromEntries(Object.entries(schemas).map(([type, schema]) => [type, { schema: jsonSchemaOf(schema) }]));
}

/** A query's values are described as what they become, such as a boolean. Custom checks carry their own types. */
export function jsonSchemaOf(schema: z.ZodType): JsonSchema {
  return { ...z.toJSONSchema(schema, { unrepresentable: "any" }), $schema: undefined };
}
