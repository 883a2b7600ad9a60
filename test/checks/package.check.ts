// Builds a copy of the checkout and uses what comes out of it as a stranger would, in folders of their own.

import { unzipSync } from "fflate";
import { execFile } from "node:child_process";
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from "vitest";
import { findDevConnection } from "../../src/local/connection.js";
import { openAccount } from "../../src/storage/account.js";
import { spawnDev, useAzurite, type SpawnDevOptions } from "../support/azurite.js";

const scratch = mkdtempSync(join(tmpdir(), "dropfit-package-check-"));
const checkout = join(scratch, "checkout");
afterAll(() => rmSync(scratch, { recursive: true, force: true }));

/** Generated: price is 3 a room, and 10 more in the north. */
const HOUSES = Array.from({ length: 300 }, (_, row) => {
  const [rooms, isNorth] = [1 + (row % 7), row % 3 === 0];
  return `${rooms},${isNorth ? "north" : "south"},${3 * rooms + (isNorth ? 10 : 0) + (row % 11) / 100}`;
});
const CSV = ["rooms,side,price", ...HOUSES].join("\n");

async function run(cwd: string, command: string, ...args: string[]): Promise<string> {
  // npm passes its own settings down to scripts, and they would point a nested npm back at this checkout.
  const env = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^npm_(package|lifecycle|config_local)/.test(name)),
  );
  const { stdout } = await promisify(execFile)(command, args, { cwd, env, maxBuffer: Infinity }).catch((error) => {
    throw new Error(`${error.message}\n${error.stdout}`);
  });
  return stdout;
}

/** Drops a file on a running `dev`, and scores a row over HTTP with the model that it trains. */
async function expectMainJob(options: SpawnDevOptions) {
  const dev = await spawnDev(options);
  onTestFinished(async () => void (await dev.stop()));
  const account = openAccount({ AzureWebJobsStorage: options.connectionString ?? (await findDevConnection(dev.dir)) });
  await account.container("datasets").write("houses/houses.csv", CSV, { metadata: { target: "price" } });
  await vi.waitFor(() => expect(dev.output()).toMatch(/run\.(succeeded|failed)/), { timeout: 180_000, interval: 250 });

  const { runs } = await (await fetch(`${dev.url}/api/runs/houses`)).json();
  expect(runs, dev.output()).toMatchObject([{ status: "succeeded" }]);
  expect(await (await fetch(`${dev.url}/api/runs/houses/${runs[0].version}/report`)).text()).toContain("<svg");
  const body = JSON.stringify({ rooms: 4, side: "north" });
  const answer = await fetch(`${dev.url}/api/score/houses`, {
    method: "POST",
    body,
    headers: { "content-type": "application/json" },
  });
  expect((await answer.json()).predictions[0].prediction).toBeCloseTo(22, 0);
}

beforeAll(async () => {
  const files = (await run(".", "git", "ls-files", "-z")).split("\0").filter(existsSync);
  for (const file of files) cpSync(file, join(checkout, file));
  await run(checkout, "git", "init");
  await run(checkout, "git", "add", ".");
  await run(checkout, "git", "-c", "user.name=check", "-c", "user.email=check@example.com", "commit", "-m", "Copy");
  await run(checkout, "npm", "ci");
});

describe("the deployment zip", () => {
  const azurite = useAzurite();
  const unpacked = join(scratch, "unpacked");

  beforeAll(async () => {
    await run(checkout, "npm", "run", "package");
    for (const [path, bytes] of Object.entries(unzipSync(readFileSync(join(checkout, "dropfit.zip"))))) {
      mkdirSync(dirname(join(unpacked, path)), { recursive: true });
      writeFileSync(join(unpacked, path), bytes);
    }
  });

  it("holds the app and DuckDB for Azure's platform, but no Azurite and no development tool", () => {
    expect(readdirSync(unpacked).sort()).toEqual(["LICENSE", "dist", "host.json", "node_modules", "package.json"]);
    const binaries = readdirSync(join(unpacked, "node_modules/@duckdb")).filter((name) => name.includes("bindings-"));
    expect(binaries).toEqual(["node-bindings-linux-x64"]);
    const installed = readdirSync(join(unpacked, "node_modules"));
    expect(installed.filter((name) => ["azurite", "express", "typescript", "vitest"].includes(name))).toEqual([]);
  });

  it.runIf(process.platform === "linux" && process.arch === "x64")("loads its functions, trains and scores", () =>
    expectMainJob({ bin: join(unpacked, "dist/src/bundles/dropfit.js"), connectionString: azurite.connectionString }),
  );
});

describe.each([
  [
    "npm pack",
    async () => join(checkout, (await run(checkout, "npm", "pack", "--silent")).trim().split("\n").pop() ?? ""),
  ],
  ["a git URL", async () => `git+file://${checkout}`],
])("installed from %s", (_, source) => {
  const project = mkdtempSync(join(scratch, "project-"));
  const bin = join(project, "node_modules/.bin/dropfit");

  beforeAll(async () => {
    writeFileSync(join(project, "package.json"), JSON.stringify({ private: true, type: "module" }));
    await run(project, "npm", "install", await source(), "@types/node@20");
  });

  it("leaves out tests, benchmarks and scripts", () => {
    expect(readdirSync(join(project, "node_modules/dropfit/dist")).sort()).toEqual([
      "functions",
      "kernels.wasm",
      "src",
    ]);
  });

  it("trains and scores from the command line", async () => {
    writeFileSync(join(project, "houses.csv"), CSV);
    const record = await run(project, bin, "train", "houses.csv", "--target", "price", "--store", "models", "--json");
    expect(JSON.parse(record)).toMatchObject({ status: "succeeded", rows: { read: 300 } });
    const scored = await run(project, bin, "score", "houses", "houses.csv", "--store", "models");
    expect(scored.trim().split("\n")).toHaveLength(301);
  });

  it("does the main job under `dropfit dev`, on its own Azurite", () => expectMainJob({ bin }));

  it("has types that resolve in a strict project", async () => {
    writeFileSync(
      join(project, "use.ts"),
      `import { train, type RunRecord } from "dropfit";
       export const record: RunRecord = await train("houses.csv", { target: "price" });
       // @ts-expect-error: were the types to fall back to any, this would pass.
       export const rows: string = record.rows.read;`,
    );
    const tsc = join(checkout, "node_modules/.bin/tsc");
    const flags = ["--strict", "--noEmit", "--module", "nodenext", "--target", "es2022", "--types", "node"];
    expect(await run(project, tsc, ...flags, "use.ts")).toBe("");
  });
});
