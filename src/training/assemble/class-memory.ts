// A table is sampled to fit memory before its classes are counted. With hundreds of classes, the probabilities and scores
// of its rows take far more than that allowed for, so this checks again before any model is fitted.

import { DropfitError } from "../../errors.js";
import { USUAL_CLASSES } from "../../limits.js";
import { classCountOf, type Target } from "../../model/target.js";
import { formatBytes, formatCount } from "../../numbers.js";
import type { Machine } from "../machine.js";

/** These are a little above the peak memory of runs on generated tables of 1,000 classes. */
const FIXED_BYTES = 900 * 1024 ** 2;
const BYTES_PER_ROW_AND_CLASS = 20;

/** `fraction` is the recipe's `sample`, which has already been applied to these rows. */
export function requireMemoryForClasses(machine: Machine, target: Target, rowCount: number, fraction: number): void {
  const classCount = classCountOf(target);
  const needed = rowCount * classCount * BYTES_PER_ROW_AND_CLASS;
  const room = Math.max(machine.memoryBytes - FIXED_BYTES, machine.memoryBytes / 4);
  if (classCount <= USUAL_CLASSES || needed <= room) return;
  const sample = Number(((0.9 * fraction * room) / needed).toPrecision(2));
  throw new DropfitError(
    "LimitExceeded",
    `Training on ${formatCount(rowCount)} rows in the ${formatCount(classCount)} classes of "${target.name}" needs about ` +
      `${formatBytes(FIXED_BYTES + needed)} of memory, and this machine has ${formatBytes(machine.memoryBytes)}. ` +
      `Add \`sample: ${sample}\` to the recipe, group the classes under \`derive\`, or train on a larger machine.`,
    { column: target.name, remedy: { sample } },
  );
}
