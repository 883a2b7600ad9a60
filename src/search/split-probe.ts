// Shows whether a random split flatters. The best model is fitted on a sample, in folds by a time or an id, and again
// in random folds of the same sizes.

import { columnOf } from "../features/encoding.js";
import { estimateAll, isLoss, measure } from "../metrics/metrics.js";
import { rankingsOf } from "../metrics/ranking.js";
import type { Scored } from "../metrics/scored.js";
import { mixSeed, seededRandom, shuffle } from "../random.js";
import type { Metric } from "../recipe/recipe.js";
import { arrayOf, type Frame, type Numbers } from "../table/frame.js";
import {
  classCountOf,
  joinRows,
  labelledRows,
  meanLabelGap,
  pickRows,
  problemOf,
  sampleOfRows,
  withLabels,
  type LabelledRows,
} from "../task/labelled-rows.js";
import { DEFAULT_METRICS } from "../task/setup.js";
import { keyColumnOf } from "../task/suspect-keys.js";
import { outOfFold, usableFolds } from "./fit-fold.js";
import type { FoldRows } from "./folds.js";
import type { ProbeJob } from "./jobs.js";
import type { SplitOptimism } from "./result.js";

const SAMPLE_ROWS = 3000;
const SAMPLE_CELLS = 60_000;
const FEWEST_ROWS = 60;
/** The error must grow by this share of itself, and by this share of a constant answer's. */
const CLEAR_GROWTH = { ofError: 0.2, ofBaseline: 0.02 };

export async function probeSplit(job: ProbeJob, train: Frame): Promise<SplitOptimism | null> {
  const { setup, suspect } = job;
  const rows = sampleFor(job, train);
  if (rows.labels.length < FEWEST_ROWS) return null;
  const key = keyColumnOf(suspect);
  const values = arrayOf(columnOf(rows.frame, key)) as Numbers;
  const keys = suspect.by === "time" ? { times: values } : { groups: values };
  const keyedFolds = usableFolds(rows, setup, keys);
  const params = "engine" in job.params ? { ...job.params, engine: "dropfit" } : job.params;
  const keyed = await outOfFold(job, params, rows, keyedFolds);
  const random = await outOfFold(
    job,
    params,
    rows,
    keyedFolds.map((fold) => reshuffled(fold, setup.seed)),
  );
  const metric = DEFAULT_METRICS[problemOf(setup.target)];
  if (!flatters(metric, random, keyed)) return null;
  return { ...suspect, metric, random: measure(metric, random), keyed: measure(metric, keyed) };
}

/** Whole groups, since a sample of rows would thin out the repeats that it is looking for. */
function sampleFor({ setup, suspect }: ProbeJob, train: Frame): LabelledRows {
  const all = withLabels(train, setup);
  const columns = [...setup.features.columns, keyColumnOf(suspect)];
  const size = Math.min(SAMPLE_ROWS, Math.max(SAMPLE_CELLS / columns.length, SAMPLE_ROWS / 4));
  const rows = sampleOfRows(all.labels, classCountOf(setup.target), setup.seed, size);
  if (suspect.by === "time" || rows.length === labelledRows(all.labels).length) return pickRows(all, columns, rows);
  const groups = arrayOf(columnOf(train, keyColumnOf(suspect)));
  const wanted = new Map<number, number[]>(Array.from(rows, (row) => [groups[row], []]));
  for (const row of labelledRows(all.labels)) wanted.get(groups[row])?.push(row);
  const chosen: number[] = [];
  for (const own of wanted.values()) if (chosen.length < size) chosen.push(...own.slice(0, size / FEWEST_ROWS));
  return pickRows(all, columns, Uint32Array.from(chosen));
}

function reshuffled({ fitted, held }: FoldRows, seed: number): FoldRows {
  const rows = joinRows([fitted, held]);
  shuffle(rows, seededRandom(mixSeed(seed, fitted.length, held[0])));
  return { fitted: rows.subarray(0, fitted.length), held: rows.subarray(fitted.length) };
}

function flatters(metric: Metric, random: Scored, keyed: Scored): boolean {
  const errorOf = (figure: number) => (isLoss(metric) ? figure : 1 - figure);
  const [flattered, honest] = [random, keyed].map((scored) => {
    const { value, interval } = new Map(estimateAll(scored, [...rankingsOf(scored)])).get(metric) ?? {
      value: NaN,
      interval: [],
    };
    return { error: errorOf(value), bounds: interval.map(errorOf) };
  });
  const baseline = random.classCount > 0 ? 0.5 : Math.sqrt(meanLabelGap(random.labels, 0) / 2);
  const least = Math.max(CLEAR_GROWTH.ofError * flattered.error, CLEAR_GROWTH.ofBaseline * baseline);
  return honest.error - flattered.error >= least && Math.min(...honest.bounds) > Math.max(...flattered.bounds);
}
