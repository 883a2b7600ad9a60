import js from "@eslint/js";
import { defineConfig, globalIgnores } from "eslint/config";
import typescript from "typescript-eslint";

// Top to bottom. A folder may import from its own row and the rows below it.
const layers = [
  ["cli"],
  ["library"],
  ["local"],
  ["http"],
  ["runs"],
  ["report", "tuning"],
  ["model"],
  ["learners", "metrics"],
  ["features"],
  ["data", "recipe"],
  ["storage"],
];

function forbidImports(files, regex) {
  const pattern = { regex, allowTypeImports: true, message: "Imports run downward only: see docs/architecture.md." };
  return { files, ignores: ["src/index.ts"], rules: { "no-restricted-imports": ["error", { patterns: [pattern] }] } };
}

const importsRunDownward = [
  ...layers.map((folders, index) => {
    const above = ["functions", "bench", "demo", "scripts", ...layers.slice(0, index).flat()];
    return forbidImports(
      folders.map((folder) => `src/${folder}/**`),
      `^(\\.\\./)+(${above.join("|")})/`,
    );
  }),
  // The files beside the folders are below them all.
  forbidImports(["src/*.ts"], "^\\.+/.*/"),
];

export default defineConfig(
  globalIgnores(["dist", ".dropfit"]),
  js.configs.recommended,
  typescript.configs.strict,
  {
    files: ["{src,functions,bench,scripts,demo}/**/*.ts"],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
  },
  importsRunDownward,
);
