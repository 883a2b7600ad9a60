import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { describe } from "vitest";

const root = resolve(process.env.DROPFIT_SHARED ?? join(import.meta.dirname, "../../../shared"));

/** A path in the folder of real public data and recipes that sits beside the checkout, where there is one. */
export const shared = (...parts: string[]) => join(root, ...parts);

export function describeWithRealData(name: string, tests: () => void) {
  if (existsSync(shared("data"))) return describe(name, tests);
  console.warn(`Skipped "${name}": there is no real data in ${shared("data")}.`);
  return describe.skip(name, tests);
}
