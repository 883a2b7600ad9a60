// The columns by which a table that is split at random perhaps should be split instead: its times, and ids that repeat.

import { areClockTimes } from "../features/clock.js";
import { HIDDEN } from "../names.js";
import type { ColumnProfile } from "../table/profile/column-profile.js";
import type { ColumnSchema } from "../table/schema.js";
import { isNamedAsId, isNamedAsIndividual } from "./column-names.js";

export interface SuspectKey {
  column: string;
  by: "time" | "group";
}

const MOST_OF_EACH_KIND = 2;
const FEWEST_VALUES = 10;
const FEWEST_ROWS_PER_GROUP = 1.2;
/** Values that each have more rows than this are a closed list, such as of regions, unless they name individuals. */
const MOST_ROWS_PER_GROUP = 50;
/** Text with this many values may name individuals however it is spelt. */
const MANY_VALUES = 100;
const CODED = /^[a-z]{0,8}[-_ ]?\d{2,}$|^[\da-f-]{16,}$|@/i;

/** The frame's column that holds a suspect's times, or hashes of its values. */
export function keyColumnOf({ column }: SuspectKey): string {
  return `${HIDDEN}_suspect_${column}`;
}

/** Those that are worth reading before anything is known of their values. */
export function suspectsByName(columns: ColumnSchema[]): SuspectKey[] {
  const times = columns.filter(({ type }) => type === "timestamp");
  const ids = columns.filter(({ name, type }) => (type === "text" || type === "number") && isIdName(name));
  return [
    ...firstFew(times, "time"),
    ...firstFew(
      ids.toSorted((a, b) => Number(isNamedAsIndividual(b.name)) - Number(isNamedAsIndividual(a.name))),
      "group",
      2 * MOST_OF_EACH_KIND,
    ),
  ];
}

/** Those that only their values give away. */
export function suspectsByValues(texts: ColumnProfile[]): SuspectKey[] {
  const looksLikeId = ({ distinct, top = [] }: ColumnProfile) =>
    distinct >= MANY_VALUES || top.every(({ value }) => CODED.test(String(value)));
  return firstFew(
    texts.filter(
      (own) =>
        !isIdName(own.name) &&
        repeatsAsId(own) &&
        looksLikeId(own) &&
        !areClockTimes(own.top?.map(({ value }) => String(value)) ?? []),
    ),
    "group",
  );
}

export function confirmSuspects(suspects: SuspectKey[], profile: ColumnProfile[]): SuspectKey[] {
  const confirmed = suspects.filter(({ column, by }) =>
    profile.some((own) => own.name === column && (by === "time" ? own.distinct >= FEWEST_VALUES : repeatsAsId(own))),
  );
  return ["time", "group"].flatMap((kind) => confirmed.filter(({ by }) => by === kind).slice(0, MOST_OF_EACH_KIND));
}

function repeatsAsId({ name, rows, missing, distinct, integer = true }: ColumnProfile): boolean {
  const rowsEach = (rows - missing) / distinct;
  return (
    integer &&
    distinct >= FEWEST_VALUES &&
    rowsEach >= FEWEST_ROWS_PER_GROUP &&
    (rowsEach <= MOST_ROWS_PER_GROUP || isNamedAsIndividual(name))
  );
}

const isIdName = (name: string) => isNamedAsId(name) || isNamedAsIndividual(name);

function firstFew(columns: { name: string }[], by: SuspectKey["by"], most = MOST_OF_EACH_KIND): SuspectKey[] {
  return columns.slice(0, most).map(({ name }) => ({ column: name, by }));
}
