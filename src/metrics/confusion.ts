import { sum } from "../numbers.js";
import { boundedInterval, shareInterval, type Estimate } from "./intervals.js";
import type { Scored } from "./scored.js";

/** Counts of rows, [actual][predicted]. If some rows are of classes that the model never saw, they make a last row. */
export type Confusion = number[][];

/** For one class: the rows that are of it, that were predicted to be, and both. */
export interface Tally {
  actual: number;
  predicted: number;
  hits: number;
}

export function confusionOf({ labels, values, classCount }: Scored): Confusion {
  const counts = Array.from({ length: classCount + 1 }, () => new Array<number>(classCount).fill(0));
  for (let row = 0; row < labels.length; row++) {
    const label = labels[row];
    counts[label >= 0 && label < classCount ? label : classCount][values[row]]++;
  }
  return sum(counts[classCount]) > 0 ? counts : counts.slice(0, classCount);
}

export function talliesOf(confusion: Confusion): Tally[] {
  return confusion.map((counts, label) => ({
    actual: sum(counts),
    predicted: sum(confusion.map((other) => other.at(label) ?? 0)),
    hits: counts.at(label) ?? 0,
  }));
}

// As in MLlib, 0 / 0 counts as 0.
export const precisionOf = ({ hits, predicted }: Tally) => (hits === 0 ? 0 : hits / predicted);
export const recallOf = ({ hits, actual }: Tally) => (hits === 0 ? 0 : hits / actual);
export const f1Of = ({ hits, actual, predicted }: Tally) => (hits === 0 ? 0 : (2 * hits) / (actual + predicted));

export function accuracy(confusion: Confusion): Estimate {
  const tallies = talliesOf(confusion);
  const rows = sum(tallies.map(({ actual }) => actual));
  return share(sum(tallies.map(({ hits }) => hits)) / rows, rows);
}

/** Of two classes, the positive one's. Of more, the mean weighted by each class's rows. */
export function precision(confusion: Confusion): Estimate {
  if (confusion[0].length > 2) return weightedMean(confusion, precisionOf);
  const positive = talliesOf(confusion)[1];
  return share(precisionOf(positive), positive.predicted);
}

/** Of two classes, the positive one's. Of more, the mean weighted by each class's rows, which is the accuracy. */
export function recall(confusion: Confusion): Estimate {
  if (confusion[0].length > 2) return accuracy(confusion);
  const positive = talliesOf(confusion)[1];
  return share(recallOf(positive), positive.actual);
}

/** The mean weighted by each class's rows, even of two classes, as in MLlib. */
export function f1(confusion: Confusion): Estimate {
  return weightedMean(confusion, f1Of);
}

function share(value: number, trials: number): Estimate {
  return { value, interval: shareInterval(value, trials) };
}

function weightedMean(confusion: Confusion, figureOf: (tally: Tally) => number): Estimate {
  const tallies = talliesOf(confusion);
  const rows = sum(tallies.map(({ actual }) => actual));
  const value = sum(tallies.map((tally) => tally.actual * figureOf(tally))) / rows;

  /** What the weighted sum loses when one class's tally shrinks. */
  const loss = (label: number, actual: number, predicted: number) => {
    const before = tallies[label];
    const hits = before.hits - actual * predicted;
    const after = { actual: before.actual - actual, predicted: before.predicted - predicted, hits };
    return before.actual * figureOf(before) - after.actual * figureOf(after);
  };

  // The jackknife. Leaving out any row of one cell has the same effect, and touches two classes at most.
  const squares = confusion.flatMap((counts, actual) =>
    counts.map((count, predicted) => {
      if (count === 0) return 0;
      const lost = actual === predicted ? loss(actual, 1, 1) : loss(actual, 1, 0) + loss(predicted, 0, 1);
      return count * (lost - value) ** 2;
    }),
  );
  return { value, interval: boundedInterval(value, sum(squares) / (rows * (rows - 1)), rows) };
}
