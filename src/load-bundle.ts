// Runs a bundle that scripts/bundle.ts has made. Compiling one takes as long as training on a small table, and every
// thread would do it again, so the build saves V8's bytecode beside it.

import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { Script } from "node:vm";
import { importModule } from "./import-module.js";

export type BundleName = "cli" | "jobs" | "charts";

const require = createRequire(import.meta.url);

/** Bytecode from another platform, as in a package that was built elsewhere, could crash V8. */
export function cachePathOf(filename: string): string {
  return `${filename}.${process.platform}-${process.arch}-${process.version}.cache`;
}

/** The bundle as a function of what a CommonJS module is given, and of `importModule`. */
export function compileBundle(filename: string): Script {
  const source = `(function (module, require, __filename, __importModule) {${readFileSync(filename, "utf8")}\n})`;
  const cache = cachePathOf(filename);
  return new Script(source, { filename, cachedData: existsSync(cache) ? readFileSync(cache) : undefined });
}

export function loadBundle(name: BundleName): unknown {
  const filename = require.resolve(`#dist/src/bundles/${name}.cjs`);
  const run = compileBundle(filename).runInThisContext() as (...given: unknown[]) => void;
  const module = { exports: {} };
  run(module, require, filename, importModule);
  return module.exports;
}
