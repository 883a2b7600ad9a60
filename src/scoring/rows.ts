// Scores the rows of a request.

import { setImmediate } from "node:timers/promises";
import type { WordShare } from "../features/text/word-shares.js";
import { BATCH_ROWS } from "../formats/rows/parse-rows.js";
import type { Link } from "../learners/link.js";
import type { ServedModel } from "../model/answer-rows.js";
import type { Model } from "../model/model.js";
import { positiveOf } from "../model/target.js";
import { sum } from "../numbers.js";
import type { Label } from "../recipe/recipe.js";
import { idOf, type ModelId } from "../registry/models.js";
import type { Frame } from "../table/frame.js";
import type { Warning } from "../warnings.js";
import type { Catalog, ModelRef } from "./catalog.js";
import { cutoffOfTop, scoresOf, thresholdUsed, type Cutoff } from "./cutoff.js";
import { explanationOf } from "./explanation.js";
import { besideAnswers, loggedColumns, type LoggedColumns } from "./logged-columns.js";
import { ofTask, scoringLoop, type Answered, type ScoringLoop } from "./loop.js";
import { checkOptionsFor, type ScoringOptions } from "./options.js";
import type { Reason } from "./reasons.js";
import { fromRecords, type RequestBody, type Row } from "./request-rows.js";
import { likeliest } from "./top-classes.js";

/** `base` plus the contributions is `raw`. */
export interface Explanation {
  /** The class that `raw` scores: the positive class of a binary task, or else the predicted class. */
  class?: Label;
  /** The link function that turns `raw` into the prediction. */
  link: Link;
  /** Set for a network or an ensemble. The contributions still sum to `raw`. */
  estimated?: true;
  base: number;
  raw: number;
  /** Each feature's contribution, by its name. */
  contributions: Record<string, number>;
  /** For each column of free text, the words that moved its score most. A positive weight raises the score. */
  words?: Record<string, WordShare[]>;
}

export interface Prediction {
  /** The row's id, if the recipe names one and the row has it. */
  id?: string | number;
  prediction: Label;
  /** The ends of the interval, if one was asked for. */
  lower?: number;
  upper?: number;
  /** Each class's probability, by its label. */
  probabilities?: Record<string, number>;
  /** The likeliest classes, the likeliest first. If they were asked for, they replace `probabilities`. */
  topClasses?: { class: Label; probability: number }[];
  /** The row's main reasons, if they were asked for. Those that speak for a predicted class come first. */
  reasons?: Reason[];
  explanation?: Explanation;
}

export interface ScoreAnswer extends ModelId {
  /** The positive class of a binary task, which the threshold applies to. */
  positive?: Label;
  /** A binary task's rows were flagged if their probability of the positive class is above this. */
  threshold?: number;
  /** There is one prediction for each row, in order. */
  predictions: Prediction[];
  warnings: Warning[];
}

export interface RowsOptions extends ScoringOptions {
  abortSignal?: AbortSignal;
  /** Is given the answers of a model that has an id, once the whole request has succeeded. */
  onAnswers?: (model: Model, answers: Answered & LoggedColumns) => void;
}

export async function scoreRows(
  catalog: Catalog,
  ref: ModelRef,
  rows: (Row | null)[] | RequestBody<Model>,
  { threshold, top, onAnswers, ...options }: RowsOptions = {},
): Promise<ScoreAnswer> {
  const stored = await catalog.resolve(ref);
  const { model } = stored;
  checkOptionsFor(model.target, { ...options, threshold, top });
  const request = await (Array.isArray(rows) ? fromRecords(rows) : rows)(model);
  const served = request.carried ? { ...stored, related: { ...stored.related, carried: request.carried } } : stored;
  let batches: Batches = request.batches;
  let cutoff: Cutoff | undefined = threshold === undefined ? undefined : { threshold };
  if (top !== undefined) ({ batches, cutoff } = await rank(served, batches, top, options.abortSignal));
  const loop = scoringLoop(served, { ...options, cutoff });
  const predictions: Prediction[] = [];
  const logged: (Answered & LoggedColumns)[] = [];
  await answerEach(loop, batches, async (slices, frame) => {
    const first = predictions.length;
    for (const answered of slices)
      for (let row = 0; row < answered.rowCount; row++)
        predictions.push(predictionOf(model, answered, row, options.topClasses));
    if (!model.id) return;
    const columns = await loggedColumns(model, frame);
    columns.ids.forEach((id, row) => {
      const sent = request.sentId?.(first + row);
      if (id !== null) predictions[first + row].id = typeof sent === "number" ? sent : id;
    });
    if (onAnswers) logged.push(...besideAnswers(columns, slices));
  });
  for (const answers of logged) onAnswers?.(model, answers);
  const warnings = ofTask(model, [...request.warnings, ...loop.warnings(request.absent)]);
  const decision = { positive: positiveOf(model.target), threshold: thresholdUsed(model, cutoff) };
  return { ...idOf(model), ...decision, predictions, warnings };
}

type Batches = Iterable<{ frame: Frame }> | AsyncIterable<{ frame: Frame }>;

async function answerEach(
  loop: ScoringLoop,
  batches: Batches,
  take: (slices: Answered[], frame: Frame) => unknown,
): Promise<void> {
  let rowsBefore = 0;
  for await (const { frame } of batches) {
    await take(await loop.score(frame, { rowsBefore }), frame);
    rowsBefore += frame.rowCount;
    if (frame.rowCount >= BATCH_ROWS) await setImmediate();
  }
}

/** Finds the cutoff that flags a share of the request's own rows. They can be read only once, so it keeps them. */
async function rank(served: ServedModel, given: Batches, top: number, abortSignal?: AbortSignal) {
  const batches: { frame: Frame }[] = [];
  for await (const { frame } of given) batches.push({ frame });
  const scores: Float64Array[] = [];
  await answerEach(scoringLoop(served, { abortSignal }), batches, (slices) =>
    scores.push(...slices.map(({ probabilities = new Float64Array() }) => scoresOf(probabilities))),
  );
  const rowCount = sum(scores.map(({ length }) => length));
  return { batches, cutoff: rowCount > 0 ? await cutoffOfTop(top, rowCount, () => scores) : undefined };
}

function predictionOf(model: Model, answers: Answered, row: number, topClasses?: number) {
  const { classes } = model.target;
  const { values, probabilities, bounds, explanations: explained } = answers;
  const prediction: Prediction = { prediction: classes ? classes[values[row]] : values[row] };
  if (classes && probabilities) {
    const own = probabilities.subarray(row * classes.length, (row + 1) * classes.length);
    if (topClasses === undefined) prediction.probabilities = byName(classes, own);
    else prediction.topClasses = likeliest(own, topClasses).map((at) => ({ class: classes[at], probability: own[at] }));
  }
  if (answers.reasons) prediction.reasons = answers.reasons[row];
  if (explained) {
    const { contributions, ...totals } = explanationOf(explained, row, values[row]);
    prediction.explanation = {
      ...(classes && { class: classes.length > 2 ? prediction.prediction : classes[1] }),
      link: explained.link,
      ...(explained.isEstimate && { estimated: true }),
      ...totals,
      contributions: byName(explained.columns, contributions),
      ...(answers.words && { words: Object.fromEntries(answers.words[row]) }),
    };
  }
  return bounds ? { ...prediction, lower: bounds.lower[row], upper: bounds.upper[row] } : prediction;
}

function byName(names: Label[], values: Float64Array): Record<string, number> {
  return Object.fromEntries(names.map((name, index) => [String(name), values[index]]));
}
