// The features that a period has by its date alone.

import { DAY_SECONDS } from "../numbers.js";
import { countUpTo } from "../sort.js";
import { modulo, timeOf, WEEK, type Frequency } from "./frequency.js";
import type { ForecastSetup } from "./setup.js";

/** A holiday further away than this many days is taken to have no effect. */
const HOLIDAY_REACH = 14;

export interface CalendarFeature {
  name: string;
  at: (period: number) => number;
}

/** The year is never a feature, since trees cannot carry it forward. */
export function calendarFeatures(setup: ForecastSetup): CalendarFeature[] {
  const { frequency, seasons } = setup;
  const holidays = [...new Set(setup.holidays.flat())].sort((a, b) => a - b);
  if (frequency.kind === "number")
    return seasons.map((own) => ({ name: "season", at: (period) => modulo(period, own) }));
  const step = frequency.kind === "months" ? Infinity : frequency.step;
  const dayOf = (time: number) => Math.floor(time / DAY_SECONDS);
  const dateOf = (time: number) => new Date(1000 * time);
  const after = (time: number) => countUpTo(holidays, dayOf(time) - 1);
  const near = (days: number) => (days <= HOLIDAY_REACH ? days : HOLIDAY_REACH + 1);
  const parts: [string, boolean, (time: number) => number][] = [
    ["time of day", step < DAY_SECONDS, (time) => modulo(time, DAY_SECONDS)],
    ["weekday", step < WEEK, (time) => modulo(dayOf(time) + 3, 7)],
    ["day of month", step >= DAY_SECONDS && step <= WEEK, (time) => dateOf(time).getUTCDate()],
    ["day of year", step >= DAY_SECONDS, (time) => 31 * dateOf(time).getUTCMonth() + dateOf(time).getUTCDate()],
    ["days to a holiday", holidays.length > 0, (time) => near(holidays[after(time)] - dayOf(time))],
    ["days since a holiday", holidays.length > 0, (time) => near(dayOf(time) - holidays[after(time) - 1])],
  ];
  const features = parts.flatMap(([name, applies, read]) =>
    applies ? { name, at: (period: number) => read(timeOf(frequency, period)) } : [],
  );
  if (holidays.length > 0) features.push({ name: "holidays", at: (period) => holidaysIn(frequency, holidays, period) });
  return features.map(({ name, at }) => ({ name, at: remembered(at) }));
}

/** How many holidays fall in a period. A period shorter than a day has those of its day. */
export function holidaysIn(frequency: Frequency, holidays: number[], period: number): number {
  const [first, next] = [period, period + 1].map((own) => Math.floor(timeOf(frequency, own) / DAY_SECONDS));
  const last = frequency.kind === "seconds" && frequency.step <= DAY_SECONDS ? first : next - 1;
  return countUpTo(holidays, last) - countUpTo(holidays, first - 1);
}

/** Series share their periods, and dates are slow to take apart. */
function remembered(at: CalendarFeature["at"]): CalendarFeature["at"] {
  const known = new Map<number, number>();
  return (period) => {
    let value = known.get(period);
    if (value === undefined) known.set(period, (value = at(period)));
    return value;
  };
}
