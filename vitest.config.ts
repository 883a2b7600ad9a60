import { defineConfig } from "vitest/config";

/** These replace a module, or register the app's functions, which lasts as long as the process. */
const ISOLATED = ["test/formats/bytes.test.ts", "test/local/host.test.ts"];

/** Whole journeys, over many processes or the real data, for `npm run test:long`. */
const LONG = [
  "test/end-to-end/*.test.ts",
  "test/docs/{recipes,pages}.test.ts",
  "test/training/{prepare/sampling,large-file}.test.ts",
];

export default defineConfig({
  test: {
    testTimeout: 120_000,
    hookTimeout: 120_000,
    maxWorkers: 2,
    projects: [
      // Loading the Azure SDKs and DuckDB afresh for every file would be a third of the suite's work.
      {
        extends: true,
        test: { name: "shared", include: ["test/**/*.test.ts"], exclude: [...ISOLATED, ...LONG], isolate: false },
      },
      { extends: true, test: { name: "isolated", include: ISOLATED } },
      { extends: true, test: { name: "long", include: LONG } },
    ],
  },
});
