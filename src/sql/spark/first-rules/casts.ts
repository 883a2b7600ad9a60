// Spark's casts, where they differ from DuckDB's. As with ANSI mode off, what does not convert is missing.

import type { ColumnType } from "../../../recipe/recipe.js";

export const WHOLE_TYPES = ["TINYINT", "SMALLINT", "INTEGER", "BIGINT"];

/** SQL templates that convert $1, keyed by the type of $1. */
type Conversions = Record<"timestamp" | "interval" | "text" | "number", string>;

function conversionsTo(type: string): Conversions | undefined {
  const seconds = (from: string) => `epoch(TRY_CAST($1 AS ${from}))`;
  const plain = `TRY_CAST($1 AS ${type})`;
  if (type === "DOUBLE")
    return { timestamp: seconds("TIMESTAMP"), interval: seconds("INTERVAL"), text: plain, number: plain };
  if (type === "TIMESTAMP") {
    const number = "make_timestamp(TRY_CAST(TRY_CAST($1 AS DOUBLE) * 1e6 AS BIGINT))";
    return { timestamp: plain, interval: plain, text: plain, number };
  }
  if (!WHOLE_TYPES.includes(type)) return undefined;
  return {
    timestamp: `TRY_CAST(floor(${seconds("TIMESTAMP")}) AS ${type})`,
    interval: `TRY_CAST(trunc(${seconds("INTERVAL")}) AS ${type})`,
    // Text is truncated with a regex, because a double cannot hold all the digits of a BIGINT.
    text: String.raw`TRY_CAST(regexp_extract(TRY_CAST($1 AS VARCHAR), '^\s*([-+]?\d+)(\.\d*)?\s*$', 1) AS ${type})`,
    number: `TRY_CAST(trunc(TRY_CAST($1 AS DOUBLE)) AS ${type})`,
  };
}

/** Returns SQL that casts $1 as Spark does, or undefined if DuckDB agrees. An unknown `from` is tested by typeof. */
export function castTemplate(from: ColumnType | undefined, to: string): string | undefined {
  const by = conversionsTo(to);
  if (!by || from === "boolean") return undefined;
  if (from) return by[from];
  return `CASE WHEN typeof($1) = 'DATE' OR typeof($1) LIKE 'TIMESTAMP%' THEN ${by.timestamp}
    WHEN typeof($1) = 'INTERVAL' THEN ${by.interval}
    WHEN typeof($1) = 'VARCHAR' OR ${to !== "TIMESTAMP"} AND typeof($1) LIKE '%INT%' THEN ${by.text}
    ELSE ${by.number} END`;
}
