import { DropfitError } from "../../errors.js";
import { escapeRegExp } from "./row-pattern.js";

type Fields = Partial<Record<string, string>>;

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
  zone: String.raw`(?:z|utc|gmt|(?:utc|gmt)?(?<zoneSign>[-+])(?<zoneHour>\d\d)(?::?(?<zoneMinute>\d\d))?)`,
};

const { year, anyYear, month, monthName, day, weekday, hour, minute, second, fraction, half, zone } = FIELD;
const TIME = String.raw`(?:(?:t|,?\s+)${hour}:${minute}(?::${second}(?:[.,]${fraction})?)?(?:\s?${half})?(?:\s?${zone})?)?`;
const withTime = (date: string) => new RegExp(`^${date}${TIME}$`, "i");

const UNMISTAKABLE = [
  withTime(String.raw`${year}(?<mark>[-/.])${month}\k<mark>${day}`),
  withTime(String.raw`(?:${weekday},? )?${day}(?:st|nd|rd|th|\.)?[-/ ]?${monthName}[-/, ]{0,2}${anyYear}`),
  withTime(String.raw`(?:${weekday},? )?${monthName}[- ]${day}(?:st|nd|rd|th)?(?:, ?|[- ])${year}`),
];

// Unless an order is given, 1.2.10 is more likely a version, and 13-01-02 could start with its year.
const LIKELY_DATE = /^(?:\d+\/|\d\d\.\d\d\.|\d+[-.]\d+[-.]\d{4})/;
const ORDERS = new Map([
  ["dmy", withTime(String.raw`${day}(?<mark>[-/.])${month}\k<mark>${anyYear}`)],
  ["mdy", withTime(String.raw`${month}(?<mark>[-/.])${day}\k<mark>${anyYear}`)],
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

/** Seconds since 1970 of a date that can be read in only one way, or else in `format`. Offsets are converted to UTC. */
export type DateParser = (text: string) => number | undefined;

export function dateParser(format?: string): DateParser {
  const forms = [...(format === undefined ? [] : [ORDERS.get(format) ?? compilePattern(format)]), ...UNMISTAKABLE];
  return (text) => {
    for (const form of forms) {
      const fields = form.exec(text)?.groups;
      const seconds = fields && secondsOf(fields);
      if (seconds !== undefined) return seconds;
    }
    return undefined;
  };
}

const [parseDayFirst, parseMonthFirst] = [dateParser("dmy"), dateParser("mdy")];

/** Both readings of a date such as 03/04/2020. */
export function parseEitherOrder(text: string): { dmy?: number; mdy?: number } {
  return LIKELY_DATE.test(text) ? { dmy: parseDayFirst(text), mdy: parseMonthFirst(text) } : {};
}

function compilePattern(pattern: string): RegExp {
  let source = "";
  for (let rest = pattern; rest !== "";) {
    const code = CODES.find(([start]) => start.test(rest));
    const [token] = (code?.[0] ?? /^'[^']*'|^./s).exec(rest) ?? [rest];
    source += code?.[1] ?? escapeRegExp(token.replaceAll("'", ""));
    rest = rest.slice(token.length);
  }
  const fields = source.match(/(?<=\(\?<)\w+/g) ?? ([] as string[]);
  if (!fields.includes("year") || !fields.includes("month") || new Set(fields).size < fields.length) {
    const remedy = 'Use dmy, mdy, ymd, or a pattern with one year and one month, such as "%d.%m.%Y" or "dd.MM.yyyy".';
    throw new DropfitError("BadDateFormat", `\`read.dateFormat\`: "${pattern}" is not a date format. ${remedy}`);
  }
  // Fields that touch can be told apart only by their width.
  if (/\)\(\?<(month|day|hour)>\\d/.test(source)) source = source.replaceAll(String.raw`\d\d?`, String.raw`\d\d`);
  return fields.includes("hour") ? new RegExp(`^${source}$`, "i") : withTime(source);
}

function secondsOf(fields: Fields): number | undefined {
  const midnight = midnightOf(fields);
  const time = timeOf(fields);
  if (midnight === undefined || time === undefined) return undefined;
  const offset = Number(fields.zoneHour ?? 0) * 3600 + Number(fields.zoneMinute ?? 0) * 60;
  const whole = midnight + time + (fields.zoneSign === "-" ? offset : -offset);
  return fields.fraction ? (whole * 1e6 + Number(fields.fraction.padEnd(6, "0").slice(0, 6))) / 1e6 : whole;
}

function midnightOf({ year = "", month = "", day = "1" }: Fields): number | undefined {
  // POSIX's rule for two-digit years: 69 is 1969, and 68 is 2068.
  const century = year.length > 2 ? 0 : Number(year) < 69 ? 2000 : 1900;
  const monthIndex = (Number(month) || MONTHS.findIndex((name) => name.startsWith(month.toLowerCase())) + 1) - 1;
  const date = new Date(0);
  date.setUTCFullYear(century + Number(year), monthIndex, Number(day));
  return date.getUTCMonth() === monthIndex ? date.getTime() / 1000 : undefined;
}

function timeOf({ hour = "0", minute = "0", second = "0", half }: Fields): number | undefined {
  if (Number(hour) > (half ? 12 : 23) || Number(minute) > 59 || Number(second) > 59) return undefined;
  const hours = half ? (Number(hour) % 12) + (half.toLowerCase() === "p" ? 12 : 0) : Number(hour);
  return hours * 3600 + Number(minute) * 60 + Number(second);
}
