// Translates Spark's date_format and unix_timestamp to strftime, strptime and epoch, for DuckDB's dialect.

import { toText, type Types } from "../coerce.js";
import { badSql, call, cast, replace, text, textOf, type SqlNode } from "../syntax-tree.js";

export const DIRECTIVES = new Map(
  Object.entries({
    ...{ yyyy: "%Y", y: "%Y", yy: "%y", MMMM: "%B", MMM: "%b", MM: "%m", M: "%-m", dd: "%d", d: "%-d" },
    ...{ DDD: "%j", D: "%-j", EEEE: "%A", EEE: "%a", EE: "%a", E: "%a", u: "%u" },
    ...{ HH: "%H", H: "%-H", hh: "%I", h: "%-I", a: "%p", mm: "%M", m: "%-M", ss: "%S", s: "%-S" },
    ...{ SSS: "%g", SSSSSS: "%f", X: "%z", XXX: "%z", Z: "%z" },
  }),
);

/** Rewrites the node if it calls date_format or unix_timestamp. */
export function translateDatePatterns(node: SqlNode, types: Types): void {
  const name = node.function_name?.toLowerCase();
  const [value, pattern, extra] = node.children ?? [];
  if (name === "date_format") {
    if (!pattern || extra) throw badSql("date_format takes a date and a pattern, as in date_format(pickup, 'HH').");
    replace(node, () => call("strftime", cast(value, "TIMESTAMP"), strftimePattern(pattern)));
  } else if (name === "unix_timestamp") {
    if (!value || extra) throw badSql("unix_timestamp takes a date, and a pattern too if the date is text.");
    // As in Spark, the pattern is ignored if the value is already a timestamp.
    const isParsed = pattern && types.get(value)?.type !== "timestamp";
    if (isParsed) toText(value, types);
    const time = isParsed ? call("try_strptime", value, strftimePattern(pattern)) : value;
    replace(node, () => call("floor", call("epoch", cast(time, "TIMESTAMP"))));
    types.set(node, { type: "number" });
  }
}

export function strftimePattern(node: SqlNode): SqlNode {
  const pattern = textOf(node);
  if (pattern === undefined) throw badSql("A date pattern must be text in single quotes, such as 'yyyy-MM-dd'.");
  const translated = pattern.replace(/'([^']*)'|([a-z])\2*|%/gi, (token, quoted?: string, letter?: string) => {
    if (!letter) return (quoted ?? token).replaceAll("%", "%%") || "'";
    const directive = DIRECTIVES.get(token);
    if (directive) return directive;
    throw badSql(`The date pattern '${pattern}' has "${token}". Use ${[...DIRECTIVES.keys()].join(", ")}.`);
  });
  return text(translated);
}
