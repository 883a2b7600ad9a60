// SQL that runs in both dialects, but gives another answer in Spark.

import { warning, type Warning } from "../../warnings.js";
import type { Types } from "../coerce.js";
import { numberOf, textOf, type SqlNode } from "../syntax-tree.js";
import { WHOLE_TYPES } from "./first-rules/casts.js";

/** Each key is a function's name and argument count, as in "log/1", or its name alone. */
const FUNCTIONS = new Map(
  Object.entries({
    "log/1": "log(x) is to base 10 here, and natural in Spark",
    "split/2": "split takes plain text here, and a regular expression in Spark",
    "regexp_replace/3": "regexp_replace replaces the first match here, and all in Spark",
    "regexp_extract/2": "regexp_extract gives the whole match here, and its first group in Spark",
    concat: "concat skips a missing value here, and is missing in Spark",
    weekday: "weekday counts from Sunday here, and from Monday in Spark",
    dayofweek: "dayofweek gives Sunday 0 here, and 1 in Spark",
    date_add: "date_add takes an interval here, and days in Spark",
    "datediff/3": "datediff counts boundaries crossed here, and whole units in Spark",
    "^": "^ is a power here, and exclusive or in Spark",
  }),
);

const GIVES_WHOLE = /^(floor|ceil|ceiling|trunc|round|\/\/)$/i;

export function differenceInSpark(node: SqlNode, types: Types): string | undefined {
  const name = node.function_name?.toLowerCase();
  const [first, second] = node.children ?? [];
  if (node.type === "ARRAY_EXTRACT" && textOf(second) === undefined)
    return "[1] is the first item here, and the second in Spark";
  if (textOf(node)?.includes("\\\\")) return "\\\\ is two backslashes here, and one in Spark";
  if (name === "date_part" && /^(dow|dayofweek)$/i.test(textOf(first) ?? "")) return FUNCTIONS.get("dayofweek");
  if (name?.startsWith("substr") && numberOf(second) === 0)
    return "substr from 0 loses a character here, and none in Spark";
  if (node.class === "CAST" && node.child) return castDifference(node, node.child, types);
  return name && (FUNCTIONS.get(`${name}/${node.children?.length}`) ?? FUNCTIONS.get(name));
}

function castDifference({ cast_type }: SqlNode, value: SqlNode, types: Types): string | undefined {
  const [from, to = ""] = [types.get(value)?.type, cast_type?.id];
  const isWhole = WHOLE_TYPES.includes(to);
  if ((from === "timestamp" && (isWhole || to === "DOUBLE")) || (from === "number" && to === "TIMESTAMP")) {
    return "a cast between timestamps and numbers is missing here, and counts seconds in Spark";
  }
  const mayBeFraction = from === "number" ? !GIVES_WHOLE.test(value.function_name ?? "") : value.function_name === "/";
  return isWhole && mayBeFraction ? "a cast to a whole number rounds here, and drops the fraction in Spark" : undefined;
}

/** Returns a hint for the error of SQL that failed in DuckDB's dialect, if the attempt in Spark's succeeds. */
export function sparkHint(attempt: Promise<unknown>): Promise<string> {
  return attempt.then(
    () => " It is valid as Spark's SQL, if you add `dialect: spark` to the recipe.",
    () => "",
  );
}

/** Combines all the differences in a recipe or a query into one warning. */
export function dialectWarnings(places: { place: string; differences: string[] }[]): Warning[] {
  const lines = places.flatMap(({ place, differences }) => differences.map((text) => `${place}: ${text}.`));
  if (lines.length === 0) return [];
  const remedy = "If the SQL is Spark's, add `dialect: spark` to the recipe. If it is DuckDB's, add `dialect: duckdb`.";
  return [warning("DiffersInSpark", [...lines, remedy].join(" "), { remedy: { dialect: "spark" } })];
}
