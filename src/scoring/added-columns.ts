// Names and fills the columns that scoring adds to a file.

import type { WordShare } from "../features/text/word-shares.js";
import type { RowAnswers } from "../model/answer-rows.js";
import type { Bounds } from "../model/intervals.js";
import { columnsOf, type Model } from "../model/model.js";
import type { Explanations, Predictions } from "../model/predict.js";
import { wordColumnsOf } from "../model/words.js";
import { sum } from "../numbers.js";
import type { Label } from "../recipe/recipe.js";
import { explanationOf } from "./explanation.js";
import type { ScoringOptions } from "./options.js";
import type { Reason } from "./reasons.js";
import { likeliest } from "./top-classes.js";
import { unlikeMarks, type UnlikeRows } from "./unlike-marks.js";

/** A column that scoring adds. It holds numbers, or else indexes into `labels`. */
export interface AddedColumn {
  name: string;
  labels?: Label[];
  /** Set if each row has a text of its own. Each batch then lists them in `labels`, and its values are not used. */
  isFreeText?: boolean;
}

/** The added cells of a batch of rows. `values` is flat, laid out as [row][column]. */
export interface AddedBatch {
  columns: AddedColumn[];
  values: Float64Array;
}

/** Some consecutive rows, and all that is said of them. */
type Slice = RowAnswers & { unlike: UnlikeRows[]; reasons?: Reason[][] };

export function addedColumns(
  model: Model,
  { explain, interval, reasons = 0, topClasses }: ScoringOptions = {},
): { columns: AddedColumn[]; cellsOf: (slices: Slice[]) => AddedBatch } {
  const { classes } = model.target;
  const marks = unlikeMarks();
  const named = (names: string[]) => names.map((name) => ({ name }));
  const ranks = topClasses && Math.min(topClasses, classes?.length ?? 0);
  const answers = [
    { name: "prediction", labels: classes },
    ...named(interval === undefined ? [] : ["prediction_lower", "prediction_upper"]),
    ...(ranks
      ? Array.from({ length: ranks }, (_, rank) => [
          { name: `top_class_${rank + 1}`, labels: classes },
          { name: `top_probability_${rank + 1}` },
        ]).flat()
      : named(classes?.map((label) => `probability_${String(label)}`) ?? [])),
  ];
  const terms = ["raw_prediction", "base_value", ...columnsOf(model).map((name) => `contribution_${name}`)];
  const texts = explain ? wordColumnsOf(model) : [];
  const columnsFor = (slices: Slice[]): AddedColumn[] => [
    ...answers,
    ...Array.from({ length: reasons }, (_, rank) => ({
      name: `reason_${rank + 1}`,
      labels: slices.flatMap((rows) => rows.reasons?.map((own) => own.at(rank)?.text ?? "") ?? []),
      isFreeText: true,
    })),
    ...texts.map((column) => ({
      name: `words_${column}`,
      labels: slices.flatMap((rows) => rows.words?.map((own) => wordsText(own.get(column))) ?? []),
      isFreeText: true,
    })),
    ...named(explain ? terms : []),
    { name: "unlike_training", labels: marks.labels },
  ];
  const columns = columnsFor([]);
  const width = columns.length;

  function cellsOf(slices: Slice[]): AddedBatch {
    const values = new Float64Array(sum(slices.map(({ rowCount }) => rowCount)) * width);
    let end = 0;
    for (const rows of slices) {
      const lines = values.subarray(end, (end += rows.rowCount * width));
      fillAnswers(lines, width, rows, ranks);
      if (rows.bounds) fillBounds(lines, width, rows.bounds);
      if (rows.explanations) fillExplanations(lines, width, rows.explanations, rows.values);
      for (const [row, label] of marks.of(rows.unlike)) lines[(row + 1) * width - 1] = label;
    }
    return { columns: reasons + texts.length > 0 ? columnsFor(slices) : columns, values };
  }

  return { columns, cellsOf };
}

export function wordsText(shares: WordShare[] = []): string {
  return shares
    .map(({ word, weight }) => `${word} (${weight > 0 ? "+" : ""}${Number(weight.toPrecision(2))})`)
    .join(", ");
}

/** With `ranks`, that many classes each get two cells. Otherwise every class gets one. */
function fillAnswers(lines: Float64Array, width: number, rows: Predictions, ranks?: number): void {
  const { values, probabilities, rowCount } = rows;
  for (let row = 0; row < rowCount; row++) lines[row * width] = values[row];
  if (!probabilities) return;
  const classCount = probabilities.length / rowCount;
  for (let row = 0, from = 0; row < rowCount; row++) {
    if (ranks) {
      const own = probabilities.subarray(row * classCount, (row + 1) * classCount);
      lines.set(
        likeliest(own, ranks).flatMap((label) => [label, own[label]]),
        row * width + 1,
      );
    } else for (let label = 1; label <= classCount; label++) lines[row * width + label] = probabilities[from++];
  }
}

/** Only a regression has bounds, so they follow the prediction. */
function fillBounds(lines: Float64Array, width: number, { lower, upper }: Bounds): void {
  for (let row = 0; row < lower.length; row++) {
    lines[row * width + 1] = lower[row];
    lines[row * width + 2] = upper[row];
  }
}

/** The explanation fills the last columns of each row, just before `unlike_training`. */
function fillExplanations(lines: Float64Array, width: number, explanations: Explanations, predicted: Float64Array) {
  for (let row = 0; row < predicted.length; row++) {
    const { raw, base, contributions } = explanationOf(explanations, row, predicted[row]);
    const first = (row + 1) * width - 1 - contributions.length;
    lines[first - 2] = raw;
    lines[first - 1] = base;
    lines.set(contributions, first);
  }
}
