import { leadInStandardErrors } from "../../metrics/comparing.js";
import { isBetter, measure, measureAll, metricName } from "../../metrics/metrics.js";
import type { Scored } from "../../metrics/scored.js";
import { dependsOnThreshold } from "../../metrics/threshold.js";
import { HIDDEN } from "../../names.js";
import { DAY_SECONDS } from "../../numbers.js";
import type { Metric } from "../../recipe/recipe.js";
import type { HistoryBaseline, TaskResult } from "../../search/results/result.js";
import { constantAnswers } from "../../search/selection/baseline.js";
import { countUpTo } from "../../sort.js";
import { takeValues, type Frame, type Frames } from "../../table/frame.js";
import type { ColumnProfile } from "../../table/profile/column-profile.js";
import { cutTimes, GROUP_KEY, keysOf } from "../../table/split/keyed-split.js";
import { rowsWhere, withLabels, type LabelledRows } from "../../task/labelled-rows.js";
import type { TaskSetup } from "../../task/setup.js";
import { keyColumnOf } from "../../task/suspect-keys.js";
import { warning, type Warning } from "../../warnings.js";
import type { Tested } from "./segments.js";
import { findSeriesKey, keysIn } from "./series-key.js";

// Where keys repeat over time, a sensible person would predict each from its own history, not from the mean of all
// rows. Such a rule sees what the model saw, the training rows, and is chosen on the latest of them.

interface Test extends Tested {
  /** The test rows that `scored` is of. */
  counted: Uint32Array;
  metric: Metric;
  time: Pick<ColumnProfile, "name" | "type">;
}

/** Some rows, with a number for the key of each. */
interface Series extends Pick<LabelledRows, "labels" | "weights"> {
  keys: Float64Array;
  times: Float64Array;
}

type Rule = HistoryBaseline["rule"];

/** A year of 52 weeks keeps the weekday. The slack lets monthly dates match too. */
const SEASONS = {
  lastYear: { length: 364 * DAY_SECONDS, slack: 4 * DAY_SECONDS },
  lastWeek: { length: 7 * DAY_SECONDS, slack: 3600 },
};
const EARLIER_SHARE = 0.75;
/** A history is worth showing if its loss is below this share of a constant answer's. */
const CLEAR_FALL = 0.95;
const CLEAR_LEAD = 2;

export function historyBaseline({ train, test }: Frames, setup: TaskSetup, tested: Test): HistoryBaseline | undefined {
  const { scored, counted, metric, time, groups } = tested;
  const { classCount } = scored;
  const all = withLabels(train, setup);
  const { times } = keysOf(train);
  // A split by group keeps every test key out of training.
  if (!times || train.columns.has(GROUP_KEY)) return undefined;
  const known = rowsWhere(train.rowCount, (row) => Number.isFinite(all.labels[row] + times[row]));
  known.sort((a, b) => times[a] - times[b] || a - b);
  const [cut] = cutTimes(times, known, [EARLIER_SHARE]);
  const [earlier, later] = [known.filter((row) => times[row] < cut), known.filter((row) => times[row] >= cut)];
  if (earlier.length === 0 || later.length === 0) return undefined;

  const loss = classCount > 0 ? "logLoss" : metric === "mae" ? metric : "rmse";
  const rules: Rule[] =
    classCount > 0 ? ["mean"] : time.type === "timestamp" ? ["mean", "last", "lastYear", "lastWeek"] : ["mean", "last"];
  const options = candidateKeys(train, setup, time.name).flatMap((key) => {
    const [past, next] = [earlier, later].map((rows) => seriesOf(all, key, rows));
    const constant = measure(loss, constantAnswers(loss, { ...past, classCount }, next));
    const predict = predictorOf(past, classCount);
    return rules.map((rule) => ({ key, rule, share: measure(loss, predict(rule, next)) / constant }));
  });
  const best = options
    .filter(({ share }) => share < CLEAR_FALL)
    .sort((a, b) => a.share - b.share)
    .at(0);
  if (!best) return undefined;

  const { key, rule } = best;
  const answers = predictorOf(seriesOf(all, key, known), classCount)(
    rule,
    seriesOf(withLabels(test, setup), key, counted),
  );
  const theirs = { ...answers, costs: scored.costs };
  const lead = leadInStandardErrors(dependsOnThreshold(metric) ? loss : metric, scored, theirs, groups);
  const standing = lead > CLEAR_LEAD ? "better" : lead < -CLEAR_LEAD ? "worse" : "level";
  return { key: key.map(nameOfKey), rule, metrics: measureAll(theirs), standing };
}

/** The key of a regular panel, and each id that repeats, such as the customer of an order. */
function candidateKeys(train: Frame, { target, weight }: TaskSetup, time: string): string[][] {
  const names = [...train.columns.keys()];
  const ids = names.filter((name) => name.startsWith(ID_KEY));
  const plain = names.filter((name) => !name.startsWith(HIDDEN) && ![target.name, weight, time].includes(name));
  const ofPanel = findSeriesKey(train, [...plain, ...ids]);
  return [...(ofPanel ? [ofPanel] : []), ...ids.map((name) => [name])];
}

const ID_KEY = keyColumnOf({ column: "", by: "group" });
const nameOfKey = (name: string) => name.replace(ID_KEY, "");

function seriesOf({ frame, labels, weights }: LabelledRows, key: string[], rows: Uint32Array): Series {
  return {
    keys: takeValues(keysIn(frame, key), rows),
    times: Float64Array.from(takeValues(keysOf(frame).times ?? labels, rows)),
    labels: takeValues(labels, rows),
    weights: weights && takeValues(weights, rows),
  };
}

/** `past` is in order of time. A key with no history gets the constant answer. */
function predictorOf(past: Series, classCount: number): (rule: Rule, rows: Series) => Scored {
  const histories = new Map<number, { times: number[]; labels: number[]; sums: number[] }>();
  past.keys.forEach((key, row) => {
    const own = histories.get(key) ?? { times: [], labels: [], sums: Array<number>(classCount || 1).fill(0) };
    histories.set(key, own);
    own.times.push(past.times[row]);
    own.labels.push(past.labels[row]);
    if (classCount > 0) own.sums[past.labels[row]]++;
    else own.sums[0] += past.labels[row];
  });

  return (rule, rows) => {
    const constant = constantAnswers("rmse", { ...past, classCount }, rows);
    const { values, probabilities } = constant;
    rows.keys.forEach((key, row) => {
      const own = histories.get(key);
      if (!own) return;
      const { times, labels, sums } = own;
      if (probabilities) {
        // The constant answer counts as one more row, so that a short history is never sure.
        const line = probabilities.subarray(row * classCount, (row + 1) * classCount);
        line.set(line.map((share, label) => (share + sums[label]) / (1 + labels.length)));
        values[row] = line.indexOf(Math.max(...line));
      } else {
        const place =
          rule === "mean" ? -1 : rule === "last" ? labels.length - 1 : seasonAgo(times, rows.times[row], SEASONS[rule]);
        values[row] = place < 0 ? sums[0] / labels.length : labels[place];
      }
    });
    return constant;
  };
}

/** Finds the latest of the times that lies a whole number of seasons before `time`, or else gives -1. */
function seasonAgo(times: number[], time: number, { length, slack }: typeof SEASONS.lastYear): number {
  const seasons = Math.max(Math.ceil((time - slack - times[times.length - 1]) / length), 1);
  const wanted = time - seasons * length;
  const after = countUpTo(times, wanted);
  const nearest = after === 0 || times[after] - wanted < wanted - times[after - 1] ? after : after - 1;
  return Math.abs(times[nearest] - wanted) <= slack ? nearest : -1;
}

const RULE_NAMES: Record<Rule, string> = {
  last: "latest value",
  mean: "mean so far",
  lastYear: "value a year earlier",
  lastWeek: "value on the same day of its latest week",
};

/** Tells a person if the model lost to the history, since the constant baseline would not show it. */
export function historyWarnings({ historyBaseline: history, target, metric, best, models }: TaskResult): Warning[] {
  const [ours, theirs] = [models[best].metrics[metric], history?.metrics[metric]];
  if (!history || history.standing === "better" || ours === undefined || theirs === undefined) return [];
  if (!isBetter(metric, theirs, ours)) return [];
  const whose = history.key.length > 0 ? `each ${history.key.map((name) => `"${name}"`).join(" and ")}` : "the series";
  const message =
    `The best model of "${target}" ${history.standing === "worse" ? "is clearly worse than" : "is no better than"} predicting ${whose} by its own ${RULE_NAMES[history.rule]}: its ` +
    `${metricName(metric)} is ${Number(ours.toPrecision(4))}, against ${Number(theirs.toPrecision(4))}. ` +
    "Use that rule, or give the model earlier values as columns.";
  return [warning("NoBetterThanBaseline", message, history.key.length > 0 ? { columns: history.key } : {})];
}
