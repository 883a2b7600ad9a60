import { DropfitError } from "../../errors.js";
import { DAY_SECONDS } from "../../numbers.js";
import { escapeRegExp } from "../text/row-pattern.js";
import { localClock, type LocalClock } from "./zones.js";

/** A way to write a date, and the numbers of the groups that capture its fields. */
interface Form {
  expression: RegExp;
  groups: Record<string, number>;
}

/** The format of a column of Excel's day numbers. */
export const EXCEL_SERIAL = "excel";

/** POSIX's rule for two-digit years: 69 is 1969, and 68 is 2068. */
const LATEST_YEAR = 2068;

const LAST_SECOND = Date.UTC(9999, 11, 31, 23, 59, 59) / 1000;

const MONTHS = "january february march april may june july august september october november december".split(" ");

const FIELD = {
  year: String.raw`(?<year>\d{4})`,
  shortYear: String.raw`(?<year>\d\d)`,
  anyYear: String.raw`(?<year>\d{4}|\d\d)`,
  month: String.raw`(?<month>\d\d?)`,
  monthName: String.raw`(?<month>[a-z]{3,9})\.?`,
  day: String.raw`(?<day>\d\d?)`,
  weekday: String.raw`(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*`,
  hour: String.raw`(?<hour>\d\d?)`,
  minute: String.raw`(?<minute>\d\d)`,
  second: String.raw`(?<second>\d\d)`,
  fraction: String.raw`(?<fraction>\d{1,9})`,
  half: String.raw`(?<half>[ap])\.?m\.?`,
  zone: String.raw`(?<zone>z|utc|gmt|(?:utc|gmt)?(?<zoneSign>[-+])(?<zoneHour>\d\d)(?::?(?<zoneMinute>\d\d))?)`,
};

const { year, anyYear, month, monthName, day, weekday, hour, minute, second, fraction, half, zone } = FIELD;
const TIME = String.raw`(?:(?:t|,?\s+)${hour}:${minute}(?::${second}(?:[.,]${fraction})?)?(?:\s?${half})?(?:\s?${zone})?)?`;
const fieldsIn = (source: string): string[] => source.match(/(?<=\(\?<)\w+/g) ?? [];
const withTime = (date: string) => formOf(date + TIME);

// Named groups are converted to numbered ones, because V8 builds a slow object for each match that has names.
function formOf(source: string): Form {
  const groups = Object.fromEntries(fieldsIn(source).map((name, index) => [name, index + 1]));
  const numbered = source.replace(/\(\?<\w+>/g, "(").replaceAll("\\k<mark>", `\\${groups.mark}`);
  return { expression: new RegExp(`^${numbered}$`, "i"), groups };
}

const UNMISTAKABLE = [
  withTime(String.raw`${year}(?<mark>[-/.])${month}\k<mark>${day}`),
  withTime(String.raw`(?:${weekday},? )?${day}(?:st|nd|rd|th|\.)?[-/ ]?${monthName}[-/, ]{0,2}${anyYear}`),
  withTime(String.raw`(?:${weekday},? )?${monthName}(?:-| {1,2})${day}(?:st|nd|rd|th)?(?:, ?|[- ])${year}`),
  // Oracle's TIMESTAMP.
  formOf(
    String.raw`${day}-${monthName}-${anyYear} ${hour}\.${minute}\.${second}(?:[.,]${fraction})?(?: ${half})?(?: ${zone})?`,
  ),
];

// Unless an order is given, 1.2.10 is more likely a version, and 13-01-02 could start with its year.
const LIKELY_DATE = /^(?:\d+\/|\d\d\.\d\d\.|\d+[-.]\d+[-.]\d{4})/;
const DAY_FIRST = withTime(String.raw`${day}(?<mark>[-/.])${month}\k<mark>${anyYear}`);
const MONTH_FIRST = withTime(String.raw`${month}(?<mark>[-/.])${day}\k<mark>${anyYear}`);
const ORDERS = new Map([
  ["dmy", DAY_FIRST],
  ["mdy", MONTH_FIRST],
  ["ymd", withTime(String.raw`${anyYear}(?<mark>[-/.]?)${month}\k<mark>${day}`)],
]);

/** strftime's codes, and Java's, which Spark uses. */
const CODES: [RegExp, string][] = [
  [/^(%Y|yyyy|YYYY)/, year],
  [/^(%y|yy|YY)/, FIELD.shortYear],
  [/^(%[bB]|MMMM?)/, monthName],
  [/^(%-?m|MM?)/, month],
  [/^(%-?d|%e|dd?|DD)/, day],
  [/^(%[aA]|E+)/, weekday],
  [/^(%-?[HI]|HH?|hh?)/, hour],
  [/^(%M|mm)/, minute],
  [/^(%S|ss)/, second],
  [/^(%[fg]|S+)/, fraction],
  [/^(%p|a)/, half],
  [/^(%[zZ]|X+|Z+)/, zone],
];

/** Parses a date that is unambiguous or fits `format` into seconds since 1970. Offsets are converted to the column's clock. */
export type DateParser = (text: string) => number | undefined;

export function dateParser(format?: string, latestYear = LATEST_YEAR, zones?: string[]): DateParser {
  const clock = localClock(zones);
  if (format === EXCEL_SERIAL) {
    const parseWritten = dateParser(undefined, latestYear, zones);
    return (text) => parseSerial(text) ?? parseWritten(text);
  }
  const forms = [...(format === undefined ? [] : [ORDERS.get(format) ?? compilePattern(format)]), ...UNMISTAKABLE];
  return (text) => {
    for (const form of forms) {
      const seconds = parseAs(form, text, latestYear, clock);
      if (seconds !== undefined) return seconds;
    }
    return undefined;
  };
}

const ENDING_ZONE = new RegExp(String.raw`\d:\d\d(?:[.,]\d+)?(?:\s?${half})?\s?${zone}$`, "i");

/** The zone or offset that follows a time, as it is written. */
export function zoneOf(text: string): string | undefined {
  return text.includes(":") ? ENDING_ZONE.exec(text)?.groups?.zone : undefined;
}

/** Both readings of a date such as 03/04/2020. */
export function parseEitherOrder(
  text: string,
  latestYear = LATEST_YEAR,
  clock?: LocalClock,
): { dmy?: number; mdy?: number } {
  if (!LIKELY_DATE.test(text)) return {};
  return { dmy: parseAs(DAY_FIRST, text, latestYear, clock), mdy: parseAs(MONTH_FIRST, text, latestYear, clock) };
}

/** Returns the three numbers of a date whose year has two digits. A month's name counts as 1. */
export function shortDateFields(text: string): number[] | undefined {
  const found =
    /^(?:[a-z]+,? )?(\d\d?)(?:[-/.](\d\d?)[-/.]|(?:st|nd|rd|th|\.)?[-/ ]?[a-z]{3,9}\.?[-/, ]{0,2})(\d\d)(?![\d.:-])/i.exec(
      text,
    );
  return found?.slice(1).map((field) => Number(field ?? 1));
}

/** Excel counts days, and its day 25,569 is the first of 1970. */
function parseSerial(text: string): number | undefined {
  if (!/^\d{3,5}(?:[.,]\d+)?$/.test(text)) return undefined;
  return Math.round((Number(text.replace(",", ".")) - 25_569) * DAY_SECONDS);
}

function compilePattern(pattern: string): Form {
  let source = "";
  for (let rest = pattern; rest !== "";) {
    const code = CODES.find(([start]) => start.test(rest));
    const [token] = (code?.[0] ?? /^'[^']*'|^./s).exec(rest) ?? [rest];
    source += code?.[1] ?? escapeRegExp(token.replaceAll("'", ""));
    rest = rest.slice(token.length);
  }
  const fields = fieldsIn(source);
  if (!fields.includes("year") || !fields.includes("month") || new Set(fields).size < fields.length) {
    const remedy = 'Use dmy, mdy, ymd, or a pattern with one year and one month, such as "%d.%m.%Y" or "dd.MM.yyyy".';
    throw new DropfitError("BadDateFormat", `\`read.dateFormat\`: "${pattern}" is not a date format. ${remedy}`);
  }
  // Fields with no separator between them, as in yyyyMMdd, must have a fixed width.
  if (/\)\(\?<(month|day|hour)>\\d/.test(source)) source = source.replaceAll(String.raw`\d\d?`, String.raw`\d\d`);
  return fields.includes("hour") ? formOf(source) : withTime(source);
}

function parseAs(
  { expression, groups }: Form,
  text: string,
  latestYear: number,
  clock?: LocalClock,
): number | undefined {
  const found: (string | undefined)[] | null = expression.exec(text);
  if (!found) return undefined;
  const field = (group = 0) => (group > 0 ? found[group] : undefined);
  const number = (group: number) => Number(field(group) ?? 0);
  const midnight = midnightOf(
    fullYear(field(groups.year) ?? "", latestYear),
    field(groups.month) ?? "",
    Number(field(groups.day) ?? 1),
  );
  const time = timeOf(number(groups.hour), number(groups.minute), number(groups.second), field(groups.half));
  if (midnight === undefined || time === undefined) return undefined;
  const offset =
    (field(groups.zoneSign) === "-" ? -1 : 1) * (number(groups.zoneHour) * 3600 + number(groups.zoneMinute) * 60);
  const utc = midnight + time - offset;
  const local = clock && field(groups.zone) !== undefined ? clock(utc, offset + 0) : 0;
  if (local === undefined) return undefined;
  const whole = utc + local;
  const micros = field(groups.fraction)?.padEnd(6, "0").slice(0, 6);
  const exact = micros === undefined ? whole : (whole * 1e6 + Number(micros)) / 1e6;
  // Far from 1970 a double cannot hold microseconds, and 9999-12-31 23:59:59.999999 must not round up to the year 10000.
  return Math.min(exact < whole + 1 ? exact : whole, LAST_SECOND);
}

// Date.UTC reads year 13 as 1913, so dates are shifted by 400 years, after which the calendar repeats.
const CYCLE_SECONDS = 146_097 * DAY_SECONDS;

function fullYear(digits: string, latestYear: number): number {
  return digits.length > 2 ? Number(digits) : latestYear - ((latestYear - Number(digits)) % 100);
}

function midnightOf(year: number, monthText: string, day: number): number | undefined {
  const month = Number(monthText) || MONTHS.findIndex((name) => name.startsWith(monthText.toLowerCase())) + 1;
  if (year < 1 || month < 1 || month > 12 || day < 1) return undefined;
  const milliseconds = Date.UTC(year + 400, month - 1, day);
  return day <= 28 || milliseconds < Date.UTC(year + 400, month, 1) ? milliseconds / 1000 - CYCLE_SECONDS : undefined;
}

function timeOf(hour: number, minute: number, second: number, half?: string): number | undefined {
  if (hour > (half ? 12 : 23) || minute > 59 || second > 59) return undefined;
  const hours = half ? (hour % 12) + (half.toLowerCase() === "p" ? 12 : 0) : hour;
  return hours * 3600 + minute * 60 + second;
}
