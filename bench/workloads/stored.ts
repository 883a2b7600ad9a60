// A workload on disk, in a form that Node and NumPy both read without parsing. Each side is one file of 32-bit
// floats: every feature's column in turn, then the labels. Levels are their codes, and NaN is missing.
import { appendFileSync, closeSync, mkdtempSync, openSync, readFileSync, readSync } from "node:fs";
import { join } from "node:path";
import type { Feature } from "../../src/features/matrix.js";
import type { TrainingSet } from "../../src/learners/learner.js";

export type Side = "train" | "test";

export interface Workload {
  title: string;
  folder: string;
  problem: TrainingSet["problem"];
  classCount: number;
  rows: Record<Side, number>;
  /** [feature] 0 for a number. */
  levelCounts: number[];
}

export function storeWorkload(scratch: string, title: string, sides: Record<Side, TrainingSet>): Workload {
  const { problem, classCount, matrix } = sides.train;
  const workload = {
    title,
    folder: mkdtempSync(join(scratch, "workload-")),
    problem,
    classCount,
    rows: { train: matrix.rowCount, test: sides.test.matrix.rowCount },
    levelCounts: matrix.features.map((feature) => (feature.kind === "numeric" ? 0 : feature.levels.length)),
  };
  for (const [side, data] of Object.entries(sides)) {
    const file = join(workload.folder, side);
    const append = (column: Float32Array) => appendFileSync(file, new Uint8Array(column.buffer));
    for (const feature of data.matrix.features) append(floatsOf(feature));
    append(new Float32Array(data.labels));
  }
  return workload;
}

function floatsOf(feature: Feature): Float32Array {
  if (feature.kind === "numeric") return new Float32Array(feature.values);
  return new Float32Array(feature.codes).map((code) => (code < 0 ? NaN : code));
}

export function loadSide(workload: Workload, side: Side): TrainingSet {
  const { problem, classCount, rows, levelCounts } = workload;
  const features = levelCounts.map((levelCount, index): Feature => {
    const name = `x${index}`;
    const values = readColumn(workload, side, index);
    if (levelCount === 0) return { kind: "numeric", name, values };
    const codes = new Int32Array(values.buffer);
    for (let row = 0; row < codes.length; row++) codes[row] = Number.isNaN(values[row]) ? -1 : values[row];
    return { kind: "categorical", name, codes, levels: Array.from({ length: levelCount }, (_, code) => String(code)) };
  });
  return { problem, classCount, matrix: { rowCount: rows[side], features }, labels: loadLabels(workload, side) };
}

export function loadLabels(workload: Workload, side: Side): Float64Array {
  return new Float64Array(readColumn(workload, side, workload.levelCounts.length));
}

/** Where a contender leaves doubles for the test rows: the value, the chance of class 1, or that of each class. */
export function answersPath({ folder }: Workload): string {
  return join(folder, "answers");
}

export function loadAnswers(workload: Workload): Float64Array {
  return new Float64Array(new Uint8Array(readFileSync(answersPath(workload))).buffer);
}

function readColumn({ folder, rows }: Workload, side: Side, index: number): Float32Array {
  const column = new Float32Array(rows[side]);
  const file = openSync(join(folder, side), "r");
  readSync(file, column, 0, column.byteLength, index * column.byteLength);
  closeSync(file);
  return column;
}
