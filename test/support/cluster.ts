import { onTestFinished } from "vitest";
import { FAN_OUT } from "./app.js";
import { spawnDev } from "./azurite.js";

/** A real host process on `connectionString`, whose messages come back two seconds after it dies. */
export async function spawnHost(connectionString: string, settings = {}) {
  const host = await spawnDev({ connectionString, visibilityTimeoutSeconds: 2, settings: { ...FAN_OUT, ...settings } });
  onTestFinished(() => host.kill());
  return host;
}

/** The structured lines of a host's log. */
export function eventsOf(host) {
  return [...host.output().matchAll(/\{"event".*\}/g)].map(([line]) => JSON.parse(line));
}

export async function post(url: string, body: unknown) {
  const response = await fetch(url, { method: "POST", body: JSON.stringify(body) });
  return { status: response.status, headers: response.headers, body: await response.json() };
}
