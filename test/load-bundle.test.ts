import { execFile } from "node:child_process";
import { createRequire } from "node:module";
import { promisify } from "node:util";
import { expect, it } from "vitest";
import { built } from "./support/built.js";

// In a process of its own, since V8 takes no bytecode under the test runner's flags.
it.each(["cli", "jobs", "charts"])("saves bytecode for the %s bundle that V8 accepts", async (name) => {
  const filename = createRequire(import.meta.url).resolve(`#dist/src/bundles/${name}.cjs`);
  const script = `import("${built("load-bundle")}").then(({ compileBundle }) =>
    console.log(String(compileBundle(process.argv[1]).cachedDataRejected)))`;
  expect(await promisify(execFile)(process.execPath, ["-e", script, filename])).toMatchObject({ stdout: "false\n" });
});
