// Scores a file with one model: makes the columns to add, and measures drift and metrics.

import type { ServedModel } from "../model/answer-rows.js";
import type { Model } from "../model/model.js";
import { positiveOf } from "../model/target.js";
import { sum } from "../numbers.js";
import type { Label } from "../recipe/recipe.js";
import { idOf, type ModelId } from "../registry/models.js";
import type { KnownRows } from "../registry/training-rows.js";
import type { Frame } from "../table/frame.js";
import { warning, type Warning } from "../warnings.js";
import { addedColumns, type AddedBatch, type AddedColumn } from "./added-columns.js";
import { batchMetrics, type Measured } from "./batch-metrics.js";
import { thresholdUsed } from "./cutoff.js";
import { summarizeDrift, type DriftSummary } from "./drift-summary.js";
import { monitorDrift } from "./drift.js";
import type { RowsPlace } from "./input-columns.js";
import { besideAnswers, loggedColumns, type LoggedColumns } from "./logged-columns.js";
import { ofTask, scoringLoop, type Answered, type LoopOptions } from "./loop.js";
import type { DecisionOptions, ScoringOptions } from "./options.js";

/** The summary of one model's scoring of a whole input. It has metrics if the input holds the target. */
export interface BatchSummary extends ModelId, DriftSummary, Partial<Measured> {
  /** The positive class of a binary task, which precision and recall refer to. */
  positive?: Label;
  /** A binary task's rows were flagged if their probability of the positive class is above this. */
  threshold?: number;
  /** Set if `threshold` was chosen to flag this share of the rows. Rows that tie with it may then be flagged too. */
  top?: number;
  /** How many rows of a binary task were flagged. */
  flagged?: number;
  warnings: Warning[];
}

/** One model's pass over an input, a batch at a time. */
export interface BatchScorer {
  task: string;
  columns: AddedColumn[];
  score(source: Frame, place: RowsPlace): Promise<AddedBatch>;
  summary(): BatchSummary;
}

export interface BatchOptions
  extends Omit<ScoringOptions, keyof DecisionOptions>, Pick<LoopOptions, "cutoff" | "helpers"> {
  /** Reads which rows trained a model, to keep them out of its metrics. It is called only if the input has targets. */
  knownRows?: (model: Model) => Promise<KnownRows | undefined>;
  /** Is called as a model's pass begins, and gives what takes that pass's answers, in order. */
  logFor?: (model: Model) => (answers: Answered & LoggedColumns) => Promise<void>;
}

export function batchScorer(served: ServedModel, { knownRows, logFor, ...options }: BatchOptions): BatchScorer {
  const { model } = served;
  const { columns, cellsOf } = addedColumns(model, options);
  const monitor = monitorDrift(model.reference);
  const metrics = batchMetrics(model);
  const threshold = thresholdUsed(model, options.cutoff);
  const log = logFor?.(model);
  let logging: Promise<unknown> = Promise.resolve();
  let flagged = 0;
  let reading: Promise<KnownRows | undefined> | undefined;
  let known: KnownRows | undefined;
  const observers = [
    ({ values }: Answered) => (flagged += sum(values)),
    ({ features }: Answered) => monitor.add(features),
    (rows: Answered) => metrics.add(rows),
  ];
  const loop = scoringLoop(served, { ...options, observers });
  return {
    task: model.task,
    columns,
    async score(source, place) {
      const slices = await loop.score(source, place);
      const cells = cellsOf(slices);
      if (slices.some(({ truth }) => truth?.labels.some(Number.isFinite))) reading ??= knownRows?.(model);
      if (log && (model.id ?? slices.some(({ truth }) => truth))) {
        await (logging = logging.then(async () => {
          for (const answers of besideAnswers(await loggedColumns(model, source), slices)) await log(answers);
        }));
      }
      known = await reading;
      return cells;
    },
    summary() {
      const { warnings, ...measured } = metrics.measure(known);
      const { drift, ...others } = summarizeDrift(model, monitor.read());
      return {
        ...idOf(model),
        positive: positiveOf(model.target),
        ...(threshold !== undefined && { threshold, top: options.cutoff?.top, flagged }),
        warnings: ofTask(model, [...loop.warnings(), ...warnings, ...(drift.length > 0 ? [driftWarning(drift)] : [])]),
        drift,
        ...others,
        ...measured,
      };
    },
  };
}

function driftWarning(drift: BatchSummary["drift"]): Warning {
  const names = drift.map(({ column }) => `"${column}"`).join(", ");
  const remedy = "Check how this data was made, or train on newer data.";
  return warning("Drift", `These are not distributed as they were in training: ${names}. ${remedy}`, {
    columns: drift.map(({ column }) => column),
  });
}
