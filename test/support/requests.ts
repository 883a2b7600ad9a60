import { HttpRequest, HttpResponse } from "@azure/functions";
import { respond } from "../../src/http/respond.js";
import { ROUTES } from "../../src/http/routes.js";

/** Calls the routes in this process. Resolves to a `Response`, as `fetch` does. */
export function requestsTo(app) {
  return async (method: string, address: string, body?: string | object, headers = {}) => {
    const url = new URL(address, "https://app.example/api/");
    for (const route of ROUTES.filter((own) => own.method === method)) {
      const pattern = route.path.replace(/\/\{(\w+)(\??)\}/g, "(?:/(?<$1>[^/]+))$2");
      const found = new RegExp(`^/api/${pattern}$`).exec(url.pathname);
      if (!found) continue;
      const given = Object.entries(found.groups ?? {}).filter(([, value]) => value);
      const request = new HttpRequest({
        method,
        url: url.href,
        headers,
        query: Object.fromEntries(url.searchParams),
        params: Object.fromEntries(given.map(([name, value]) => [name, decodeURIComponent(value)])),
        body: body && { string: typeof body === "string" ? body : JSON.stringify(body) },
      });
      const answer = new HttpResponse(await respond(route, request, { app: async () => app, logError: console.error }));
      return new Response(await answer.arrayBuffer(), { status: answer.status, headers: [...answer.headers] });
    }
    throw new Error(`No route answers ${method} ${url.pathname}.`);
  };
}
