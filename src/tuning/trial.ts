import { LRUCache } from "lru-cache";
import { takeRows, type Frame } from "../data/frame.js";
import { columnOf, compileEncoding, type Encoded, type Encoding } from "../features/encoding.js";
import { fitEncoding } from "../features/fit-encoding.js";
import type { Problem, TrainingSet } from "../learners/learner.js";
import { labelsOf } from "../model/labels.js";
import type { Target } from "../model/model.js";
import { foldRows, labelledRows, type Fold } from "./folds.js";
import type { TaskData } from "./jobs.js";
import type { TaskSetup } from "./plan.js";

/** Rows to fit and rows to score, both encoded with what the rows to fit alone have taught. */
export interface Trial {
  encoding: Encoding;
  fitted: TrainingSet;
  held: Encoded & { labels: Float64Array };
}

export interface LabelledRows {
  frame: Frame;
  labels: Float64Array;
}

/** A table too large for this is encoded again for each job, which costs little beside fitting it. */
const MOST_CELLS_CACHED = 10_000_000;

// Learners key their own shared work, such as bins and Gram matrices, on the training sets kept here.
const trials = new WeakMap<Frame, LRUCache<string, Trial>>();

/** One fold of the training rows or, without a fold, all of them against the test rows. */
export function trialOf(data: TaskData, setup: TaskSetup, fold?: Fold): Trial {
  const cache = trials.get(data.train) ?? new LRUCache({ maxSize: MOST_CELLS_CACHED, sizeCalculation: cellsOf });
  trials.set(data.train, cache);
  const key = JSON.stringify([setup, fold]);
  const trial = cache.get(key) ?? encodeTrial(setup, ...sidesOf(data, setup, fold));
  cache.set(key, trial);
  return trial;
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

function sidesOf({ train, test }: TaskData, setup: TaskSetup, fold?: Fold): [LabelledRows, LabelledRows] {
  const { target, features, seed } = setup;
  const labelled = (frame: Frame) => ({ frame, labels: targetLabels(frame, target) });
  const all = labelled(train);
  if (!fold) return [withTarget(all, features.columns), withTarget(labelled(test), features.columns)];
  const { fitted, held } = foldRows(all.labels, classCountOf(target), fold, seed);
  return [pickRows(all, features.columns, fitted), pickRows(all, features.columns, held)];
}

function withTarget(rows: LabelledRows, columns: string[]): LabelledRows {
  const labelled = labelledRows(rows.labels);
  return labelled.length === rows.labels.length ? rows : pickRows(rows, columns, labelled);
}

function encodeTrial({ target, features, formula }: TaskSetup, fitted: LabelledRows, held: LabelledRows): Trial {
  const encoding = fitEncoding(fitted.frame, features);
  const encode = compileEncoding(encoding);
  return {
    encoding,
    fitted: {
      problem: problemOf(target),
      matrix: encode(fitted.frame).matrix,
      labels: fitted.labels,
      classCount: classCountOf(target),
      formula: formula && { ...formula, terms: formula.terms.flatMap((term) => productsOf(term, encoding)) },
    },
    held: { ...encode(held.frame), labels: held.labels },
  };
}

/** A term of columns as products of features. There are several where a column is a timestamp, which has parts. */
function productsOf(term: string[], encoding: Encoding): number[][] {
  const featuresOf = (name: string) => encoding.flatMap(({ column }, feature) => (column === name ? [feature] : []));
  return term
    .map(featuresOf)
    .reduce<number[][]>((products, next) => products.flatMap((product) => next.map((own) => [...product, own])), [[]]);
}

function cellsOf({ encoding, fitted, held }: Trial): number {
  return (fitted.matrix.rowCount + held.matrix.rowCount) * (encoding.length + 1);
}
