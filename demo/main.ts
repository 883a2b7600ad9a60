// `npm run demo [-- <file> [--target <column>] [--recipe <name|file>]]`: the whole product once, on this machine.

import { Command } from "commander";
import { mkdir, writeFile } from "node:fs/promises";
import { join, resolve } from "node:path";
import { generateTrips } from "../src/cli/examples/trips.js";
import { runToExit } from "../src/cli/exit.js";
import { withProgressBar } from "../src/cli/progress.js";
import { describeRun } from "../src/cli/results.js";
import { interruption, print, warn } from "../src/cli/terminal.js";
import { errorOf } from "../src/errors.js";
import {
  DropfitError,
  startDev,
  upload,
  waitForRun,
  type Dev,
  type RunRecord,
  type UploadOptions,
} from "../src/index.js";
import { FREE_PORTS } from "../src/local/azurite.js";
import { formatCount } from "../src/numbers.js";
import { withScratchFolder } from "../src/table/duckdb/scratch.js";

const PROJECT = "demo";
const GENERATED_TRIPS = 10_000;
const REPORT = resolve(".dropfit/demo-report.html");

await runToExit(
  new Command("npm run demo --")
    .argument("[file]", "a taxi file, or any table with --target (default: generated trips)")
    .option("--target <column>", "the column to predict")
    .option("--recipe <name|file>", "a recipe file, or a built-in recipe's name")
    .exitOverride()
    .action((file: string | undefined, flags: UploadOptions) => withScratchFolder((dir) => demo(dir, file, flags))),
);

async function demo(dir: string, file: string | undefined, flags: UploadOptions): Promise<void> {
  // npm runs scripts in the package's folder, and paths are meant from where the user typed them.
  process.chdir(process.env.INIT_CWD ?? ".");
  const abortSignal = interruption();
  print("Starting Azurite and the functions...");
  // The demo stays out of any real account that the environment names.
  const dev = await startDev({
    port: 0,
    dir,
    azuritePorts: FREE_PORTS,
    settings: withoutAccount(),
    log: () => undefined,
  });
  try {
    const run = await dropAndWait(dev, file ?? (await generatedFile(dir)), flags, abortSignal);
    warn(run.warnings);
    print(`\n${describeRun(run)}`);
    for (const task of Object.keys(run.tasks)) await scoreOneRow(dev, run, task);
    await saveReport(dev, run);
  } finally {
    await dev.stop();
  }
}

function withoutAccount(): Record<string, undefined> {
  const names = Object.keys(process.env).filter((name) => name.startsWith("AzureWebJobsStorage"));
  return Object.fromEntries(names.map((name) => [name, undefined]));
}

async function generatedFile(dir: string): Promise<string> {
  const path = join(dir, "generated-trips.tsv");
  await writeFile(path, generateTrips(GENERATED_TRIPS));
  print(`The data is generated: ${formatCount(GENERATED_TRIPS)} made-up trips. For real ones: npm run demo -- <file>`);
  return path;
}

async function dropAndWait(
  { connectionString }: Dev,
  file: string,
  flags: UploadOptions,
  abortSignal: AbortSignal,
): Promise<RunRecord> {
  const settings = { AzureWebJobsStorage: connectionString };
  const { version, location } = await upload(file, PROJECT, { ...flags, settings });
  print(`Dropped it at ${location}`);
  const run = await withProgressBar((onProgress) =>
    waitForRun(PROJECT, version, { settings, abortSignal, onProgress }),
  );
  if (run.error?.code === "NoRecipe") {
    throw new DropfitError("NoRecipe", "These are not taxi trips. Say what to predict: add --target <column>.");
  }
  if (run.error) throw errorOf(run.error);
  return run;
}

async function scoreOneRow({ url }: Dev, run: RunRecord, task: string): Promise<void> {
  const route = `/api/score/${PROJECT}/${encodeURIComponent(task)}`;
  const body = JSON.stringify(Object.fromEntries(run.tasks[task].inputs.map(({ name, example }) => [name, example])));
  const answer = await fetchText(url + route, {
    method: "POST",
    body,
    headers: { "content-type": "application/json" },
  });
  print(`\nPOST ${route}\n  > ${body}\n  < ${answer}`);
}

async function saveReport({ url }: Dev, { version }: RunRecord): Promise<void> {
  await mkdir(join(REPORT, ".."), { recursive: true });
  await writeFile(REPORT, await fetchText(`${url}/api/runs/${PROJECT}/${version}/report`));
  print(`\nOpen the report: ${REPORT}`);
}

async function fetchText(url: string, init?: RequestInit): Promise<string> {
  const response = await fetch(url, init);
  const text = await response.text();
  if (!response.ok) throw new Error(`${url} answered ${response.status}: ${text}`);
  return text;
}
