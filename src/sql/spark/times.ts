// Spark's date patterns, units of time and zones.

import { escapeRegExp } from "../../formats/text/row-pattern.js";
import { quoteText } from "../../table/duckdb/sql-text.js";
import { DIRECTIVES } from "./date-patterns.js";
import { notAvailable, textIn, type Value } from "./values.js";

/** The ways to write an offset: what is printed for UTC, and what is read. */
const OFFSETS = new Map([
  ["Z", ["+0000", String.raw`[-+]\d{4}`]],
  ["X", ["Z", String.raw`Z|[-+]\d\d(?:\d\d)?`]],
  ["XX", ["Z", String.raw`Z|[-+]\d{4}`]],
  ["XXX", ["Z", String.raw`Z|[-+]\d\d:\d\d`]],
]);

const MOST_GROUPS = 9;

/** Cuts a pattern into fields, such as "yyyy", and the text between them. */
function partsOf(pattern: string): { field?: string; text: string }[] {
  return Array.from(pattern.matchAll(/'((?:[^']|'')*)'|([a-zA-Z[\]{}#'])\2*|./gs), ([token, quoted, letter]) =>
    letter ? { field: token, text: "" } : { text: quoted === undefined ? token : quoted.replaceAll("''", "'") || "'" },
  );
}

function badField(field: string, pattern: string) {
  return notAvailable(`"${field}" in the date pattern '${pattern}'`, "Write the pattern without it.");
}

export function formatSql(time: string, written: Value): string {
  const pattern = textIn(written, "A date pattern");
  const format = partsOf(pattern).map(({ field, text }) => {
    if (field === undefined) return text.replaceAll("%", "%%");
    const directive = OFFSETS.get(field)?.[0] ?? (field === "u" ? undefined : DIRECTIVES.get(field));
    if (directive === undefined) throw badField(field, pattern);
    return directive;
  });
  return `strftime(${time}, ${quoteText(format.join(""))})`;
}

/** The text that a field takes, and the directive of strptime that reads it. */
function readerOf(field: string): [string, string] | undefined {
  const directive = DIRECTIVES.get(field)?.replace("-", "") ?? "";
  const offset = OFFSETS.get(field)?.[1];
  if (offset) return [offset, "%z"];
  if (/^S{1,6}$/.test(field)) return [`\\d{1,${field.length}}`, "%f"];
  if (/^(yy|yyyy)$/.test(field)) return [`\\d{${field.length}}`, "%Y"];
  if (/^[MdHhms]{1,2}$/.test(field)) return [`\\d{${field.length},2}`, directive];
  if (field === "MMM" || field === "MMMM") return [field === "MMM" ? "[a-zA-Z]{3}" : "[a-zA-Z]+", directive];
  return field === "a" ? ["[aApP][mM]", directive] : undefined;
}

/** Spark is stricter than strptime about widths and spaces, so a regular expression takes the fields out first. */
export function parseSql(text: string, written: Value): string {
  const pattern = textIn(written, "A date pattern");
  const parts = partsOf(pattern);
  const fields = parts.flatMap(({ field }) => field ?? []);
  const directives: string[] = [];
  const shape = parts.map(({ field, text }, at) => {
    if (field === undefined) return escapeRegExp(text);
    const [source, directive] = readerOf(field) ?? [];
    const runsIntoNext = /^([MdHhms]|S+)$/.test(field) && /^[yMdHhmsS]/.test(parts[at + 1]?.field ?? "");
    const lacksHalfOfDay = /^[ha]/.test(field) && !(fields.includes("a") && fields.some((own) => own[0] === "h"));
    if (!directive || runsIntoNext || lacksHalfOfDay || directives.push(directive) > MOST_GROUPS)
      throw badField(field, pattern);
    return `(${source})`;
  });
  const groups = fields.map((field, at) => `${field === "yy" ? "20" : ""}\\${at + 1}`);
  if (!directives.includes("%Y")) {
    directives.push("%Y");
    groups.push("1970");
  }
  const all = quoteText(`(?i)^${shape.join("")}$`);
  const taken = `regexp_replace(regexp_extract(${text}, ${all}), ${all}, '|${groups.join("|")}|')`;
  return `CAST(try_strptime(replace(${taken}, '|Z|', '|+00|'), '|${directives.join("|")}|') AS TIMESTAMP)`;
}

const SPELLINGS = new Map(Object.entries({ yyyy: "year", yy: "year", mon: "month", mm: "month", dd: "day" }));
export const DATE_UNITS = ["year", "quarter", "month", "week"];
export const TIME_UNITS = [...DATE_UNITS, "day", "hour", "minute", "second", "millisecond", "microsecond"];

export function unitIn(written: Value, units: string[]): string {
  const word = textIn(written, "A unit of time").toLowerCase();
  const unit = SPELLINGS.get(word) ?? word;
  if (units.includes(unit)) return unit;
  throw notAvailable(`The unit '${word}'`, `Choose from ${units.join(", ")}.`);
}

/** Moves a time from UTC to a zone's clock, or back. */
export function shiftSql(time: string, written: Value, towards: "zone" | "utc"): string {
  const zone = textIn(written, "A time zone");
  const [, sign, hours, minutes = 0] = /^(?:UTC|GMT|UT)?([-+])(\d\d?)(?::?(\d\d))?$/.exec(zone) ?? [];
  if (sign) {
    const isLater = (sign === "+") === (towards === "zone");
    return `${time} ${isLater ? "+" : "-"} to_minutes(${Number(hours) * 60 + Number(minutes)})`;
  }
  if (!isZone(zone)) throw notAvailable(`The time zone '${zone}'`, "Write one such as 'Europe/Paris' or '+05:30'.");
  const local = (utc: string) => `timezone(${quoteText(zone)}, timezone('UTC', ${utc}))`;
  if (towards === "zone") return local(time);
  // When clocks go back an hour comes twice. Java takes the first, which has the offset of the day before.
  const dayBefore = `(${time} - INTERVAL 1 DAY)`;
  const first = `(${time} - (${local(dayBefore)} - ${dayBefore}))`;
  return `CASE WHEN ${local(first)} = ${time} THEN ${first} ELSE timezone('UTC', timezone(${quoteText(zone)}, ${time})) END`;
}

function isZone(zone: string): boolean {
  if (!zone.includes("/")) return /^(UTC|GMT|CET|[ECMP]ST)$/.test(zone);
  try {
    return Boolean(new Intl.DateTimeFormat("en", { timeZone: zone }));
  } catch {
    return false;
  }
}
