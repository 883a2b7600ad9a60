// Spark's casts, written and implicit, with ANSI mode off: text that does not convert is NULL, and integers wrap.

import { quoteText } from "../../table/duckdb/sql-text.js";
import {
  BIGINT,
  computed,
  DOUBLE,
  FLOAT,
  INT,
  isNumeric,
  isTime,
  notAvailable,
  NULL,
  STRING,
  TIMESTAMP,
  typeName,
  type SparkType,
  type TypeNamed,
  type Value,
} from "./values.js";

const WHOLE_SQL = { 8: "TINYINT", 16: "SMALLINT", 32: "INTEGER", 64: "BIGINT" };
const DIGITS_OF_WHOLE = { 8: 3, 16: 5, 32: 10, 64: 20 };
export const MOST_DIGITS = 38;
const MOST_PLACES_PRINTED = 6;

const DECIMAL = String.raw`[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?`;
const DAY = String.raw`\d{4,6}-\d\d?-\d\d?`;
const YEAR_OR_MORE = String.raw`\d{4,6}(?:-\d\d?){0,2}`;
const ZONE = String.raw`[-+]\d\d?(?::?\d\d)?|[A-Z][\w/]*(?:[-+]\d\d?(?::?\d\d)?)?`;
const CLOCK = String.raw`(?:[01]?\d|2[0-3])(?::[0-5]?\d(?::[0-5]?\d(?:\.\d*)?(?: *(?:${ZONE}))?)?)?`;

/** `isTry` is for try_cast, which gives NULL where a cast would drop a text's fraction or overflow. */
export function castTo(value: Value, to: SparkType, isTry = false): Value {
  const { type: from } = value;
  if (isTime(to) && /^\s*(epoch|now|today|yesterday|tomorrow|T?\d\d?:)/i.test(String(value.constant)))
    throw notAvailable(`The date '${value.constant}'`, "Write one as '2013-01-31'.");
  const isWider = from.name === "whole" && to.name === "whole" && from.bits <= to.bits;
  if (isWider) return { ...value, type: { ...to, range: from.range } };
  if (from.name === to.name && !["whole", "decimal", "array"].includes(to.name)) return { ...value, type: to };
  const sql = from.name === "null" ? `CAST(NULL AS ${sqlTypeOf(to)})` : castSql(value, to, isTry);
  if (sql === undefined) throw notAvailable(`Using ${typeName(from)} as ${typeName(to)}`);
  return computed(sql, from.name === "boolean" && to.name === "whole" ? { ...to, range: [0, 1] } : to);
}

function sqlTypeOf(type: SparkType): string {
  if (type.name === "array") return `${sqlTypeOf(type.item)}[]`;
  return type.name === "decimal" ? "DOUBLE" : type.name === "null" ? "INTEGER" : typeName(type);
}

function castSql(value: Value, to: SparkType, isTry: boolean): string | undefined {
  const { sql, type: from } = value;
  switch (to.name) {
    case "string":
      return asText(value);
    case "whole":
      return asWhole(value, to, isTry);
    case "float":
    case "double": {
      const double = asDouble(value);
      return double && to.name === "float" ? `TRY_CAST(${double} AS FLOAT)` : double;
    }
    case "decimal": {
      const double = from.name === "string" ? `TRY_CAST(${whole(sql, DECIMAL)} AS DOUBLE)` : asDouble(value);
      const rounded = double && roundedSql(double, to.scale);
      return rounded && `CASE WHEN abs(${rounded}) < 1e${to.precision - to.scale} THEN ${rounded} END`;
    }
    case "boolean":
      if (isNumeric(from)) return `${sql} <> 0`;
      if (from.name !== "string") return undefined;
      return `TRY_CAST(${whole(`lower(${sql})`, "t|true|y|yes|1|f|false|n|no|0")} AS BOOLEAN)`;
    case "date":
      if (from.name !== "string") return isTime(from) ? `CAST(${sql} AS DATE)` : undefined;
      return `TRY_CAST(${padded(`regexp_extract(${whole(sql, `${YEAR_OR_MORE}|${DAY}[ T].*`)}, '^[-\\d]*')`)} AS DATE)`;
    case "timestamp":
      if (isNumeric(from)) return `make_timestamp(TRY_CAST(trunc(CAST(${sql} AS DOUBLE) * 1e6) AS BIGINT))`;
      return from.name === "string" ? parsedTime(sql) : isTime(from) ? `CAST(${sql} AS TIMESTAMP)` : undefined;
    case "array":
      return from.name === "array" && from.item.name === to.item.name ? sql : undefined;
    default:
      return undefined;
  }
}

/** The text without the spaces around it, if all of it fits `pattern`. Otherwise it is empty, which converts to nothing. */
function whole(sql: string, pattern: string, suffix = ""): string {
  return `regexp_extract(${sql}, ${quoteText(String.raw`(?s)^\s*(${pattern})${suffix}\s*$`)}, 1)`;
}

/** Gives a year, or a year and a month, its first day. */
const padded = (date: string) => String.raw`regexp_extract(${date} || '-01-01', '^\d+-\d+-\d+')`;

function parsedTime(sql: string): string {
  const respellings = [
    [String.raw`^(\d+)$`, String.raw`\1-01`],
    [String.raw`^(\d+-\d+)$`, String.raw`\1-01`],
    [String.raw`[ T](\d+)$`, String.raw` \1:00`],
    // DuckDB reads GMT+2 with the opposite sign, and needs two digits in an offset and a space before a name.
    [String.raw`(:[\d.]+) *(?:UTC|GMT|UT)?([-+])`, String.raw`\1\2`],
    [String.raw`(:[\d.]+[-+])(\d\b)`, String.raw`\10\2`],
    [String.raw`(:[\d.]+) *([A-Z][\w/]+)$`, String.raw`\1 \2`],
  ];
  const text = respellings.reduce(
    (inner, [pattern, replacement]) => `regexp_replace(${inner}, '${pattern}', '${replacement}')`,
    whole(sql, `${YEAR_OR_MORE}|${DAY}[ T]${CLOCK}`),
  );
  return `CAST(TRY_CAST(${text} AS TIMESTAMPTZ) AS TIMESTAMP)`;
}

function asDouble({ sql, type }: Value): string | undefined {
  if (type.name === "timestamp") return `epoch_us(${sql}) / 1e6`;
  if (type.name === "string")
    return `TRY_CAST(${whole(sql, `${DECIMAL}|(?i:[-+]?inf(?:inity)?|nan)`, "[dDfF]?")} AS DOUBLE)`;
  return isNumeric(type) || type.name === "boolean" ? `CAST(${sql} AS DOUBLE)` : undefined;
}

function asWhole({ sql, type }: Value, { bits }: TypeNamed<"whole">, isTry: boolean): string | undefined {
  const exactly = (number: string) => `CAST(TRY_CAST(${number} AS ${WHOLE_SQL[bits]}) AS BIGINT)`;
  switch (type.name) {
    case "boolean":
      return exactly(sql);
    case "string": {
      const digits = isTry ? whole(sql, "[-+]?\\d+") : whole(sql, "[-+]?(?:\\d+\\.?|\\.)", "\\d*");
      return exactly(String.raw`regexp_replace(${digits}, '(\d*)\.$', '0\1')`);
    }
    case "timestamp":
      return exactly(`floor(epoch_us(${sql}) / 1e6)`);
    case "interval":
      return type.unit === "month" ? undefined : exactly(`trunc(epoch(${sql}) / ${type.unit})`);
    case "whole":
    case "decimal":
      return isTry ? exactly(`trunc(${sql})`) : wrapped(`TRY_CAST(trunc(${sql}) AS HUGEINT)`, bits);
    case "float":
    case "double": {
      if (isTry) return exactly(`trunc(${sql})`);
      // Java stops at the ends of an INT or a BIGINT, and takes NaN for 0.
      const most = 2n ** BigInt(Math.max(bits, 32) - 1) - 1n;
      const held = `coalesce(TRY_CAST(trunc(${sql}) AS ${bits === 64 ? "BIGINT" : "INTEGER"}),
        CASE sign(${sql}) WHEN 1 THEN ${most} WHEN -1 THEN -${most} - 1 WHEN 0 THEN 0 END)`;
      return bits < 32 ? wrapped(`CAST(${held} AS BIGINT)`, bits) : held;
    }
    default:
      return undefined;
  }
}

/** Keeps an integer's low bits, as Java does when one overflows. */
export function wrapped(sql: string, bits: number): string {
  const half = 2n ** BigInt(bits - 1);
  return `CAST(((${sql} + ${half}) & ${2n * half - 1n}) - ${half} AS BIGINT)`;
}

function asText({ sql, type }: Value): string | undefined {
  if ("isUnknown" in type && type.isUnknown) {
    const advice = "Cast it to the type that you mean first, or read its column as text with `read.types`.";
    throw notAvailable("Text made from a value whose type in Spark is not known", advice);
  }
  if (type.name === "whole") return `CAST(TRY_CAST(${sql} AS BIGINT) AS VARCHAR)`;
  // With more places, Spark prints digits that a double does not hold, and prints small values with an exponent.
  if (type.name === "decimal" && type.scale > MOST_PLACES_PRINTED)
    throw notAvailable(
      `Text made from a DECIMAL of ${type.scale} places`,
      `Round it to ${MOST_PLACES_PRINTED} or fewer.`,
    );
  if (type.name === "decimal") return `printf('%.${type.scale}f', ${sql} + 0e0)`;
  if (type.name === "float" || type.name === "double") return javaNumber(sql);
  return isTime(type) || type.name === "boolean" ? `CAST(${sql} AS VARCHAR)` : undefined;
}

/** Java prints the same digits as DuckDB, but in scientific notation below 0.001 and from ten million. */
function javaNumber(sql: string): string {
  const [text, size] = [`CAST(${sql} AS VARCHAR)`, `abs(${sql})`];
  const digits = String.raw`trim(regexp_replace(${text}, 'e.*|[-.]', '', 'g'), '0')`;
  const mantissa = String.raw`regexp_replace(regexp_replace(${digits}, '^\d', '\0.'), '\.$', '.0')`;
  const exponent = `coalesce(TRY_CAST(split_part(${text}, 'e', 2) AS INTEGER),
    CASE WHEN ${size} < 1 THEN -4 ELSE instr(ltrim(${text}, '-'), '.') - 2 END)`;
  return `CASE WHEN ${size} >= 1e-3 AND ${size} < 1e7 OR ${size} = 0 THEN ${text}
    WHEN isfinite(${sql}) THEN regexp_extract(${text}, '^-') || ${mantissa} || 'E' || ${exponent}
    ELSE replace(regexp_replace(${text}, '-?nan', 'NaN'), 'inf', 'Infinity') END`;
}

/** Spark rounds the digits that a number prints as, so 1.005 goes up. It has no negative zero to give. */
export function roundedSql(sql: string, scale: number, isHalfEven = false): string {
  const double = `(${sql})`;
  const exact = `TRY_CAST(CAST(${double} AS VARCHAR) AS DECIMAL(38, 18))`;
  const step = (times: number) => `CAST('${times}e${-scale}' AS DECIMAL(38, 18))`;
  const isTieAboveEven = `abs(${exact}) % ${step(2)} = ${step(0.5)}`;
  const up = `round(${exact}, ${scale})`;
  const rounded = isHalfEven ? `CASE WHEN ${isTieAboveEven} THEN trunc(${exact}, ${scale}) ELSE ${up} END` : up;
  // Going through the digits is slow, and changes the result only near a tie.
  const scaled = `abs(${double}) * 1e${scale}`;
  return `CASE WHEN ${scaled} < 1e13 AND abs(${scaled} % 1 - 0.5) > 0.01 THEN round(${double}, ${scale}) + 0
    ELSE coalesce(CAST(CAST(${rounded} AS VARCHAR) AS DOUBLE), ${double}) END`;
}

/** The decimal type that a whole number takes beside a decimal. A literal takes only the digits that it has. */
export function asDecimalType({ type, constant }: Value): TypeNamed<"decimal"> {
  if (type.name === "decimal") return type;
  const width = type.name === "whole" ? DIGITS_OF_WHOLE[type.bits] : 1;
  return {
    name: "decimal",
    precision: typeof constant === "number" ? `${Math.abs(constant)}`.length : width,
    scale: 0,
  };
}

/** Converts values to the one type that holds them all, as CASE, coalesce and IN do. With text among them, it is text. */
export function unified(values: Value[]): Value[] {
  const types = values.map(({ type }) => type).filter(({ name }) => name !== "null");
  const type = types.length === 0 ? NULL : types.reduce(widerType);
  // Widening a decimal loses nothing, so it needs no rounding.
  const asDecimal = (value: Value) => computed(`CAST(${value.sql} AS DOUBLE)`, type);
  return values.map((value) => ({ ...(type.name === "decimal" ? asDecimal(value) : castTo(value, type)), type }));
}

function widerType(a: SparkType, b: SparkType): SparkType {
  const either = (name: SparkType["name"]) => a.name === name || b.name === name;
  const doubt = [a, b].some((type) => "isUnknown" in type && type.isUnknown) && { isUnknown: true };
  if (a.name === "whole" && b.name === "whole") {
    if (Math.max(a.bits, b.bits) === 64) return BIGINT;
    const range = a.range && b.range && spanOf([...a.range, ...b.range]);
    return { ...INT, bits: a.bits > b.bits ? a.bits : b.bits, range, mayBeWider: a.mayBeWider ?? b.mayBeWider };
  }
  if (isNumeric(a) && isNumeric(b)) {
    if (either("double") || (either("float") && either("decimal"))) return { ...DOUBLE, ...doubt };
    if (either("float")) return FLOAT;
    const [first, second] = [a, b].map((type) => asDecimalType({ sql: "", type }));
    const scale = Math.max(first.scale, second.scale);
    const before = Math.max(first.precision - first.scale, second.precision - second.scale);
    return { name: "decimal", precision: Math.min(before + scale, MOST_DIGITS), scale };
  }
  if (isTime(a) && isTime(b)) return { ...(a.name === b.name ? a : TIMESTAMP), ...doubt };
  if (a.name === "interval" && b.name === "interval") {
    if (a.unit !== "month" && b.unit !== "month") return { ...a, unit: Math.min(a.unit, b.unit) };
  } else if (a.name === b.name) return a;
  if (either("string") && [a, b].some((type) => isNumeric(type) || isTime(type))) return STRING;
  throw notAvailable(`Mixing ${typeName(a)} and ${typeName(b)}`, "Cast one of them.");
}

export const spanOf = (numbers: number[]): [number, number] => [Math.min(...numbers), Math.max(...numbers)];
