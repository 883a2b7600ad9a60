import type { InvocationContext } from "@azure/functions";
import { redact } from "../src/errors.js";
import type { App } from "../src/service/app.js";

let opened: Promise<App> | undefined;

/** The instance's app, logging to this invocation. It opens on first use, so that start-up loads no storage SDK. */
export async function appFor(context: InvocationContext): Promise<App> {
  opened ??= import("../src/service/app.js").then(({ openApp }) => openApp(process.env));
  return {
    ...(await opened),
    log(event, fields) {
      const line = redact(JSON.stringify({ event, ...fields }));
      if (event.endsWith(".failed")) context.error(line);
      else if (fields?.needsPerson) context.warn(line);
      else context.log(line);
    },
  };
}
