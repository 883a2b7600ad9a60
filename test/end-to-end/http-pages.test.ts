import { execFile, spawnSync } from "node:child_process";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { expect, onTestFinished, test } from "vitest";
import { spawnDev } from "../support/azurite.js";
import { built } from "../support/built.js";
import { blocksIn, ROOT } from "../support/docs.js";
import { tempFolder } from "../support/temp-folder.js";

const hasCurl = spawnSync("bash", ["-c", "curl --version"]).status === 0;

const codeOf = (page, language) =>
  blocksIn(language)
    .flatMap(([name, code]) => (name.startsWith(page) ? [code] : []))
    .join("");

/** Runs the commands in one shell, which stops at the first that fails or gets an HTTP error. */
async function runCommands(commands, cwd) {
  const prelude = `set -e; npx() { shift; "$NODE" "$DROPFIT" "$@"; }; curl() { command curl --fail-with-body "$@"; }`;
  const env = { PATH: process.env.PATH, NODE: process.execPath, DROPFIT: fileURLToPath(built("bundles/dropfit")) };
  return (await promisify(execFile)("bash", ["-c", `${prelude}\n${commands}`], { cwd, env })).stdout;
}

test.skipIf(!hasCurl)("the commands of the page on HTTP work in order", async () => {
  const cwd = tempFolder();
  const dev = await spawnDev({ dir: join(cwd, ".dropfit") });
  onTestFinished(() => dev.stop());
  const printed = await runCommands(codeOf("docs/http.md", "sh").replace("http://127.0.0.1:7071", dev.url), cwd);
  const answer = JSON.parse(/\{"project":.*?"predictions":.*?\]\}/.exec(printed)[0]);
  const shown = JSON.parse(codeOf("docs/http.md", "json"));
  expect(Object.keys(answer).sort()).toEqual(Object.keys(shown).sort());
  expect(answer).toMatchObject({ warnings: [], predictions: [{ prediction: shown.predictions[0].prediction }] });
  expect(printed).toContain("\nprediction,probability_No,probability_Yes,reason_1\n");
  expect(printed).toContain('"output":"churn/new-customers.csv"');
});

test.skipIf(!hasCurl)("the commands of the page on exports make a model that its script runs", async () => {
  const cwd = tempFolder();
  await runCommands(codeOf("docs/export.md", "sh"), cwd);
  symlinkSync(join(ROOT, "node_modules"), join(cwd, "node_modules"));
  const args = ["--input-type=module", "-e", codeOf("docs/export.md", "js")];
  expect((await promisify(execFile)(process.execPath, args, { cwd })).stdout).toContain("[ 'Yes', 'No' ]");
});
