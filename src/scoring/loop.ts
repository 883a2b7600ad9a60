// The scoring loop turns columns into predictions, for a request's rows or a file's batches.
// Drift and metrics are measured by its observers.

import { setImmediate } from "node:timers/promises";
import { columnOf, countUnseen, unseenWarnings, type UnseenCounts } from "../features/encoding.js";
import {
  answerShared,
  compileAnswers,
  shareModel,
  type RowAnswers,
  type ServedModel,
  type SharedModel,
} from "../model/answer-rows.js";
import { labelsOf } from "../model/labels.js";
import { columnsRead, type Model } from "../model/model.js";
import type { Helpers } from "../search/threads/pool.js";
import { compileFeaturePlan, type CompiledPlan } from "../sql/feature-plan.js";
import { arrayOf, sliceRows, type Column, type Frame } from "../table/frame.js";
import type { FeaturePlan } from "../table/schema.js";
import { sendersWarnings, seriousFirst, type Warning } from "../warnings.js";
import { flagger, type Cutoff } from "./cutoff.js";
import { requireValues, type RowsPlace } from "./input-columns.js";
import type { DecisionOptions, ScoringOptions } from "./options.js";
import { reasonsOf, type Reason } from "./reasons.js";
import { relaterOf } from "./related.js";
import { monitorValues } from "./unfamiliar-values.js";
import type { UnlikeRows } from "./unlike-marks.js";

/** A slice of consecutive rows, with the model's predictions for them. */
export interface Answered extends RowAnswers {
  features: Frame;
  /** Set if the input has the target. */
  truth?: Truth;
  /** The rows whose values are unlike those in training, listed by feature. */
  unlike: UnlikeRows[];
  /** Each row's main reasons, if they were asked for. */
  reasons?: Reason[][];
}

export interface Truth {
  /** Holds the target's column. */
  frame: Frame;
  labels: Float64Array;
  /** Set if the model has a weight column, and the input has it too. */
  weights?: Float64Array;
}

export interface LoopOptions extends Omit<ScoringOptions, keyof DecisionOptions | "topClasses"> {
  /** Decides a binary task's rows, in place of the model's own threshold. */
  cutoff?: Cutoff;
  /** Each observer sees every row once, in order. */
  observers?: ((rows: Answered) => void)[];
  /** Other threads that may do some of the work. */
  helpers?: Helpers;
  abortSignal?: AbortSignal;
}

export interface ScoringLoop {
  /** `source` has the columns that the model's plan reads. A call may start before the last has ended. */
  score(source: Frame, place: RowsPlace): Promise<Answered[]>;
  /** Warns about all the rows so far. `absent` counts, by column, the missing values that were reported already. */
  warnings(absent?: ReadonlyMap<string, number>): Warning[];
}

const FIRST_SLICE_ROWS = 16;
const SLICE_MS = 20;
const MOST_GROWTH = 8;

export function scoringLoop(
  served: ServedModel,
  { observers = [], helpers, abortSignal, cutoff, reasons, explain, interval }: LoopOptions,
): ScoringLoop {
  const { model } = served;
  const extras = { explain: explain || reasons !== undefined, interval };
  const answer = compileAnswers(served, extras);
  const relater = relaterOf(served);
  const flag = cutoff && flagger(cutoff);
  let shared: SharedModel | undefined;
  const unfamiliar = monitorValues(model);
  const unseen: UnseenCounts = new Map();
  let sliceRowCount = FIRST_SLICE_ROWS;
  let observed: Promise<unknown> = Promise.resolve();

  /**
   * Other requests are let in about every 20 ms. A row can cost a microsecond or, explained by a large forest,
   * milliseconds, so each slice is sized by timing the last.
   */
  async function answerHere(frame: Frame) {
    const slices: (RowAnswers & { features: Frame })[] = [];
    for (let start = 0, end; start < frame.rowCount; start = end) {
      if (start > 0) await setImmediate();
      abortSignal?.throwIfAborted();
      end = Math.min(start + sliceRowCount, frame.rowCount);
      const [features, began] = [withOwnLevels(sliceRows(frame, start, end)), performance.now()];
      slices.push({ ...answer(features), features });
      const growth = Math.min(MOST_GROWTH, SLICE_MS / (performance.now() - began));
      // The short slice at the end of a batch says little about a full one.
      if (end - start >= sliceRowCount) sliceRowCount = Math.max(FIRST_SLICE_ROWS, Math.floor(sliceRowCount * growth));
    }
    return slices;
  }

  async function answerAll(source: Frame, place: RowsPlace) {
    const features = await (
      await planOf(model.inputs, columnsRead(model))
    )(relater ? await relater.add(source, place) : source);
    requireValues(model, features, place);
    const truth = observers.length > 0 ? await truthOf(model, source) : undefined;
    const slices = helpers?.hasRoom()
      ? [
          {
            ...(await helpers.offload(answerShared, (shared ??= shareModel(model, extras)), withOwnLevels(features))),
            features,
          },
        ]
      : await answerHere(features);
    return { slices, truth };
  }

  /** Ties go to earlier rows, so slices are decided in order. The reasons follow, since they speak for the decision. */
  function decided(slice: RowAnswers & { features: Frame }) {
    const { probabilities, explanations } = slice;
    const rows = flag && probabilities ? { ...slice, values: flag(probabilities) } : slice;
    if (reasons === undefined || !explanations) return rows;
    return {
      ...rows,
      reasons: reasonsOf(model, reasons, rows, explanations),
      explanations: explain ? explanations : undefined,
    };
  }

  return {
    score(source, place) {
      const answered = Promise.all([answerAll(source, place), observed]).then(([{ slices, truth }]) => {
        let end = 0;
        return slices.map((slice) => {
          countUnseen(slice.unseen, unseen);
          const unlike = [...unfamiliar.add(slice.features), ...slice.unseen];
          const rows = { ...decided(slice), unlike, truth: truth && sliceTruth(truth, end, (end += slice.rowCount)) };
          for (const observe of observers) observe(rows);
          return rows;
        });
      });
      observed = answered;
      return answered;
    },
    warnings: (absent) => [...(relater?.warnings() ?? []), ...unseenWarnings(unseen), ...unfamiliar.warnings(absent)],
  };
}

/** The warnings of one model's scoring, each naming its task, the serious ones first. */
export function ofTask({ task }: Model, warnings: Warning[]): Warning[] {
  return seriousFirst(sendersWarnings(warnings).map((own) => ({ ...own, task })));
}

async function truthOf({ target, outcome, weight }: Model, source: Frame): Promise<Truth | undefined> {
  const canRun = ({ columns }: FeaturePlan) => columns.every(({ name }) => source.columns.has(name));
  if (!canRun(outcome)) return undefined;
  const frame = await (await planOf(outcome, [target.name]))(source);
  const labels = labelsOf(columnOf(frame, target.name), target);
  if (!weight || !canRun(weight.plan)) return { frame, labels };
  const weighed = await (await planOf(weight.plan, [weight.name]))(source);
  return { frame, labels, weights: Float64Array.from(arrayOf(columnOf(weighed, weight.name))) };
}

function sliceTruth({ frame, labels, weights }: Truth, start: number, end: number): Truth {
  return {
    frame: sliceRows(frame, start, end),
    labels: labels.subarray(start, end),
    weights: weights?.subarray(start, end),
  };
}

const compiledPlans = new WeakMap<FeaturePlan, CompiledPlan>();

export async function planOf(plan: FeaturePlan, outputs: string[]): Promise<CompiledPlan> {
  const compiled = compiledPlans.get(plan) ?? (await compileFeaturePlan(plan, outputs));
  compiledPlans.set(plan, compiled);
  return compiled;
}

/** Drops unused levels from columns with more levels than rows, since encoding takes time for each level. */
function withOwnLevels({ rowCount, columns }: Frame): Frame {
  const pruned = Array.from(columns, ([name, column]): [string, Column] => {
    if (column.type !== "text" || column.levels.length <= rowCount) return [name, column];
    const kept = new Map([...new Set(column.codes)].filter((code) => code >= 0).map((code, at) => [code, at]));
    const levels = Array.from(kept.keys(), (code) => column.levels[code]);
    return [name, { type: "text", codes: column.codes.map((code) => kept.get(code) ?? -1), levels }];
  });
  return { rowCount, columns: new Map(pruned) };
}
