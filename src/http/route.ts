import type { HttpRequest, HttpResponseInit } from "@azure/functions";
import type * as z from "zod";
import { DropfitError } from "../errors.js";
import type { App } from "../service/app.js";
import type { Reservation } from "./admission.js";

/** What a handler is given. Path parameters are decoded, and those that the path marks with `?` may be absent. */
export interface Call<Query> {
  request: HttpRequest;
  params: Record<string, string>;
  query: Query;
  app: () => Promise<App>;
  reservation: Reservation;
  /** Aborts at the request's deadline, or once its client is known to have gone. */
  abortSignal: AbortSignal;
}

/** One operation: all that it takes to register it, to check a request for it, and to document it. */
export interface Route<Query = unknown> {
  /** The function's name, and the operation's in openapi.json. */
  name: string;
  method: "GET" | "POST" | "PUT" | "DELETE";
  /** Below /api, in the Functions host's syntax. */
  path: string;
  authLevel: "function" | "anonymous";
  summary: string;
  query?: z.ZodType<Query>;
  /** The body's schema for each media type. */
  accepts?: Record<string, z.ZodType>;
  answer: { status: number; description: string; schema: z.ZodType; mediaType?: string };
  /** Set if `Accept: text/csv` gives the answer as CSV. */
  offersCsv?: true;
  /** Set on a status address, which answers 202 until its work has ended. */
  isPolled?: true;
  handle(call: Call<Query>): HttpResponseInit | Promise<HttpResponseInit>;
}

/** Gives a handler the type of its own query. */
export function route<Query>(definition: Route<Query>): Route {
  return definition;
}

export function json(value: unknown, status = 200, headers?: Record<string, string>): HttpResponseInit {
  return jsonText(JSON.stringify(value), status, headers);
}

export function jsonText(
  body: HttpResponseInit["body"],
  status = 200,
  headers?: Record<string, string>,
): HttpResponseInit {
  return { status, body, headers: { "content-type": "application/json; charset=utf-8", ...headers } };
}

const MOST_ISSUES_LISTED = 5;

/** `what` names the value, such as "The query", and `remedy` is a sentence that says what is expected. */
export function validate<Value>(schema: z.ZodType<Value>, value: unknown, what: string, remedy = ""): Value {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  const issues = result.error.issues.slice(0, MOST_ISSUES_LISTED).map(({ path, message }) => {
    return `${path.length > 0 ? `${path.join(".")}: ` : ""}${message.slice(0, 200)}.`;
  });
  throw new DropfitError("BadRequest", [`${what} is not valid.`, ...issues, remedy].join(" ").trim());
}
