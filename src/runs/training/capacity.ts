import { DropfitError } from "../../errors.js";
import { formatBytes, formatCount } from "../../numbers.js";
import type { Machine } from "../machine.js";
import type { CheckedPlan } from "./check.js";

/** Node, the Functions host, the worker threads and what SQL holds on to. */
const OVERHEAD_BYTES = 640 * 1024 ** 2;
const LEAST_SHARE_FOR_ROWS = 1 / 4;
/** Slices differ, so the advice leaves some room. */
const MARGIN = 0.9;

/**
 * Fails as soon as the slices read so far hold more rows than the machine can fit, without reading the others.
 * `sampled` has the number of rows that each of them gave.
 */
export function checkCapacity({ memoryBytes }: Machine, plan: CheckedPlan, sampled: number[]): void {
  const capacity = Math.max(memoryBytes - OVERHEAD_BYTES, memoryBytes * LEAST_SHARE_FOR_ROWS) / plan.bytesPerRow;
  const rows = sampled.reduce((total, count) => total + count, 0);
  if (rows <= capacity) return;
  const expected = (rows * plan.layout.slices.length) / sampled.length;
  const fraction = roundDown((plan.recipe.sample.fraction * capacity * MARGIN) / expected);
  throw new DropfitError(
    "TooManyRows",
    `About ${formatCount(expected)} rows would be kept, and ${formatBytes(memoryBytes)} of memory fits about ` +
      `${formatCount(capacity)} of them. Put \`sample: ${fraction}\` in the recipe, or use fewer features.`,
  );
}

/** To two significant digits. */
function roundDown(fraction: number): string {
  const decimals = 1 - Math.floor(Math.log10(fraction));
  return (Math.floor(fraction * 10 ** decimals) / 10 ** decimals).toFixed(Math.max(decimals, 0));
}
