import { app } from "@azure/functions";
import { respond } from "../src/http/respond.js";
import { ROUTES } from "../src/http/routes.js";
import { appFor } from "./app.js";

for (const route of ROUTES) {
  app.http(route.name, {
    route: route.path,
    methods: [route.method],
    authLevel: route.authLevel,
    handler: (request, context) =>
      respond(route, request, { app: () => appFor(context), logError: (line) => context.error(line) }),
  });
}
