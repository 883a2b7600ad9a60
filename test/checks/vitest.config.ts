import { defineConfig } from "vitest/config";

// These need more than Node: a Bicep compiler, or the npm registry. Each has its own npm script.
export default defineConfig({
  test: { include: ["test/checks/*.check.ts"], testTimeout: 900_000, hookTimeout: 900_000, reporters: "verbose" },
});
