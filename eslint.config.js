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

const importsRunDownward = layers.slice(1).map((folders, index) => ({
  files: folders.map((folder) => `src/${folder}/**`),
  rules: {
    "no-restricted-imports": [
      "error",
      {
        patterns: [
          {
            regex: `^(\\.\\./)+(${["functions", ...layers.slice(0, index + 1).flat()].join("|")})/`,
            allowTypeImports: true,
            message: "Imports run downward only: see docs/architecture.md.",
          },
        ],
      },
    ],
  },
}));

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
