// Every function of Spark's that the dialect allows, as DuckDB's SQL for it. Any other is refused by name.

import { nearestName, suggestName } from "../../names.js";
import { quoteText } from "../../table/duckdb/sql-text.js";
import { castTo, roundedSql, unified } from "./casts.js";
import { arithmetic, asNumber, compared, integerQuotient, negated } from "./operators.js";
import { re2Of, replacementOf, requireWidth } from "./regex.js";
import { DATE_UNITS, formatSql, parseSql, shiftSql, TIME_UNITS, unitIn } from "./times.js";
import {
  BIGINT,
  BOOLEAN,
  computed,
  countIn,
  DATE,
  DOUBLE,
  FLOAT,
  INT,
  isTime,
  notAvailable,
  STRING,
  textIn,
  TIMESTAMP,
  typeName,
  type SparkType,
  type Value,
} from "./values.js";

const TYPES: Record<string, SparkType> = {
  ...{ boolean: BOOLEAN, string: STRING, date: DATE, timestamp: TIMESTAMP, strings: { name: "array", item: STRING } },
  ...{ tinyint: { ...INT, bits: 8 }, smallint: { ...INT, bits: 16 }, int: INT, bigint: BIGINT },
  ...{ float: FLOAT, double: DOUBLE },
};

const literal = (text: string): Value => ({ sql: quoteText(text), type: STRING, constant: text });
const count = (constant: number): Value => ({ sql: `(${constant})`, type: INT, constant });
const asType = (type: SparkType) => (value: Value) => castTo(value, type);
const regex = (value: Value) => literal(re2Of(textIn(value, "A regular expression")));

/** How an argument is converted for each kind of parameter. */
const PARAMETERS: Record<string, (value: Value) => Value> = {
  any: (value) => value,
  number: asNumber,
  double: (value) => castTo(asNumber(value), DOUBLE),
  int: (value) => computed(`CAST(${castTo(asNumber(value), INT).sql} AS INTEGER)`, INT),
  count: (value) => count(countIn(value, "A width or a number of digits")),
  string: asType(STRING),
  date: asType(DATE),
  timestamp: asType(TIMESTAMP),
  array: (value) => castTo(value, value.type.name === "array" ? value.type : TYPES.strings),
  regex,
  everyMatch(value) {
    requireWidth(textIn(value, "A regular expression"));
    return regex(value);
  },
  replacement: (value) => literal(replacementOf(textIn(value, "A replacement"))),
  dateUnit: (value) => literal(unitIn(value, DATE_UNITS)),
  timeUnit: (value) => literal(unitIn(value, TIME_UNITS)),
};

// A start before the first character uses up some of the length.
const BEFORE_START = "CASE WHEN length($1) + $2 < 0 THEN length($1) + $2 ELSE 0 END";
const START = `CASE WHEN $2 < 0 THEN greatest(length($1) + $2, 0) + 1 WHEN $2 = 0 THEN 1 ELSE $2 END`;
const PARTS = "string_split_regex($1, $2)";
const SECONDS = (time: string) => `CAST(floor(epoch(${time})) AS BIGINT)`;
const notNegative = (number: string) => `CASE WHEN ${number} < 0 THEN 0 ELSE ${number} END`;
const positive = (number: string) => `CASE WHEN ${number} > 0 THEN ${number} END`;
const unlessOutside = (test: string, sql: string) => `CASE WHEN ${test} THEN 'NaN'::DOUBLE ELSE ${sql} END`;
// Java changes the case of these letters by rules that DuckDB lacks.
const upper = (text: string) => `upper(replace(replace(replace(${text}, 'ß', 'ss'), 'ﬁ', 'fi'), 'ﬂ', 'fl'))`;
const lower = (text: string) =>
  String.raw`lower(regexp_replace(replace(${text}, 'İ', 'i̇'), '(\pL)Σ(\PL|$)', '\1ς\2', 'g'))`;

// The result is whole if both dates are on the same day of the month or on month ends. Otherwise a month is 31 days.
const MONTHS_BETWEEN = `date_diff('month', $2, $1) + CASE
  WHEN day($1) = day($2) OR (day($1) = day(last_day($1)) AND day($2) = day(last_day($2))) THEN 0
  ELSE (floor(epoch($1)) - epoch(date_trunc('month', $1)) - floor(epoch($2)) + epoch(date_trunc('month', $2))) / 2678400 END`;

/** The fields that `extract` takes, and the function that gives each. */
const FIELDS = new Map(
  Object.entries({
    ...{ year: "year", quarter: "quarter", month: "month", week: "weekofyear", day: "day", hour: "hour" },
    ...{ minute: "minute", dow: "dayofweek", dayofweek: "dayofweek", doy: "dayofyear" },
  }),
);

/** SQL with $1 for the first argument, or a function of the arguments. `same` in the SQL stands for the function's name. */
type Body = string | ((...values: Value[]) => string | Value);

/** Each key is a signature, in which "..." repeats the last parameter. With no result type, the body gives it. */
const SIGNATURES: Record<string, Body> = {
  "+ positive(number)": (x) => x,
  "- negative(any)": negated,
  "+(any, any)": (a, b) => arithmetic("+", a, b),
  "-(any, any)": (a, b) => arithmetic("-", a, b),
  "*(any, any)": (a, b) => arithmetic("*", a, b),
  "/ try_divide(any, any)": (a, b) => arithmetic("/", a, b),
  "% mod(any, any)": (a, b) => arithmetic("%", a, b),
  "//(any, any)": integerQuotient,
  "&(any, any)": (a, b) => onBits("&", a, b),
  "|(any, any)": (a, b) => onBits("|", a, b),
  "^(any, any)": (a, b) => onBits("^", a, b),
  "pmod(number, number)": (a, b) => {
    const rest = arithmetic("%", a, b);
    const raised = arithmetic("%", arithmetic("+", rest, b), b);
    return computed(`CASE WHEN ${rest.sql} < 0 THEN ${raised.sql} ELSE ${rest.sql} END`, rest.type);
  },
  "abs(number)": ({ sql, type }) =>
    computed(
      `abs(${sql})`,
      type.name === "whole" && type.range ? { ...type, range: [0, Math.max(...type.range.map(Math.abs))] } : type,
    ),
  "floor(number): bigint": (x) => castTo(computed(`floor(${castTo(x, DOUBLE).sql})`, DOUBLE), BIGINT),
  "ceil ceiling(number): bigint": (x) => castTo(computed(`ceil(${castTo(x, DOUBLE).sql})`, DOUBLE), BIGINT),
  "round(number)": (x) => rounded(x, 0, false),
  "round(number, count)": (x, digits) => rounded(x, Number(digits.constant), false),
  "bround(number)": (x) => rounded(x, 0, true),
  "bround(number, count)": (x, digits) => rounded(x, Number(digits.constant), true),
  "rint(double): double": (x) => rounded(x, 0, true),
  "sign signum(double): double": unlessOutside("isnan($1)", "sign($1)"),
  "pi(): double": "pi()",
  "e(): double": "exp(1)",
  "exp cbrt atan sinh cosh tanh degrees radians(double): double": "same($1)",
  "sin cos tan(double): double": unlessOutside("isinf($1)", "same($1)"),
  "asin acos(double): double": unlessOutside("abs($1) > 1", "same($1)"),
  "sqrt(double): double": unlessOutside("$1 < 0", "sqrt($1)"),
  "pow power atan2(double, double): double": "same($1, $2)",
  "hypot(double, double): double": "sqrt($1 * $1 + $2 * $2)",
  "ln log(double): double": `ln(${positive("$1")})`,
  "log2 log10(double): double": `same(${positive("$1")})`,
  "log(double, double): double": `ln(${positive("$2")}) / ln(${positive("$1")})`,
  // Near 0, adding or taking away 1 would lose digits, so the first terms of the series stand in.
  "log1p(double): double": `CASE WHEN abs($1) < 1e-5 THEN $1 * (1 - $1 / 2 + $1 * $1 / 3) ELSE ln(${positive("1 + $1")}) END`,
  "expm1(double): double": "CASE WHEN abs($1) < 1e-5 THEN $1 * (1 + $1 / 2 + $1 * $1 / 6) ELSE exp($1) - 1 END",
  "isnan(double): boolean": "coalesce(isnan($1), false)",
  "nanvl(double, double): double": "CASE WHEN isnan($1) THEN $2 ELSE $1 END",

  "coalesce nvl(any...)": (...values) => ofOneType("coalesce", values),
  "greatest(any, any...)": (...values) => ofOneType("greatest", values),
  "least(any, any...)": (...values) => ofOneType("least", values),
  "nullif(any, any)": (a, b) => computed(`CASE WHEN ${compared("=", a, b).sql} THEN NULL ELSE ${a.sql} END`, a.type),
  "nvl2(any, any, any)": (test, ...values) => {
    const [a, b] = unified(values);
    return computed(`CASE WHEN ${test.sql} IS NOT NULL THEN ${a.sql} ELSE ${b.sql} END`, a.type);
  },
  "isnull(any): boolean": "$1 IS NULL",
  "isnotnull(any): boolean": "$1 IS NOT NULL",
  ...Object.fromEntries(
    Object.keys(TYPES).flatMap((name) => (name === "strings" ? [] : [[`${name}(any)`, asType(TYPES[name])]])),
  ),

  "|| concat(string...): string": (...texts) => texts.map(({ sql }) => sql).join(" || "),
  "concat_ws(string, any...): string": (separator, ...values) => {
    const lists = values.map((value) =>
      value.type.name === "array" ? castTo(value, TYPES.strings).sql : `[${castTo(value, STRING).sql}]`,
    );
    return joined(`flatten([${lists.join(", ")}])`, separator);
  },
  "length len char_length character_length(string): int": "length($1)",
  "upper ucase(string): string": upper("$1"),
  "lower lcase(string): string": lower("$1"),
  "initcap(string): string": `array_to_string(list_transform(string_split(${lower("$1")}, ' '),
    lambda __dropfit_word: CASE WHEN __dropfit_word[1] = 'ß' THEN 'Ss' ELSE upper(__dropfit_word[1]) END || __dropfit_word[2:]), ' ')`,
  "trim ltrim rtrim(string): string": "same($1, ' ')",
  "trim ltrim rtrim(string, string): string": "same($1, $2)",
  "btrim(string): string": "trim($1, ' ')",
  "btrim(string, string): string": "trim($1, $2)",
  "spark_trim(string, string): string": "trim($2, $1)",
  "spark_ltrim(string, string): string": "ltrim($2, $1)",
  "spark_rtrim(string, string): string": "rtrim($2, $1)",
  "substr substring(string, int): string": `substring($1, ${START})`,
  "substr substring(string, int, int): string": `substring($1, ${START}, ${notNegative(`$3 + ${BEFORE_START}`)})`,
  "left right(string, int): string": `same($1, ${notNegative("$2")})`,
  "lpad rpad(string, count, string): string": "CASE WHEN $3 = '' THEN left($1, $2) ELSE same($1, $2, $3) END",
  "replace(string, string): string": "replace($1, $2, '')",
  "replace translate(string, string, string): string": "same($1, $2, $3)",
  "reverse(string): string": "array_to_string(list_reverse(string_split($1, '')), '')",
  "ascii(string): int": "ascii($1)",
  "md5(string): string": "md5($1)",
  "instr position(string, string): int": "instr($1, $2)",
  "locate(string, string): int": "instr($2, $1)",
  "contains(string, string): boolean": "contains($1, $2)",
  "startswith(string, string): boolean": "starts_with($1, $2)",
  "endswith(string, string): boolean": "ends_with($1, $2)",
  "split_part(string, string, int): string": `CASE WHEN $2 <> '' THEN split_part($1, $2, nullif($3, 0))
    WHEN $2 = '' THEN CASE WHEN abs($3) = 1 THEN $1 ELSE left($1, $3 * 0) END END`,
  "substring_index(string, string, int): string": `CASE WHEN $2 = '' OR $3 = 0 THEN left($1 || $2, $3 * 0) ELSE list_aggr(CASE WHEN $3 < 0
    THEN string_split($1, $2)[greatest(len(string_split($1, $2)) + $3 + 1, 1):] ELSE string_split($1, $2)[:$3] END, 'string_agg', $2) END`,
  "~~(string, string): boolean": String.raw`$1 LIKE $2 ESCAPE '\'`,
  "!~~(string, string): boolean": String.raw`$1 NOT LIKE $2 ESCAPE '\'`,
  "~~*(string, string): boolean": String.raw`${lower("$1")} LIKE ${lower("$2")} ESCAPE '\'`,
  "!~~*(string, string): boolean": String.raw`${lower("$1")} NOT LIKE ${lower("$2")} ESCAPE '\'`,
  "rlike regexp regexp_like regexp_full_match(string, regex): boolean": "regexp_matches($1, $2)",
  "regexp_replace(string, everyMatch, replacement): string": "regexp_replace($1, $2, $3, 'g')",
  "regexp_extract(string, regex): string": "regexp_extract($1, $2, 1)",
  "regexp_extract(string, regex, count): string": "regexp_extract($1, $2, $3)",
  "regexp_count(string, everyMatch): int": "len(regexp_extract_all($1, $2))",
  "regexp_extract_all(string, everyMatch): strings": allMatches("1"),
  "regexp_extract_all(string, everyMatch, count): strings": allMatches("$3"),

  "split(string, everyMatch): strings": PARTS,
  "split(string, everyMatch, count): strings": `CASE WHEN $3 <= 0 OR len(${PARTS}) <= $3 THEN ${PARTS} ELSE
    list_append(${PARTS}[:$3 - 1], regexp_replace($1, '(?s)^(?:.*?(?:' || $2 || ')){' || greatest($3 - 1, 0) || '}', '')) END`,
  "array(any...)": (...values) => {
    const { sql, type } = ofOneType("list_value", values);
    return { sql, type: { name: "array", item: type } };
  },
  "[] get(array, int)": (list, at) => itemOf(list, `${list.sql}[CASE WHEN ${at.sql} >= 0 THEN ${at.sql} + 1 END]`),
  "element_at try_element_at(array, int)": (list, at) => itemOf(list, `${list.sql}[${at.sql}]`),
  "array_max(array)": (list) => itemOf(list, `list_max(${list.sql})`),
  "array_min(array)": (list) => itemOf(list, `list_min(${list.sql})`),
  "size cardinality(array): int": "coalesce(len($1), -1)",
  "array_size(array): int": "len($1)",
  "array_join(array, string): string": (list, separator) =>
    `CASE WHEN ${list.sql} IS NOT NULL THEN ${joined(castTo(list, TYPES.strings).sql, separator)} END`,
  "array_contains(array, any): boolean": (list, item) => {
    const found = `list_contains(${list.sql}, ${soughtIn(list, item)})`;
    return `CASE WHEN ${found} OR list_count(${list.sql}) = len(${list.sql}) THEN ${found} END`;
  },
  "array_position(array, any): bigint": (list, item) =>
    `CASE WHEN ${list.sql} IS NOT NULL AND ${item.sql} IS NOT NULL
      THEN coalesce(list_position(${list.sql}, ${soughtIn(list, item)}), 0) END`,

  "year quarter month weekofyear day dayofmonth dayofyear(date): int": "same($1)",
  "hour minute second(timestamp): int": "same($1)",
  "weekday(date): int": "isodow($1) - 1",
  "dayofweek(date): int": "dayofweek($1) + 1",
  "dayname(date): string": "strftime($1, '%a')",
  "monthname(date): string": "strftime($1, '%b')",
  "date_part datepart(string, any)": (written, time) => {
    const field = textIn(written, "A field of a date").toLowerCase();
    const seconds: SparkType = { name: "decimal", precision: 8, scale: 6 };
    if (field === "second") return computed(`microsecond(${castTo(time, TIMESTAMP).sql}) / 1e6`, seconds);
    const name = FIELDS.get(field);
    if (!name) throw notAvailable(`The field '${field}'`, suggestName(field, [...FIELDS.keys(), "second"]));
    return callFunction(name, [time]);
  },
  "make_date(int, int, int): date": "TRY_CAST(printf('%04d-%d-%d', $1, $2, $3) AS DATE)",
  "datediff date_diff(date, date): int": "$1 - $2",
  "datediff date_diff timestampdiff(timeUnit, timestamp, timestamp): bigint": (unit, from, to) => {
    const months = { year: 12, quarter: 3, month: 1 }[String(unit.constant)];
    if (!months) return `date_sub(${unit.sql}, ${from.sql}, ${to.sql})`;
    // A month is whole only once its day and time have come round, even at the end of a shorter month.
    const [start, end] = [from, to].map(
      ({ sql }) => `(date_diff('month', DATE '1970-01-01', ${sql}) * 32 * 86400000000
      + epoch_us(${sql}) - epoch_us(date_trunc('month', ${sql})))`,
    );
    return `(${end} - ${start}) // (${months} * 32 * 86400000000)`;
  },
  "date_add dateadd(date, int): date": "$1 + $2",
  "date_add dateadd timestampadd(timeUnit, int, timestamp): timestamp": "$3 + $2 * CAST('1 ' || $1 AS INTERVAL)",
  "date_sub(date, int): date": "$1 - $2",
  "add_months(date, int): date": "CAST($1 + to_months($2) AS DATE)",
  "months_between(timestamp, timestamp): double": `round(${MONTHS_BETWEEN}, 8)`,
  "last_day(date): date": "last_day($1)",
  "trunc(date, dateUnit): date": "CAST(date_trunc($2, $1) AS DATE)",
  "date_trunc(timeUnit, timestamp): timestamp": "CAST(date_trunc($1, $2) AS TIMESTAMP)",
  "date_format(timestamp, string): string": (time, pattern) => formatSql(time.sql, pattern),
  "to_date(any): date": (value) => castTo(isTime(value.type) ? value : castTo(value, STRING), DATE),
  "to_date(any, string): date": (value, pattern) => `CAST(${parsed(value, pattern)} AS DATE)`,
  "to_timestamp try_to_timestamp(timestamp): timestamp": "$1",
  "to_timestamp try_to_timestamp(any, string): timestamp": parsed,
  "unix_timestamp to_unix_timestamp(any): bigint": (value) => SECONDS(parsed(value, literal("yyyy-MM-dd HH:mm:ss"))),
  "unix_timestamp to_unix_timestamp(any, string): bigint": (value, pattern) => SECONDS(parsed(value, pattern)),
  "timestamp_seconds(number): timestamp": asType(TIMESTAMP),
  "from_unixtime(number): string": (seconds) => fromSeconds(seconds, literal("yyyy-MM-dd HH:mm:ss")),
  "from_unixtime(number, string): string": fromSeconds,
  "from_utc_timestamp(timestamp, string): timestamp": (time, zone) => shiftSql(time.sql, zone, "zone"),
  "to_utc_timestamp(timestamp, string): timestamp": (time, zone) => shiftSql(time.sql, zone, "utc"),
};

const FUNCTIONS = Object.entries(SIGNATURES).map(([signature, body]) => {
  const [, names, list, repeats, gives] = /^(.*)\((.*?)(\.\.\.)?\)(?:: (.*))?$/.exec(signature) ?? [];
  return { names: names.split(" "), parameters: list ? list.split(", ") : [], repeats, gives, body };
});

/** The functions that a user may call by name, without those that stand for operators. */
export const FUNCTION_NAMES = [...new Set(FUNCTIONS.flatMap(({ names }) => names))]
  .filter((name) => /^(?!spark_|regexp_full_match)\w/.test(name))
  .sort();

export function callFunction(name: string, given: Value[]): Value {
  const named = FUNCTIONS.filter(({ names }) => names.includes(name));
  const found = named.find(({ parameters: { length }, repeats }) =>
    repeats ? given.length >= length : given.length === length,
  );
  if (!found) {
    const nearest = named.length === 0 ? nearestName(name, FUNCTION_NAMES) : undefined;
    const what = `${name}()${named.length > 0 ? ` with ${given.length} arguments` : ""}`;
    throw notAvailable(what, nearest && `The nearest name that is available is ${nearest}().`);
  }
  const { parameters, gives, body } = found;
  const values = given.map((value, at) => PARAMETERS[parameters[Math.min(at, parameters.length - 1)]](value));
  const result =
    typeof body === "string"
      ? body.replace(/\$(\d)|\bsame\b/g, (_, place?: string) => (place ? values[Number(place) - 1].sql : name))
      : body(...values);
  return typeof result === "string" ? computed(result, TYPES[gives]) : { sql: result.sql, type: result.type };
}

function ofOneType(name: string, given: Value[]): Value {
  const values = unified(given);
  return computed(`${name}(${values.map(({ sql }) => sql).join(", ")})`, values[0].type);
}

function onBits(operator: string, ...given: Value[]): Value {
  const [a, b] = unified(given);
  if (a.type.name !== "whole") throw notAvailable(`"${operator}" on ${typeName(a.type)}`, "For a power, use pow().");
  const [x, y] = [a, b].map(({ sql }) => `CAST(${sql} AS BIGINT)`);
  return computed(operator === "^" ? `xor(${x}, ${y})` : `${x} ${operator} ${y}`, { ...a.type, range: undefined });
}

function rounded(value: Value, digits: number, isHalfEven: boolean): Value {
  const { type } = value;
  if (type.name === "whole" && digits >= 0) return value;
  const { sql } = castTo(value, DOUBLE);
  // DuckDB's own rounding is exact to whole numbers, and far quicker.
  const result = digits === 0 && !isHalfEven ? `round(${sql}) + 0` : roundedSql(sql, digits, isHalfEven);
  if (type.name !== "decimal") return computed(type.name === "float" ? `CAST(${result} AS FLOAT)` : result, type);
  const scale = Math.max(0, Math.min(digits, type.scale));
  return computed(result, { ...type, precision: type.precision - type.scale + 1 + scale, scale });
}

/** Joins the items that are not NULL. */
function joined(list: string, separator: Value): string {
  return `coalesce(list_aggr(${list}, 'string_agg', ${quoteText(textIn(separator, "A separator"))}), '')`;
}

/** A group that takes no part in a match is empty text in Spark. */
function allMatches(group: string): string {
  return `list_transform(regexp_extract_all($1, $2, ${group}), lambda __dropfit_match: coalesce(__dropfit_match, ''))`;
}

const itemType = ({ type }: Value) => (type.name === "array" ? type.item : type);
const itemOf = (list: Value, sql: string) => computed(sql, itemType(list));

function soughtIn(list: Value, item: Value): string {
  if (itemType(list).name === item.type.name) return item.sql;
  throw notAvailable(`Seeking ${typeName(item.type)} in an array of ${typeName(itemType(list))}`, "Cast it first.");
}

/** As in Spark, a date or a timestamp needs no pattern. Dates that are text in Spark have often been read as dates here. */
function parsed(value: Value, pattern: Value): string {
  return isTime(value.type) ? castTo(value, TIMESTAMP).sql : parseSql(castTo(value, STRING).sql, pattern);
}

function fromSeconds(seconds: Value, pattern: Value): string {
  return formatSql(castTo(castTo(seconds, BIGINT), TIMESTAMP).sql, pattern);
}
