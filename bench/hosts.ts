// Real `dropfit dev` processes on an Azurite of the benchmark's own.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { join } from "node:path";
import { FREE_PORTS, startAzurite } from "../src/local/azurite.js";
import { createResources } from "../src/local/dev.js";
import { openAccount } from "../src/storage/account.js";
import { CLI } from "./whole-process.js";

export type AppSettings = Record<string, string>;

export interface Host {
  url: string;
  pid: number;
  log(): string;
  stop(): Promise<void>;
}

export async function openStorage(scratch: string): Promise<{ settings: AppSettings; close(): Promise<void> }> {
  const folder = mkdtempSync(join(scratch, "azurite-"));
  const azurite = await startAzurite({ folder, ports: FREE_PORTS });
  const settings = { AzureWebJobsStorage: azurite.connectionString };
  await createResources(openAccount(settings));
  return { settings, close: () => azurite.stop().then(() => rmSync(folder, { recursive: true })) };
}

export async function startHost(settings: AppSettings): Promise<Host> {
  const child = spawn(process.execPath, [CLI, "dev", "--port", "0"], { env: { ...process.env, ...settings } });
  let log = "";
  child.stderr.on("data", (chunk) => (log += String(chunk)));
  const exited = once(child, "exit");
  const [greeting] = (await Promise.race([once(child.stdout, "data"), exited])) as unknown[];
  const url = /http:\S+\/api/.exec(String(greeting))?.[0];
  if (!url) throw new Error(`The host did not start: ${log}`);
  return { url, pid: child.pid ?? 0, log: () => log, stop: async () => void (child.kill(), await exited) };
}

export async function withHosts<Result>(
  count: number,
  settings: AppSettings,
  work: (hosts: Host[]) => Promise<Result>,
): Promise<Result> {
  const hosts = await Promise.all(Array.from({ length: count }, () => startHost(settings)));
  try {
    return await work(hosts);
  } finally {
    await Promise.all(hosts.map((host) => host.stop()));
  }
}
