import { DAY_SECONDS } from "../numbers.js";
// A frequency numbers the times of a history, so that consecutive periods have consecutive whole numbers.

/** Times are seconds since 1970, except for the kind `number`, whose times are the column's own numbers. */
export type Frequency =
  | { kind: "number"; step: number; offset: number }
  /** `open` lists the steps of a week that are periods, such as Monday to Friday. Without it, every step is one. */
  | { kind: "seconds"; step: number; offset: number; open?: number[] }
  /** A period falls on `day`, or on the last day of a shorter month. `clock` is its time of day. */
  | { kind: "months"; step: number; offset: number; day: number; clock: number };

export const WEEK = 7 * DAY_SECONDS;
/** A weekday or an hour must have been absent for this many weeks to count as closed. */
const WEEKS_TO_SHOW_CLOSED = 3;
/** If a smaller share of the distances between times is one step, the step is an accident of arithmetic. */
const LEAST_SHARE_OF_SINGLE_STEPS = 0.25;
const LEAST_DAYS_A_MONTH_APART = 25;

export const modulo = (value: number, size: number) => ((value % size) + size) % size;

/** `times` are distinct and ascending, and there are at least two. Returns undefined if they are irregular. */
export function findFrequency(times: number[], type: "timestamp" | "number"): Frequency | undefined {
  if (type === "number") {
    const step = times.every(Number.isSafeInteger) ? stepOf(times) : undefined;
    return step === undefined ? undefined : { kind: "number", step, offset: modulo(times[0], step) };
  }
  return monthly(times) ?? evenlySpaced(times);
}

/** The number of the period at `time`, or NaN if the frequency has none there. */
export function periodAt(frequency: Frequency, time: number): number {
  const steps = ((frequency.kind === "months" ? monthOf(time) : time) - frequency.offset) / frequency.step;
  if (!Number.isInteger(steps)) return NaN;
  if (frequency.kind !== "seconds" || !frequency.open) return steps;
  const perWeek = WEEK / frequency.step;
  const place = frequency.open.indexOf(modulo(steps, perWeek));
  return place < 0 ? NaN : Math.floor(steps / perWeek) * frequency.open.length + place;
}

export function timeOf(frequency: Frequency, period: number): number {
  const { step, offset } = frequency;
  if (frequency.kind === "months") {
    const month = period * step + offset;
    return Math.min(Date.UTC(1970, month, frequency.day), Date.UTC(1970, month + 1, 0)) / 1000 + frequency.clock;
  }
  if (frequency.kind === "number" || !frequency.open) return period * step + offset;
  const { open } = frequency;
  return Math.floor(period / open.length) * WEEK + open[modulo(period, open.length)] * step + offset;
}

/** A period as people write it: a number, a date, or a date and a time of day. */
export function labelOf(frequency: Frequency, period: number): string | number {
  return labelOfTime(frequency, timeOf(frequency, period)) as string | number;
}

/** The same for any time, which need not be a period's. A missing one is null. */
export function labelOfTime(frequency: Frequency, time: number): string | number | null {
  if (!Number.isFinite(time)) return null;
  if (frequency.kind === "number") return time;
  const isDate = time % DAY_SECONDS === 0 && (frequency.kind === "months" || frequency.step % DAY_SECONDS === 0);
  return new Date(1000 * time).toISOString().slice(0, isDate ? 10 : 19);
}

/** The lengths of the calendar's cycles, in periods, shortest first. A year of days is 52 weeks, to keep weekdays. */
export function calendarSeasons(frequency: Frequency): number[] {
  const whole = (lengths: number[]) => [...new Set(lengths)].filter((own) => Number.isInteger(own) && own > 1);
  if (frequency.kind === "number") return [];
  if (frequency.kind === "months") return whole([12 / frequency.step]);
  const { step, offset, open } = frequency;
  const week = open?.length ?? WEEK / step;
  if (step >= DAY_SECONDS) return whole([week, 52 * week]);
  const days = open ? new Set(open.map((slot) => Math.floor((slot * step + offset) / DAY_SECONDS))).size : 7;
  return whole([week / days, week]);
}

/** In words, such as "1 week", "15 minutes" or "1 day, 5 a week". */
export function describeFrequency(frequency: Frequency): string {
  const count = (size: number, unit: string) => `${size} ${unit}${size === 1 ? "" : "s"}`;
  const { step } = frequency;
  if (frequency.kind === "number") return String(step);
  if (frequency.kind === "months") return step % 12 === 0 ? count(step / 12, "year") : count(step, "month");
  const units = Object.entries({ week: WEEK, day: DAY_SECONDS, hour: 3600, minute: 60 });
  const [unit, size] = units.find(([, own]) => step % own === 0) ?? ["second", 1];
  return count(step / size, unit) + (frequency.open ? `, ${frequency.open.length} a week` : "");
}

/** Times that are about a month or more apart are months, whichever day stands for each. */
function monthly(times: number[]): Frequency | undefined {
  const distances = distancesOf(times);
  if (distances.some((distance) => distance < LEAST_DAYS_A_MONTH_APART * DAY_SECONDS)) return undefined;
  const months = times.map(monthOf);
  const step = distancesOf(months).includes(0) ? undefined : stepOf(months);
  const days = times.map((time) => new Date(1000 * time).getUTCDate());
  const day = times.every((time) => monthOf(time + DAY_SECONDS) > monthOf(time))
    ? 31
    : days.reduce((a, b) => Math.max(a, b));
  // Four-week periods drift through the month, and so do not keep near one day as a last working day does.
  const isNearOneDay = days.every((own) => Math.min(day, 28) - own < 7);
  const isFourWeekly = distances.length > 2 && distances.every((distance) => distance === 4 * WEEK);
  if (step === undefined || !isNearOneDay || isFourWeekly) return undefined;
  const isFirstWorkingDay = day < 8 && days.includes(1);
  const clock = modulo(times[times.length - 1], DAY_SECONDS);
  return { kind: "months", step, offset: modulo(months[0], step), day: isFirstWorkingDay ? 1 : day, clock };
}

function evenlySpaced(times: number[]): Frequency | undefined {
  const step = times.every(Number.isInteger) ? stepOf(times) : undefined;
  if (step === undefined) return undefined;
  const offset = modulo(times[0], step);
  const perWeek = WEEK / step;
  const isLong = times[times.length - 1] - times[0] >= WEEKS_TO_SHOW_CLOSED * WEEK;
  if (!Number.isInteger(perWeek) || !isLong) return { kind: "seconds", step, offset };
  const open = [...new Set(times.map((time) => modulo((time - offset) / step, perWeek)))].sort((a, b) => a - b);
  // Where most of the open steps are missing too, the absent ones are chance.
  const isFull = times.length > (open.length * (times[times.length - 1] - times[0])) / WEEK / 2;
  return { kind: "seconds", step, offset, ...(open.length < perWeek && isFull && { open }) };
}

/** The greatest step that divides every distance, unless few of the times are that close. */
function stepOf(times: number[]): number | undefined {
  const distances = distancesOf(times);
  const divisor = (a: number, b: number): number => (b === 0 ? a : divisor(b, a % b));
  const step = distances.reduce(divisor);
  const single = distances.filter((distance) => distance === step).length;
  return single >= LEAST_SHARE_OF_SINGLE_STEPS * distances.length ? step : undefined;
}

export function distancesOf(times: number[]): number[] {
  return times.slice(1).map((time, at) => time - times[at]);
}

function monthOf(time: number): number {
  const date = new Date(1000 * time);
  return (date.getUTCFullYear() - 1970) * 12 + date.getUTCMonth();
}

/** The frequency with the same step that has a period at `time`, as when one series' weeks start on another day. */
export function anchoredAt(frequency: Frequency, time: number): Frequency {
  if (!Number.isNaN(periodAt(frequency, time))) return frequency;
  return { ...frequency, offset: modulo(frequency.kind === "months" ? monthOf(time) : time, frequency.step) };
}
