// Finds the columns that a random split perhaps should have been grouped or ordered by: repeated ids and event times.

import { areClockTimes } from "../features/clock.js";
import { HIDDEN } from "../names.js";
import { DAY_SECONDS } from "../numbers.js";
import type { ColumnProfile } from "../table/profile/column-profile.js";
import type { ColumnSchema } from "../table/schema.js";
import {
  isNamedAsBirth,
  isNamedAsId,
  isNamedAsIndividual,
  isNamedAsPersonalId,
  isNamedAsYear,
  isPlainTimeName,
} from "./column-names.js";
import { identityOf, repeats, type Identity } from "./repeated-ids.js";

export interface SuspectKey {
  column: string;
  by: "time" | "group";
}

const MOST_OF_EACH_KIND = 2;
const MOST_READ = 4;
const FEWEST_TIMES = 3;
/** A time that is missing in more rows than this, such as a cancellation date, is not the time of the row. */
const MOST_MISSING_TIMES = 0.05;
const YEARS = { first: 1900, last: 2100 };
/** Dates that spread over more years than this are of births or buildings, unless they are plainly called the date. */
const LONGEST_HISTORY = 20;
const SECONDS_PER_YEAR = 365.25 * DAY_SECONDS;
const MOST_PERSONAL_FIRST: (Identity | undefined)[] = ["person", "id", "category"];

/** The frame's column that holds a suspect's times, or hashes of its values. */
export function keyColumnOf({ column, by }: SuspectKey): string {
  return `${HIDDEN}_suspect_${by}_${column}`;
}

/** Picks the candidate columns by name and type, before their values are read. */
export function suspectsByName(columns: ColumnSchema[]): SuspectKey[] {
  const times = columns.filter(
    ({ name, type }) => !isNamedAsBirth(name) && (type === "timestamp" || (type === "number" && isNamedAsYear(name))),
  );
  const ids = columns.filter(({ name, type }) => (type === "text" || type === "number") && isIdName(name));
  const rankOf = ({ name }: ColumnSchema) => Number(isNamedAsPersonalId(name)) + Number(isNamedAsIndividual(name));
  ids.sort((a, b) => rankOf(b) - rankOf(a));
  return [...firstFew(times, "time", MOST_READ), ...firstFew(ids, "group", MOST_READ)];
}

/** Picks the text columns whose values look like ids although their names do not. */
export function suspectsByValues(texts: ColumnProfile[]): SuspectKey[] {
  const unnamed = texts.filter(
    ({ name, top = [] }) => !isIdName(name) && !areClockTimes(top.map(({ value }) => String(value))),
  );
  return firstFew(repeatedIds(unnamed), "group");
}

/**
 * Keeps the few suspects whose values confirm them, ids first. Any integer column in `numbers` may turn out to be a
 * year.
 */
export function confirmSuspects(suspects: SuspectKey[], profile: ColumnProfile[], numbers: string[]): SuspectKey[] {
  const isSuspect = (kind: SuspectKey["by"], name: string) =>
    suspects.some(({ column, by }) => column === name && by === kind);
  const times = profile.filter(
    (own) => (isSuspect("time", own.name) || numbers.includes(own.name)) && isEventTime(own),
  );
  // A timestamp is finer than a year, and the latest of several is the nearest to when the outcome came.
  const medianOf = ({ type, quantiles = [] }: ColumnProfile) => (type === "timestamp" ? quantiles[10] : -1e15);
  times.sort((a, b) => medianOf(b) - medianOf(a));
  const ids = repeatedIds(profile.filter(({ name }) => isSuspect("group", name)));
  return [...firstFew(ids, "group"), ...firstFew(times, "time")];
}

function repeatedIds(profile: ColumnProfile[]): ColumnProfile[] {
  const rankOf = (own: ColumnProfile) => MOST_PERSONAL_FIRST.indexOf(identityOf(own));
  return profile.filter((own) => repeats(own) && rankOf(own) >= 0).sort((a, b) => rankOf(a) - rankOf(b));
}

function isEventTime({ name, type, rows, missing, distinct, integer, min = NaN, max = NaN }: ColumnProfile): boolean {
  const isYear = type === "number" && integer === true && min >= YEARS.first && max <= YEARS.last;
  const years = (max - min) / (isYear ? 1 : SECONDS_PER_YEAR);
  return (
    (type === "timestamp" || isYear) &&
    distinct >= FEWEST_TIMES &&
    missing <= MOST_MISSING_TIMES * rows &&
    !isNamedAsBirth(name) &&
    (years <= LONGEST_HISTORY || isPlainTimeName(name))
  );
}

const isIdName = (name: string) => isNamedAsId(name) || isNamedAsIndividual(name) || isNamedAsPersonalId(name);

function firstFew(columns: { name: string }[], by: SuspectKey["by"], most = MOST_OF_EACH_KIND): SuspectKey[] {
  return columns.slice(0, most).map(({ name }) => ({ column: name, by }));
}
