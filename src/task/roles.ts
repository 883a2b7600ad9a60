// Settles the role of each column whose values alone leave it in doubt, by what it predicts on a sample of the
// training rows. The column's name decides only where that evidence is a tie.

import { passesOf } from "../features/cross-fitting.js";
import { columnOf } from "../features/encoding.js";
import { textsOf } from "../features/lookup.js";
import { relativeWeights } from "../features/outcomes.js";
import { wordFeatures } from "../features/text/word-features.js";
import { classCountOf } from "../model/target.js";
import { arrayOf, takeRows, takeValues, type Frame } from "../table/frame.js";
import type { ColumnProfile } from "../table/profile/column-profile.js";
import { GROUP_KEY } from "../table/split/keyed-split.js";
import { warning, type Warning } from "../warnings.js";
import { isNamedAsCode, isNamedAsIndividual, isNamedAsPersonalId } from "./column-names.js";
import { ranksOf, sampleOfRows, type LabelledRows } from "./labelled-rows.js";
import { actsAsAmount, actsAsCategory, type NumberSample } from "./number-evidence.js";
import type { TaskSetup } from "./setup.js";
import { keyColumnOf } from "./suspect-keys.js";
import { residualFinder } from "./trend.js";
import { hardlyRepeats } from "./usable-columns.js";

export interface Roles {
  /** The whole numbers that look like ids or codes, but predict as amounts do. */
  amounts: string[];
  /** The whole numbers that are categories. */
  categories: string[];
  /** The short texts whose words predict the target. */
  texts: string[];
}

export interface Doubts {
  /** The features whose role the recipe does not state. */
  features: ColumnProfile[];
  /** The columns that may be amounts or free text, though they look like ids or categories. */
  doubtful: ColumnProfile[];
  /** The frame's columns that tell which rows share an id. */
  groupKeys: string[];
}

/** The sample is limited in the cells of the numbers that are judged, and in those of all the features. */
const SAMPLE = { rows: 20_000, judgedCells: 1_000_000, cells: 4_000_000, texts: 3000 };
/** With fewer values, trees can separate them as numbers anyway. */
const FEWEST_LEVELS = 12;
const FEWEST_ROWS_PER_LEVEL = 3;
/** Very large frames use single precision, which holds whole numbers exactly up to this. */
const LARGEST_EXACT = 2 ** 24;

export function findRoles(setup: TaskSetup, train: LabelledRows, { features, doubtful, groupKeys }: Doubts): Roles {
  const whole = features.filter(({ type, integer, distinct }) => type === "number" && integer && distinct > 2);
  const named = whole.filter(
    (own) => !hardlyRepeats(own) && (isNamedAsCode(own.name) || isNamedAsIndividual(own.name)),
  );
  const mayBeAmounts = [...doubtful.filter(({ type }) => type === "number"), ...named];
  const mayBeCategories = whole.filter(mayBeCategory);
  const phrases = doubtful.filter(({ type }) => type === "text");
  const numbers = [...new Set([...mayBeAmounts, ...mayBeCategories].map(({ name }) => name))];
  if (numbers.length + phrases.length === 0) return { amounts: [], categories: [], texts: [] };

  const size = Math.min(SAMPLE.rows, SAMPLE.judgedCells / numbers.length, SAMPLE.cells / setup.features.columns.length);
  const drawn = sampleOfRows(train.labels, classCountOf(setup.target), setup.seed, size);
  const keys = [GROUP_KEY, ...groupKeys];
  const rows = oneOfEach(drawn, train.frame, keys);
  let shared: NumberSample | undefined;
  // A column that is itself a suspected id needs all the rows of each of its values.
  const sampleFor = (column: string) => {
    const others = keys.filter((key) => key !== keyColumnOf({ column, by: "group" }));
    if (others.length < keys.length) return numberSample(setup, train, numbers, oneOfEach(drawn, train.frame, others));
    return (shared ??= numberSample(setup, train, numbers, rows));
  };
  const amounts = mayBeAmounts
    .map(({ name }) => name)
    .filter((name) => !isNamedAsPersonalId(name) && actsAsAmount(name, sampleFor(name)));
  const isCategory = (own: ColumnProfile) =>
    named.includes(own) && isNamedAsCode(own.name)
      ? !amounts.includes(own.name)
      : mayBeCategories.includes(own) && actsAsCategory(own.name, sampleFor(own.name), own.rows / own.distinct);
  return {
    amounts,
    categories: whole.filter(isCategory).map(({ name }) => name),
    texts: phrases.map(({ name }) => name).filter((name) => wordsPredict(name, setup, train, rows)),
  };
}

function mayBeCategory({ rows, distinct, min = 0, max = 0 }: ColumnProfile): boolean {
  return distinct >= FEWEST_LEVELS && distinct * FEWEST_ROWS_PER_LEVEL <= rows && Math.max(-min, max) <= LARGEST_EXACT;
}

/** Keeps one row for each value of the keys. One customer's rows share an age and an outcome, and are one piece of evidence. */
function oneOfEach(sample: Uint32Array, { columns }: Frame, keys: string[]): Uint32Array {
  return keys
    .flatMap((key) => columns.get(key) ?? [])
    .map(arrayOf)
    .reduce((rows, groups) => {
      const met = new Set<number>();
      return rows.filter((row) => !met.has(groups[row]) && met.add(groups[row]));
    }, sample);
}

function numberSample({ target, features }: TaskSetup, train: LabelledRows, numbers: string[], rows: Uint32Array) {
  const names = new Set([...features.columns, ...numbers]);
  const columns = new Map(Array.from(names, (name) => [name, columnOf(train.frame, name)]));
  const frame = takeRows({ ...train.frame, columns }, rows);
  const labels = takeValues(train.labels, rows);
  return {
    frame,
    // Ranks keep a few large targets from deciding.
    labels: target.classes ? labels : ranksOf(labels),
    classCount: classCountOf(target),
    residualsWithout: residualFinder(frame, features.columns, labels, target.classes),
  };
}

/** Each text is taken once, so the words must predict texts that the regression has not met. */
function wordsPredict(name: string, { target, seed }: TaskSetup, train: LabelledRows, sample: Uint32Array): boolean {
  const rows = oneOfEach(sample, train.frame, [name]).subarray(0, SAMPLE.texts);
  const { codes, levels } = textsOf(columnOf(train.frame, name));
  const supervision = {
    labels: takeValues(train.labels, rows),
    classes: target.classes,
    weights: relativeWeights(rows.length),
    passes: passesOf(rows.length, {}, seed),
  };
  return wordFeatures(name, { codes: takeValues(codes, rows), levels }, supervision).length > 0;
}

export function roleWarnings({ amounts, categories }: Roles, isUsed: (name: string) => boolean): Warning[] {
  const [sized, labels] = [amounts, categories].map((names) => names.filter(isUsed));
  const asAmounts = `These numbers look like ids or codes, but their size predicts the target, so they are amounts: "${sized.join('", "')}". If one is an id, list it under \`exclude\`, and if a code, under \`categorical\`.`;
  const asCategories = `These numbers look like labels, so they are categories: "${labels.join('", "')}". To use one as an amount, list it under \`include\`.`;
  return [
    ...(sized.length > 0 ? [warning("InferredAmount", asAmounts, { columns: sized, remedy: { exclude: sized } })] : []),
    ...(labels.length > 0
      ? [warning("InferredCategory", asCategories, { columns: labels, remedy: { include: labels } })]
      : []),
  ];
}
