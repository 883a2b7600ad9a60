// Joins the command line, and what the pool's threads run, into a few files. Loading their hundreds of modules one by
// one takes longer than training on a small table, and every thread has to do it again.

import { readFileSync, rmSync } from "node:fs";
import { build } from "esbuild";

const OUTPUT = "dist/src/bundles";

/** Plain JavaScript that every training run loads. Other packages find files of their own, or are loaded rarely. */
const JOINED = ["@duckdb/node-api", "commander", "fastest-levenshtein", "lru-cache", "ml-matrix", "yaml", "zod"];

const { dependencies } = JSON.parse(readFileSync("package.json", "utf8")) as { dependencies: Record<string, string> };

rmSync(OUTPUT, { recursive: true, force: true });
await build({
  entryPoints: { dropfit: "dist/src/cli/main.js", worker: "dist/src/search/worker-entry.js" },
  outdir: OUTPUT,
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  // Less text is quicker to load. Names stay, for stack traces.
  minifyWhitespace: true,
  minifySyntax: true,
  lineLimit: 160,
  external: Object.keys(dependencies).filter((name) => !JOINED.includes(name)),
  // Joined CommonJS packages still require Node's own modules.
  banner: {
    js: 'import { createRequire as requireFor } from "node:module"; const require = requireFor(import.meta.url);',
  },
  logLevel: "warning",
});

// The web page's script and style, which its route puts into one document.
await build({
  entryPoints: { page: "src/console/main.tsx", style: "src/console/style.css" },
  outdir: "dist/src/console",
  bundle: true,
  minify: true,
  format: "esm",
  target: "es2022",
  logLevel: "warning",
});
