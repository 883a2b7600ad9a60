// Tells from the target whether whole numbers are an amount or a category. Rows with nearby amounts have similar
// targets. Rows with the same code have similar targets too, but rows with neighbouring codes do not.

import { columnOf } from "../features/encoding.js";
import { sum } from "../numbers.js";
import { arrayOf, type Frame } from "../table/frame.js";
import { labelGap, meanLabelGap, type LabelledRows } from "./labelled-rows.js";
import { MOST_ROWS_PER_ID } from "./repeated-ids.js";
import { followsOrder } from "./trend.js";

/** A column that is mostly one value, such as 0, is a quantity. */
const LARGEST_LEVEL_SHARE = 0.3;
const LEAST_EXPLAINED = 0.1;
/**
 * How much the targets of neighbouring numbers differ, on a scale from 0 (like rows with the same number) to 1 (like
 * any two rows). Between these two, the evidence is a tie.
 */
const NEIGHBOURS = { ofAmount: 0.25, ofCategory: 0.65 };
/** A column tells records apart if rows with one number often agree on it, though not always, and other rows seldom do. */
const RECORD_MARK = { least: 0.25, most: 0.95, timesChance: 5 };

type Pair = [first: number, second: number];

export interface NumberSample extends LabelledRows {
  classCount: number;
  /** Gives the target, less what the features other than this one explain. */
  residualsWithout: (name: string) => Float64Array[];
}

/** Whether the numbers' sizes predict the target, and their exact values add little to that. */
export function actsAsAmount(name: string, sample: NumberSample): boolean {
  const levels = rowsByValue(name, sample.frame);
  const { jump, explained, noise } = jumpOf(sameValuePairs(levels), neighbourPairs(levels), sample);
  const hasOwnEffects = jump >= Math.max(noise, NEIGHBOURS.ofAmount * explained);
  return !hasOwnEffects && followsOrder(levels, sample.residualsWithout(name));
}

/** Whether each number has an effect of its own, which holds for other records with that number. */
export function actsAsCategory(name: string, sample: NumberSample, rowsPerValue: number): boolean {
  const { frame } = sample;
  const levels = rowsByValue(name, frame);
  if (levels.some(({ length }) => length > LARGEST_LEVEL_SHARE * frame.rowCount)) return false;
  const [same, neighbours] = [sameValuePairs(levels), neighbourPairs(levels)];
  const isUnordered = (pairs: Pair[]) => {
    const { jump, explained, noise } = jumpOf(pairs, neighbours, sample);
    return jump >= Math.max(LEAST_EXPLAINED, noise, NEIGHBOURS.ofCategory * explained);
  };
  if (!isUnordered(same) || !isUnordered(ofDifferentRecords(same, neighbours, frame))) return false;
  // A value's few rows may all be one customer's. Then the trend is all that holds for new customers.
  return rowsPerValue > MOST_ROWS_PER_ID || !followsOrder(levels, sample.residualsWithout(name));
}

/** Lists the rows of each value, from the least value to the greatest. */
function rowsByValue(name: string, frame: Frame): number[][] {
  const byValue = new Map<number, number[]>();
  arrayOf(columnOf(frame, name)).forEach((value, row) => {
    if (Number.isNaN(value)) return;
    if (!byValue.has(value)) byValue.set(value, []);
    byValue.get(value)?.push(row);
  });
  return [...byValue].sort(([a], [b]) => a - b).map(([, rows]) => rows);
}

const zip = (ours: number[], theirs: number[] = []) =>
  ours.slice(0, theirs.length).map((row, at): Pair => [row, theirs[at]]);
const sameValuePairs = (levels: number[][]) => levels.flatMap((rows) => zip(rows, rows.slice(1)));
/** Both kinds of pair leave out a value's first row. Otherwise only this kind would come from the sparse, noisier values. */
const neighbourPairs = (levels: number[][]) => levels.flatMap((rows, at) => zip(rows.slice(1), levels[at + 1]));

/** `jump` is how much more the targets differ between neighbouring values than within one, as a share of any two rows'. */
function jumpOf(same: Pair[], neighbours: Pair[], { labels, classCount }: NumberSample) {
  const overall = meanLabelGap(labels, classCount);
  const [alike, adjacent] = [same, neighbours].map(
    (pairs) => sum(pairs.map(([a, b]) => labelGap(labels[a], labels[b], classCount))) / pairs.length / overall,
  );
  const noise = 5 / Math.sqrt(Math.min(same.length, neighbours.length));
  return { jump: adjacent - alike, explained: 1 - alike, noise };
}

/**
 * One customer's rows share an amount, an age and an outcome, which makes the amount look like a code. Only the pairs
 * that share the amount but not the age are evidence. A column that always agrees describes the code, as a store's size does.
 */
function ofDifferentRecords(same: Pair[], neighbours: Pair[], { columns }: Frame): Pair[] {
  const marks = Array.from(columns.values(), arrayOf).filter((values) => {
    const [within, between] = [same, neighbours].map(
      (pairs) => pairs.filter(([a, b]) => values[a] === values[b]).length / pairs.length,
    );
    return within >= Math.max(RECORD_MARK.least, RECORD_MARK.timesChance * between) && within <= RECORD_MARK.most;
  });
  return same.filter(([a, b]) => marks.every((values) => values[a] !== values[b]));
}
