import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll } from "vitest";
import { FREE_PORTS, startAzurite, type Azurite } from "../../src/local/azurite.js";
import { createResources } from "../../src/local/dev.js";
import { openAccount, type Account } from "../../src/storage/account.js";

export interface TestAzurite {
  connectionString: string;
  settings: { AzureWebJobsStorage: string };
  account: Account;
}

/** An Azurite for this file or suite, with the app's containers and queues. Its fields are set in `beforeAll`. */
export function useAzurite(): TestAzurite {
  const handle = {} as TestAzurite;
  let folder: string;
  let azurite: Azurite | undefined;
  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), "dropfit-azurite-"));
    azurite = await startAzurite({ folder, ports: FREE_PORTS });
    handle.connectionString = azurite.connectionString;
    handle.settings = { AzureWebJobsStorage: azurite.connectionString };
    handle.account = openAccount(handle.settings);
    await createResources(handle.account);
  });
  afterAll(async () => {
    await azurite?.stop();
    rmSync(folder, { recursive: true, force: true });
  });
  return handle;
}

export interface SpawnDevOptions {
  /** Without one, it starts an Azurite of its own in `dir`. */
  connectionString?: string;
  /** Default: a temporary folder, removed when the process ends. */
  dir?: string;
  visibilityTimeoutSeconds?: number;
  settings?: Record<string, string>;
  /** The folder whose commands find it. Default: `dir`. */
  cwd?: string;
  /** More arguments for `dropfit dev`. */
  args?: string[];
  /** The `dropfit` to run. Default: this checkout's. */
  bin?: string;
}

export interface DevProcess {
  /** Such as http://127.0.0.1:40123. */
  url: string;
  pid: number;
  dir: string;
  /** Standard output and standard error so far. */
  output(): string;
  /** By SIGTERM. Resolves to the exit code. */
  stop(): Promise<number | null>;
  /** By SIGKILL. */
  kill(): Promise<void>;
}

/** A real `dropfit dev` process on a free port, ready for requests. */
export async function spawnDev(options: SpawnDevOptions = {}): Promise<DevProcess> {
  const { connectionString = "", visibilityTimeoutSeconds = 30, settings, args = [] } = options;
  const bin = options.bin ?? createRequire(import.meta.url).resolve("#dist/src/bundles/dropfit.js");
  const dir = options.dir ?? mkdtempSync(join(tmpdir(), "dropfit-dev-"));
  const flags = ["--port", "0", "--dir", dir, "--visibility-timeout", String(visibilityTimeoutSeconds), ...args];
  const inherited = Object.entries(process.env).filter(([name]) => !/^(AzureWebJobs|DROPFIT_)/.test(name));
  mkdirSync(dir, { recursive: true });
  const child = spawn(process.execPath, [bin, "dev", ...flags], {
    cwd: options.cwd ?? dir,
    env: { ...Object.fromEntries(inherited), AzureWebJobsStorage: connectionString, ...settings },
    stdio: ["ignore", "pipe", "pipe"],
  });
  const killChild = () => child.kill("SIGKILL");
  process.once("exit", killChild);
  const ended = once(child, "close").then(() => {
    process.off("exit", killChild);
    if (!options.dir) rmSync(dir, { recursive: true, force: true, maxRetries: 5 });
  });

  let output = "";
  const url = await new Promise<string>((resolve, reject) => {
    const read = (chunk: Buffer) => {
      output += chunk.toString();
      const announced = /(http:\/\/127\.0\.0\.1:\d+)(\/api|\s)/.exec(output);
      if (announced) resolve(announced[1]);
    };
    child.stdout.on("data", read);
    child.stderr.on("data", read);
    void ended.then(() => reject(new Error(`dropfit dev ended with code ${child.exitCode}:\n${output}`)));
  });

  async function end(signal: NodeJS.Signals) {
    child.kill(signal);
    await ended;
    return child.exitCode;
  }

  return {
    url,
    pid: child.pid ?? 0,
    dir,
    output: () => output,
    stop: () => end("SIGTERM"),
    kill: async () => void (await end("SIGKILL")),
  };
}
