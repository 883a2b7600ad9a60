// Spark's functions that DuckDB lacks or computes otherwise, each as DuckDB's SQL for it.

import type { ColumnType } from "../../../recipe/recipe.js";

/** The type that an argument is converted to. "pattern" is a Java date pattern; "replacement" has $1 for a group. */
export type Parameter = "any" | "text" | "number" | "whole" | "time" | "unit" | "regex" | "pattern" | "replacement";

export interface Translation {
  parameters: Parameter[];
  /** "first" means the type of the first argument, and "item" means the type of that argument's elements. */
  gives: ColumnType | "first" | "item" | "any";
  sql: string;
}

const DATE = "TRY_CAST($1 AS DATE)";
const DAYS_BETWEEN = `date_diff('day', TRY_CAST($2 AS DATE), ${DATE})`;
const START = "CASE WHEN $2 = 0 THEN 1 ELSE $2 END";
const notNegative = (count: string) => `CASE WHEN ${count} < 0 THEN 0 ELSE ${count} END`;
const PARTS = "string_split_regex($1, $2)";

// The result is whole if both dates are on the same day of the month or on month ends. Otherwise a month is 31 days.
const MONTHS_BETWEEN = `date_diff('month', $2, $1) + CASE
  WHEN day($1) = day($2) OR (day($1) = day(last_day($1)) AND day($2) = day(last_day($2))) THEN 0
  ELSE (floor(epoch($1)) - epoch(date_trunc('month', $1)) - floor(epoch($2)) + epoch(date_trunc('month', $2))) / 2678400 END`;

/** Each key is a signature. Names that share one are listed together. */
const SIGNATURES: Record<string, string> = {
  "log(number): number": "ln($1)",
  "log1p(number): number": "ln(1 + $1)",
  "expm1(number): number": "exp($1) - 1",
  "signum(number): number": "sign($1)",
  "pmod(number, number): number": "CASE WHEN $1 % $2 < 0 THEN ($1 % $2 + $2) % $2 ELSE $1 % $2 END",
  "try_divide(number, number): number": "$1 / $2",
  "^(whole, whole): number": "xor($1, $2)",
  // Spark rounds the digits that a number prints as, so 1.005 goes up.
  "round(number, whole): number":
    "coalesce(round(TRY_CAST($1::VARCHAR AS DECIMAL(38, 18)), $2)::VARCHAR::DOUBLE, round($1::DOUBLE, $2))",
  "bround rint(number): number": "round_even($1, 0)",
  "bround(number, whole): number": "round_even($1, $2)",

  "nvl(any, any): first": "coalesce($1, $2)",
  "nvl2(any, any, any): any": "CASE WHEN $1 IS NOT NULL THEN $2 ELSE $3 END",
  "isnull(any): boolean": "$1 IS NULL",
  "isnotnull(any): boolean": "$1 IS NOT NULL",
  "isnan(number): boolean": "coalesce(isnan($1), false)",

  "split(text, regex): any": PARTS,
  "split(text, regex, whole): any": `CASE WHEN $3 <= 0 OR len(${PARTS}) <= $3 THEN ${PARTS} ELSE
    list_append(${PARTS}[:$3 - 1], regexp_replace($1, '(?s)^(?:.*?(?:' || $2 || ')){' || greatest($3 - 1, 0) || '}', '')) END`,
  "[](any, whole): item": "$1[CASE WHEN $2 >= 0 THEN $2 + 1 END]",
  "element_at try_element_at(any, whole): item": "$1[$2]",
  "size cardinality(any): number": "coalesce(len($1), -1)",
  "array_position(any, any): number":
    "CASE WHEN $1 IS NOT NULL AND $2 IS NOT NULL THEN coalesce(list_position($1, $2), 0) END",
  "regexp_replace(text, regex, replacement): text": "regexp_replace($1, $2, $3, 'g')",
  "regexp_extract(text, regex): text": "regexp_extract($1, $2, 1)",
  "regexp_extract(text, regex, whole): text": "regexp_extract($1, $2, $3)",
  "regexp_extract_all(text, regex): any": "regexp_extract_all($1, $2, 1)",
  "rlike regexp regexp_like regexp_full_match(text, regex): boolean": "regexp_matches($1, $2)",
  "~~(text, text): boolean": String.raw`$1 LIKE $2 ESCAPE '\'`,
  "!~~(text, text): boolean": String.raw`$1 NOT LIKE $2 ESCAPE '\'`,
  "substr substring(text, whole): text": `substring($1, ${START})`,
  "substr substring(text, whole, whole): text": `substring($1, ${START}, ${notNegative("$3")})`,
  "left(text, whole): text": `left($1, ${notNegative("$2")})`,
  "right(text, whole): text": `right($1, ${notNegative("$2")})`,
  "spark_trim(text, text): text": "trim($2, $1)",
  "spark_ltrim(text, text): text": "ltrim($2, $1)",
  "spark_rtrim(text, text): text": "rtrim($2, $1)",
  "replace(text, text): text": "replace($1, $2, '')",
  "locate(text, text): number": "instr($2, $1)",
  "startswith(text, text): boolean": "starts_with($1, $2)",
  "endswith(text, text): boolean": "ends_with($1, $2)",
  "substring_index(text, text, whole): text": `array_to_string(CASE WHEN $3 < 0
    THEN string_split($1, $2)[greatest(len(string_split($1, $2)) + $3 + 1, 1):] ELSE string_split($1, $2)[:$3] END, $2)`,
  "initcap(text): text":
    "array_to_string(list_transform(string_split($1, ' '), lambda __dropfit_word: upper(__dropfit_word[1]) || lower(__dropfit_word[2:])), ' ')",

  "weekday(time): number": "isodow($1) - 1",
  "dayofweek(time): number": "dayofweek($1) + 1",
  "dayname(time): text": "strftime($1, '%a')",
  "monthname(time): text": "strftime($1, '%b')",
  "datediff date_diff(time, time): number": DAYS_BETWEEN,
  "datediff date_diff timestampdiff(unit, time, time): number": "date_sub($1, $2, $3)",
  "date_add dateadd(time, whole): timestamp": `${DATE} + $2`,
  "date_add dateadd timestampadd(unit, whole, time): timestamp": "$3 + $2 * CAST('1 ' || $1 AS INTERVAL)",
  "date_sub(time, whole): timestamp": `${DATE} - $2`,
  "add_months(time, whole): timestamp": `CAST(${DATE} + to_months($2) AS DATE)`,
  "months_between(time, time): number": `round(${MONTHS_BETWEEN}, 8)`,
  "last_day(time): timestamp": "last_day($1)",
  "trunc(time, unit): timestamp": "CAST(date_trunc($2, $1) AS DATE)",
  "date_trunc(unit, time): timestamp": "CAST(date_trunc($1, $2) AS TIMESTAMP)",
  "to_date(time): timestamp": DATE,
  "to_date(text, pattern): timestamp": "CAST(try_strptime($1, $2) AS DATE)",
  "to_timestamp try_to_timestamp(time): timestamp": "$1",
  "to_timestamp try_to_timestamp(text, pattern): timestamp": "CAST(try_strptime($1, $2) AS TIMESTAMP)",
  "from_unixtime(number): text": "strftime(make_timestamp(TRY_CAST(trunc($1) * 1e6 AS BIGINT)), '%Y-%m-%d %H:%M:%S')",
  "from_unixtime(number, pattern): text": "strftime(make_timestamp(TRY_CAST(trunc($1) * 1e6 AS BIGINT)), $2)",
  "from_utc_timestamp(time, text): timestamp": "timezone($2, timezone('UTC', $1))",
  "to_utc_timestamp(time, text): timestamp": "timezone('UTC', timezone($2, $1))",
  ...Object.fromEntries(
    "year quarter month weekofyear day dayofmonth dayofyear hour minute second"
      .split(" ")
      .map((part) => [`${part}(time): number`, `${part}($1)`]),
  ),
};

/** Each key is a function's name and argument count, as in "log/1". */
export const TRANSLATIONS = new Map(
  Object.entries(SIGNATURES).flatMap(([signature, sql]) => {
    const [, names, list, gives] = /^(.*)\((.*)\): (.*)$/.exec(signature) ?? [];
    const translation = { parameters: list.split(", "), gives, sql } as Translation;
    return names.split(" ").map((name) => [`${name}/${translation.parameters.length}`, translation] as const);
  }),
);

/** Maps Spark's name for a function to DuckDB's name for the same function. */
export const RENAMED = new Map(
  Object.entries({
    array: "list_value",
    array_max: "list_max",
    array_min: "list_min",
    array_join: "array_to_string",
    to_unix_timestamp: "unix_timestamp",
    collect_list: "list",
    percentile: "quantile_cont",
    percentile_approx: "quantile_disc",
    kurtosis: "kurtosis_pop",
    std: "stddev",
  }),
);

/** Spark's casts by function, as in int(x). */
export const CAST_FUNCTIONS = new Map(
  Object.entries({
    ...{ tinyint: "TINYINT", smallint: "SMALLINT", int: "INTEGER", bigint: "BIGINT", float: "FLOAT", double: "DOUBLE" },
    ...{ string: "VARCHAR", boolean: "BOOLEAN", date: "DATE", timestamp: "TIMESTAMP" },
  }),
);

/** These Spark functions are refused, because DuckDB's functions of the same names compute something else. */
export const UNTRANSLATED = ["hash", "skewness"];
