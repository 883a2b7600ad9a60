// Answers 202 as Microsoft's asynchronous request-reply pattern asks: with where to poll, and how soon.

import type { HttpRequest, HttpResponseInit } from "@azure/functions";
import type { Store } from "../storage/store.js";
import { json } from "./route.js";

const POLL_SECONDS = 5;

/**
 * The status address is `below` the request's own path, or is that path itself. A key that came in the address stays
 * in the address, since a poller sends nothing else. A key that came in a header is never repeated.
 */
export function accepted(
  request: HttpRequest,
  answer: object,
  below: string | undefined,
  query: Record<string, string | undefined> = {},
): HttpResponseInit {
  const { origin, pathname } = new URL(request.url);
  const location = new URL(origin + pathname.replace(/\/$/, "") + (below ? `/${below}` : ""));
  for (const [name, value] of Object.entries({ ...query, code: request.query.get("code") }))
    if (value) location.searchParams.set(name, value);
  return json(answer, 202, { location: location.href, "retry-after": String(POLL_SECONDS) });
}

/** A status address names its upload by ETag, so that it never reports on a later upload of the same name. */
export async function etagOf(store: Store, path: string): Promise<string> {
  return (await store.stat(path))?.etag ?? "deleted";
}
