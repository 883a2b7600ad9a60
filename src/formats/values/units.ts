// Reads amounts that are written with a unit, such as "92 hp", and durations, such as "1 days 19:59:30".

import { DAY_SECONDS } from "../../numbers.js";
import { parseNumber, withPlainCharacters, type DecimalMark } from "./numbers.js";

export interface Quantity {
  /** The number as it is written. A duration of several parts has been added up, and is given as a number. */
  amount: string | number;
  unit: string;
}

/** Each unit's size in the smallest of its kind, and then its other spellings. Any other unit matches only itself. */
const KINDS: Record<string, [size: number, ...spellings: string[]]>[] = [
  {
    ns: [1],
    us: [1e3, "µs"],
    ms: [1e6],
    s: [1e9, "sec", "secs", "second", "seconds"],
    min: [60e9, "mins", "minute", "minutes"],
    h: [3600e9, "hr", "hrs", "hour", "hours"],
    days: [DAY_SECONDS * 1e9, "d", "day"],
    weeks: [7 * DAY_SECONDS * 1e9, "week"],
  },
  { mm: [1], cm: [10], m: [1e3], km: [1e6, "kms"], mi: [1_609_344, "mile", "miles"] },
  { mg: [1], g: [1e3], kg: [1e6, "kgs"], lb: [453_592.37, "lbs"] },
  { ones: [1], k: [1e3], M: [1e6, "mn"], bn: [1e9] },
  { "%": [1], fraction: [100] },
];

const UNITS = new Map(
  KINDS.flatMap((kind) =>
    Object.entries(kind).flatMap(([unit, [size, ...others]]) =>
      [unit, ...others].map((spelling) => [spelling, { unit, size, kind }] as const),
    ),
  ),
);

const AMOUNT_AND_UNIT = /^([-+]?[\d.,](?:[\d.,' ]{0,30}\d)?) ?([\p{L}°][\p{L}°²³/.]{0,11}(?: \p{L}{1,6}\.?)?)$/u;
/** These are the forms of pandas and Python, of ISO 8601, and of people: 1 days 02:30:00, P1DT2H30M and 1d 2h 30m. */
const DURATIONS = [
  /^(?:(-?\d+) days?,? \+?)?(\d+):([0-5]\d):([0-5]\d(?:\.\d+)?)$/,
  /^P(?=.)(?:(\d+)D)?(?:T(?=.)(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?)?$/,
  /^(?=\d+ ?[a-z]+ ?\d)(?:(\d+) ?d(?:ays?)? ?)?(?:(\d+) ?h(?:rs?|ours?)? ?)?(?:(\d+) ?m(?:ins?|inutes?)? ?)?(?:(\d+) ?s(?:ecs?|econds?)?)?$/i,
];

export function quantityOf(cell: string): Quantity | undefined {
  const text = withPlainCharacters(cell);
  for (const form of DURATIONS) {
    const [days, hours, minutes, seconds] =
      form
        .exec(text)
        ?.slice(1)
        .map((part) => Number(part ?? 0)) ?? [];
    if (days !== undefined)
      return { amount: days + (3600 * hours + 60 * minutes + seconds) / DAY_SECONDS, unit: "days" };
  }
  const [, amount, written] = AMOUNT_AND_UNIT.exec(text) ?? [];
  if (written === undefined) return undefined;
  // A capital M more often stands for a million than for a metre.
  const unit = written === "M" ? written : written.toLowerCase();
  return { amount, unit: UNITS.get(unit)?.unit ?? unit };
}

/** Returns the two numbers by which to multiply and divide an amount, or undefined if the units are unrelated. */
export function conversion(from: string, to: string): [times: number, over: number] | undefined {
  if (from === to) return [1, 1];
  const [given, wanted] = [UNITS.get(from), UNITS.get(to)];
  if (!given || given.kind !== wanted?.kind) return undefined;
  return given.size > wanted.size ? [given.size / wanted.size, 1] : [1, wanted.size / given.size];
}

export function convertedSql(value: string, from?: string, to?: string): string {
  const [times, over] = (from && to && conversion(from, to)) || [1, 1];
  return times === over ? value : `(${value} * '${times}'::DOUBLE / '${over}'::DOUBLE)`;
}

/** Parses an amount in `unit`. A bare number is taken to be in it. */
export function parseAmount(text: string, decimal: DecimalMark, unit: string): number | undefined {
  const bare = parseNumber(text, decimal);
  const { amount, unit: written } =
    bare === undefined
      ? (quantityOf(text) ?? { amount: "", unit })
      : { amount: bare, unit: isPercent(text) ? "%" : unit };
  // In an amount of time, "m" is a minute.
  const factors = conversion(written, unit) ?? (written === "m" ? conversion("min", unit) : undefined);
  const value = typeof amount === "number" ? amount : parseNumber(amount, decimal);
  return factors && value !== undefined ? (value * factors[0]) / factors[1] : undefined;
}

export const isPercent = (text: string) => /[%％]/.test(text);

/** In a column that training saw as percentages, a bare 0.12 could mean 12% or 0.12%. */
export function mayBeFraction(cell: string | number, value: number, unit?: string): boolean {
  return unit === "%" && value !== 0 && Math.abs(value) < 1 && !isPercent(String(cell));
}
