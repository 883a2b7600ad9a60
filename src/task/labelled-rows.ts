// A frame's rows beside their targets, and ways to pick among them.

import { columnOf } from "../features/encoding.js";
import { classSizes } from "../learners/class-sizes.js";
import type { Problem } from "../learners/learner.js";
import { labelsOf } from "../model/labels.js";
import type { Target } from "../model/model.js";
import { sum } from "../numbers.js";
import { seededRandom, shuffle } from "../random.js";
import { takeRows, type Frame } from "../table/frame.js";

export interface LabelledRows {
  frame: Frame;
  labels: Float64Array;
}

export function classCountOf({ classes = [] }: Target): number {
  return classes.length;
}

export function problemOf(target: Target): Problem {
  if (!target.classes) return "regression";
  return target.classes.length === 2 ? "binary" : "multiclass";
}

export function targetLabels(frame: Frame, target: Target): Float64Array {
  return labelsOf(columnOf(frame, target.name), target);
}

/** Copies only the columns named. */
export function pickRows({ frame, labels }: LabelledRows, columns: string[], rows: Uint32Array): LabelledRows {
  const wanted = { ...frame, columns: new Map(columns.map((name) => [name, columnOf(frame, name)])) };
  const picked = new Float64Array(rows.length);
  for (let at = 0; at < rows.length; at++) picked[at] = labels[rows[at]];
  return { frame: takeRows(wanted, rows), labels: picked };
}

/** A sample keeps this many rows of a rare class, if it has them. */
const FEWEST_SAMPLED = 100;

/** The rows that have a target, in random order within each class, and cut in proportion to about `limit` in all. */
export function shuffledByClass(labels: Float64Array, classCount: number, seed: number, limit = Infinity) {
  const groups = classCount > 0 ? rowsByClass(labels, classCount) : [labelledRows(labels)];
  const share = limit / sum(groups.map((rows) => rows.length));
  const random = seededRandom(seed);
  return groups.map((rows) => {
    shuffle(rows, random);
    return share >= 1 ? rows : rows.subarray(0, Math.max(Math.round(share * rows.length), FEWEST_SAMPLED));
  });
}

export function labelledRows(labels: Float64Array): Uint32Array {
  return rowsWhere(labels.length, (row) => Number.isFinite(labels[row]));
}

function rowsByClass(labels: Float64Array, classCount: number): Uint32Array[] {
  const groups = classSizes(labels, classCount).map((size) => new Uint32Array(size));
  const filled = new Uint32Array(classCount);
  for (let row = 0; row < labels.length; row++) {
    if (labels[row] >= 0) groups[labels[row]][filled[labels[row]]++] = row;
  }
  return groups;
}

export function rowsWhere(rowCount: number, isWanted: (row: number) => boolean): Uint32Array {
  const rows = new Uint32Array(rowCount);
  let count = 0;
  for (let row = 0; row < rowCount; row++) if (isWanted(row)) rows[count++] = row;
  return rows.subarray(0, count);
}
