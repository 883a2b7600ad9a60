// Warns of values unlike any in training. They are scored all the same, but no test row vouches for their predictions.

import type { Model } from "../model/model.js";
import { DAY_SECONDS, formatCount } from "../numbers.js";
import type { Column, Frame } from "../table/frame.js";
import type { ColumnProfile } from "../table/profile/column-profile.js";
import { warning, type Warning } from "../warnings.js";
import type { UnlikeRows } from "./unlike-marks.js";

export interface ValueMonitor {
  /** Returns the rows of this frame that have out-of-range or unexpectedly missing values. */
  add(frame: Frame): UnlikeRows[];
  /** `absent` counts, by column, the missing values that were reported already. */
  warnings(absent?: ReadonlyMap<string, number>): Warning[];
}

type Range = [low: number, high: number];

interface Watch {
  profile: ColumnProfile;
  /** The expected range. A categorical feature has none, since its new values are reported as unseen levels. */
  usual?: Range;
  /** Missing values are counted only if the column had none in training. */
  gaps: number;
  outside: number;
  example?: number;
}

/** New values may go this many tail lengths past an extreme. A tail spans the outer 5% of the training rows. */
const TAIL_LENGTHS = 5;
/** Dates may lie at least a year outside the training range, however short it was, since new data is later. */
const LEAST_SECONDS_BEYOND = 366 * DAY_SECONDS;
/** Training may have held a column in single precision. */
const ROUNDING = 1e-6;

export function monitorValues({ reference, encoding }: Pick<Model, "reference" | "encoding">): ValueMonitor {
  const amounts = new Set(encoding.filter(({ levels, lookup }) => !levels && !lookup).map(({ column }) => column));
  const watches = reference.map((profile): Watch => ({
    profile,
    usual: amounts.has(profile.name) ? usualRange(profile) : undefined,
    gaps: 0,
    outside: 0,
  }));
  return {
    add: (frame) =>
      watches.flatMap((watch) => {
        const { name } = watch.profile;
        const column = frame.columns.get(name);
        return column ? { name, places: count(column, watch) } : [];
      }),
    warnings: (absent) =>
      watches.flatMap((watch) => [
        ...(watch.outside > 0 ? [rangeWarning(watch)] : []),
        ...(watch.gaps > (absent?.get(watch.profile.name) ?? 0) ? [gapWarning(watch)] : []),
      ]),
  };
}

/** The training range, widened by its own width on each side, or by more beyond a long tail. */
function usualRange({ type, quantiles }: ColumnProfile): Range | undefined {
  if (!quantiles) return undefined;
  const [min, low] = quantiles;
  const [high, max] = quantiles.slice(-2);
  const least = Math.max(max - min, type === "timestamp" ? LEAST_SECONDS_BEYOND : ROUNDING * Math.abs(max));
  return [min - Math.max(least, TAIL_LENGTHS * (low - min)), max + Math.max(least, TAIL_LENGTHS * (max - high))];
}

function count(column: Column, watch: Watch): number[] {
  const places: number[] = [];
  const mindsGaps = watch.profile.missing === 0;
  if (column.type === "text") {
    const { codes } = column;
    for (let row = 0; mindsGaps && row < codes.length; row++) if (codes[row] < 0) places.push(row);
    watch.gaps += places.length;
    return places;
  }
  const { values } = column;
  const [low, high] = watch.usual ?? [-Infinity, Infinity];
  for (let row = 0; row < values.length; row++) {
    if (!Number.isFinite(values[row])) {
      if (!mindsGaps) continue;
      watch.gaps++;
      places.push(row);
    } else if (values[row] < low || values[row] > high) {
      watch.outside++;
      watch.example ??= values[row];
      places.push(row);
    }
  }
  return places;
}

const inRows = (rows: number) => `In ${formatCount(rows)} ${rows === 1 ? "row" : "rows"}`;

function rangeWarning({ profile: { name, type, min, max }, outside, example }: Watch): Warning {
  const [given, from, to] = [example, min, max].map((value = 0) =>
    type === "timestamp" ? new Date(value * 1000).toISOString().split("T")[0] : String(Number(value.toPrecision(7))),
  );
  return warning(
    "OutOfRange",
    `${inRows(outside)}, "${name}" is far outside the range that training saw (${given}, against ${from} to ${to}), ` +
      "so the prediction may be far off. Check its unit, and leave it empty if it stands for no value.",
    { column: name, rows: outside },
  );
}

function gapWarning({ profile: { name }, gaps }: Watch): Warning {
  return warning(
    "UnseenMissing",
    `${inRows(gaps)}, "${name}" has no value, which it always had in training. ` +
      "The model has not learnt what such a gap means. Fill it in, or train on rows that have gaps too.",
    { column: name, rows: gaps },
  );
}
