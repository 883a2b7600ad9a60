// The models that a forecast blends, and their forecasts from the end of what has been seen.

import type { TreeEnsemble } from "../learners/trees/ensemble.js";
import { holidaysIn } from "./calendar.js";
import { predictBoosted } from "./models/boosted.js";
import { intermittent } from "./models/intermittent.js";
import { regression } from "./models/regression.js";
import { exponentialSmoothing } from "./models/smoothing.js";
import { theta } from "./models/theta.js";
import { isIntermittent, naiveErrors, withoutGaps, type Series } from "./series.js";
import { mainSeason, wantsMedian, type ForecastSetup } from "./setup.js";
import type { Shape } from "./shape.js";

export type Member = "seasonalNaive" | "ets" | "theta" | "intermittent" | "regression" | "boosting";

export interface MemberForecasts extends Shape {
  /** [step] for each member that was asked for. */
  forecasts: Partial<Record<Member, Float64Array>>;
}

/** Smoothing forgets, so older periods would cost time and change nothing. */
const PERIODS_SMOOTHED = 400;
const SEASONS_SMOOTHED = 5;
const MOST_LEVELS_REGRESSED = 12;
const PERIODS_OF_SPREAD = 16;

/** The members of a task. `withKnown` is false for those that need no future value from the caller. */
export function membersOf({ known, holidays }: ForecastSetup, withKnown: boolean): Member[] {
  const readers: Member[] = known.length + holidays.length > 0 ? ["regression", "boosting"] : ["boosting"];
  return ["seasonalNaive", "ets", "theta", "intermittent", ...(withKnown || known.length === 0 ? readers : [])];
}

/** Every series has at least one value. Without `trees`, exponential smoothing stands in for boosting. */
export function forecastMembers(
  all: Series[],
  setup: ForecastSetup,
  trees: TreeEnsemble | null,
  { members = membersOf(setup, true), horizon = setup.horizon } = {},
): MemberForecasts[] {
  const { seasons } = setup;
  const season = mainSeason(setup);
  const boosted = trees && members.includes("boosting") ? predictBoosted(trees, all, setup, horizon) : undefined;
  const kept = Math.max(PERIODS_SMOOTHED, SEASONS_SMOOTHED * (seasons.at(-1) ?? 1));
  return all.map((series, at) => {
    const values = withoutGaps(series.values, season).subarray(-kept);
    const lag = values.length >= season ? season : 1;
    const forecasts: MemberForecasts["forecasts"] = {};
    const models: Record<Member, () => Float64Array> = {
      seasonalNaive: () => new Float64Array(horizon).map((_, step) => values[values.length - lag + (step % lag)]),
      ets: () => exponentialSmoothing(values, seasons, horizon),
      theta: () => theta(values, seasons, horizon),
      intermittent: () => intermittent(values.subarray(-PERIODS_SMOOTHED / 4), horizon, wantsMedian(setup)),
      regression: () => regression(values, regressors(series, setup, values.length, horizon), seasons, horizon),
      boosting: () => boosted?.[at] ?? forecasts.ets ?? models.ets(),
    };
    const shape = shapeOf(series, values, season);
    for (const member of members)
      forecasts[member] = models[member]().map((own) => (shape.isSigned ? own : Math.max(own, 0)));
    return { ...shape, forecasts };
  });
}

function shapeOf(series: Series, values: Float64Array, season: number): Shape {
  const recent = values.subarray(-Math.max(PERIODS_OF_SPREAD, 2 * season) - season);
  const changes = (own: Float64Array) => Math.sqrt(naiveErrors(own, 1).absolute * naiveErrors(own, season).absolute);
  // A series that has hardly begun shows no changes yet, so its own size is all there is to go by.
  const spread =
    values.length < 3 ? Math.abs(values[values.length - 1]) / 4 : (3 * changes(recent) + changes(values)) / 4;
  const isSigned = series.values.some((value) => value < 0);
  return { pattern: isIntermittent(values) ? "intermittent" : "smooth", spread, isSigned };
}

/** The known columns and the holidays over the last `count` periods and the horizon, with a column for each level. */
function regressors(series: Series, setup: ForecastSetup, count: number, horizon: number): Float64Array[] {
  const first = series.values.length - count;
  const columns = setup.known.flatMap(({ levels }, column) => {
    const values = series.known[column].subarray(first, first + count + horizon);
    if (!levels) return [values];
    return levels.slice(0, MOST_LEVELS_REGRESSED).map((_, level) => values.map((code) => Number(code === level)));
  });
  const { frequency, holidays } = setup;
  // Each holiday has its own effect, and so has the period before it, in which people shop for it.
  const ofHolidays = holidays.flatMap((days) => {
    const counts = new Float64Array(count + horizon + 1).map((_, at) =>
      holidaysIn(frequency, days, series.start + first + at),
    );
    return [counts.subarray(0, -1), counts.subarray(1)];
  });
  return [...columns, ...ofHolidays];
}
