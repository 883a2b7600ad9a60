// Names the words that mattered in each row's free text.

import { columnOf, sharingKeys } from "../features/encoding.js";
import { textsOf } from "../features/lookup.js";
import { wordShares, type WordShare } from "../features/text/word-shares.js";
import { scoreName, wordTableOf } from "../features/text/word-table.js";
import type { Frame } from "../table/frame.js";
import type { FittedModel } from "./model.js";

/** One row's words by text column, the largest weight first. */
export type RowWords = Map<string, WordShare[]>;

/** A text gives at most this many words that raise its score, and as many that lower it. */
const MOST_EACH_WAY = 5;
/** A word is left out if its weight is under this share of the largest. */
const LEAST_SHARE = 0.1;

/** The columns whose words the model reads. */
export function wordColumnsOf({ encoding }: Pick<FittedModel, "encoding">): string[] {
  return encoding.flatMap(({ column, lookup }) => (lookup?.by === "words" && lookup.keys ? column : []));
}

/** With more than two classes, the weights are those of the score for the class that is `predicted`. */
export function compileWords({ encoding, target }: FittedModel): (frame: Frame, predicted: Float64Array) => RowWords[] {
  const { classes = [] } = target;
  const texts = wordColumnsOf({ encoding }).map((column) => {
    const start = encoding.findIndex((own) => own.column === column && own.lookup?.by === "words");
    const scores = sharingKeys(encoding, start);
    const table = wordTableOf(scores.flatMap(({ lookup }) => lookup ?? []));
    return { column, table, names: scores.map(({ name }) => name) };
  });
  return (frame, predicted) => {
    const rows = Array.from(predicted, (): RowWords => new Map());
    for (const { column, table, names } of texts) {
      const { codes, levels } = textsOf(columnOf(frame, column));
      rows.forEach((words, row) => {
        const score = classes.length > 2 ? names.indexOf(scoreName(column, classes[predicted[row]])) : 0;
        words.set(column, codes[row] < 0 || score < 0 ? [] : strongest(wordShares(levels[codes[row]], table, score)));
      });
    }
    return rows;
  };
}

function strongest(shares: WordShare[]): WordShare[] {
  const bySize = shares.sort((a, b) => Math.abs(b.weight) - Math.abs(a.weight));
  const least = LEAST_SHARE * Math.abs(bySize.at(0)?.weight ?? 0);
  const firstOf = (sign: number) => bySize.filter(({ weight }) => sign * weight > least).slice(0, MOST_EACH_WAY);
  const kept = new Set([...firstOf(1), ...firstOf(-1)]);
  return bySize.filter((share) => kept.has(share));
}
