import type { HttpRequest, HttpResponseInit } from "@azure/functions";
import { DropfitError, noticeOf, redact } from "../errors.js";
import type { App } from "../service/app.js";
import { StorageUnavailable } from "../storage/faults.js";
import { json, validate, type Route } from "./route.js";

/** Any other coded error is a fault of the request: 400. */
const STATUSES = new Map([
  ["LocationNotAllowed", 403],
  ["NotFound", 404],
  ["RunNotSucceeded", 409],
  ["RunFinished", 409],
  ["LimitExceeded", 413],
  ["UnsupportedBody", 415],
  ["BadSetting", 500],
  ["CorruptAliases", 500],
  ["CorruptModel", 500],
  ["CorruptRun", 500],
  ["NewerFormat", 500],
  ["AccessDenied", 502],
]);

export interface Invocation {
  /** Opens the app, which a route that needs no storage never does. */
  app: () => Promise<App>;
  logError: (line: string) => void;
}

/** Answers a request, whatever goes wrong. */
export async function respond(route: Route, request: HttpRequest, { app, logError }: Invocation) {
  try {
    const query = route.query && validate(route.query, Object.fromEntries(request.query), "The query");
    return await route.handle({ request, params: request.params, query, app });
  } catch (error) {
    const response = refusalOf(error);
    if (Number(response.status) >= 500) {
      const { project, version } = request.params;
      const stack = error instanceof Error && error.stack;
      logError(redact(JSON.stringify({ event: `${route.name}.failed`, project, version, ...noticeOf(error), stack })));
    }
    return response;
  }
}

function refusalOf(error: unknown): HttpResponseInit {
  if (error instanceof DropfitError) return json({ error: noticeOf(error) }, STATUSES.get(error.code) ?? 400);
  if (error instanceof StorageUnavailable) {
    const message = "Storage is not answering. Try again shortly.";
    return json({ error: { code: "StorageUnavailable", message } }, 503, { "retry-after": "5" });
  }
  // Nobody has checked what an unforeseen error says, so it goes to the log alone.
  return json({ error: { code: "InternalError", message: "dropfit failed. The app's log has the cause." } }, 500);
}
