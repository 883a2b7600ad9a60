// Rewrites the Spark syntax that DuckDB's parser would refuse or misread: strings, some operators and reserved names.

import { quoteName, quoteText } from "../../table/duckdb/sql-text.js";
import { tokensOf } from "../tokens.js";
import { CAST_FUNCTIONS } from "./first-rules/functions.js";
import { notAvailable } from "./values.js";

const ESCAPES = new Map(
  Object.entries({ 0: "\0", b: "\b", n: "\n", r: "\r", t: "\t", Z: "\x1A", "%": "\\%", _: "\\_" }),
);
const TYPES = new Map(Object.entries({ byte: "tinyint", timestamp_ntz: "timestamp", decimal: "decimal(10, 0)" }));
const TAKES_UNIT = /^(date_?(add|diff)|timestamp(add|diff))$/;
const BEFORE_OPERAND =
  /^([^\p{L}\p{N}_'"`)\]]+|select|distinct|where|having|by|on|and|or|not|case|when|then|else|as|)$/u;

const SUFFIXES = new Map(Object.entries({ l: "BIGINT", s: "SMALLINT", y: "TINYINT" }));

/** Each of these operators binds more or less tightly in DuckDB than in Spark, beside the operators listed for it. */
const CLASHES = new Map(
  Object.entries({
    "^": "+ - * / % div & | ||",
    "||": "+ - & | rlike regexp",
    "&": "| rlike regexp",
    "|": "rlike regexp",
  }),
);
const ENDS_OPERAND = /^([,=<>]|<=>|and|or|when|then|else|as|in|is|like|between|from|where|by|having|on)$/;

/** Works like `fromSparkSyntax`, but keeps the types of literals and refuses what DuckDB's parser would misread. */
export function parsableSpark(sql: string): string {
  const tokens = tokensOf(sql, "spark");
  checkPrecedence(tokens.map(({ text }) => text.toLowerCase()));
  const typed = tokens.map(({ text, index }, at) => {
    const before = tokens[at - 1] ?? { text: "", index: 0 };
    const gap = sql.slice(before.index + before.text.length, index);
    const [, digits, suffix] = /^(\d+)([lsyd])$/.exec(text.toLowerCase()) ?? [];
    if (suffix) return gap + (suffix === "d" ? `${digits}e0` : `CAST(${digits} AS ${SUFFIXES.get(suffix)})`);
    const isBareDecimal = /^(decimal|dec|numeric)$/i.test(text) && tokens[at + 1]?.text !== "(";
    const isType = before.text === ":" || (/^as$/i.test(before.text) && tokens[at + 1]?.text === ")");
    return gap + (isBareDecimal && isType ? "decimal(10, 0)" : text);
  });
  return fromSparkSyntax(typed.join(""));
}

function checkPrecedence(words: string[]): void {
  const open = [new Set<string>()];
  words.forEach((word, at) => {
    if (word === "(" || word === "[") return void open.push(new Set());
    if (word === ")" || word === "]") return void (open.length > 1 && open.pop());
    const seen = open[open.length - 1];
    if (ENDS_OPERAND.test(word)) return seen.clear();
    if (word === "|" && words[at - 1] === "|") return;
    seen.add(word === "|" && words[at + 1] === "|" ? "||" : word);
    for (const [operator, others] of CLASHES) {
      const other = seen.has(operator) && others.split(" ").find((own) => seen.has(own));
      if (other) throw notAvailable(`"${operator}" beside "${other}"`, "Put parentheses around one of them.");
    }
  });
}

export function fromSparkSyntax(sql: string): string {
  const tokens = tokensOf(sql, "spark").filter(({ text }) => !/^(--|\/\*)/.test(text));
  const words = tokens.map(({ text }) => text.toLowerCase());
  const isOperator = (at: number) => !BEFORE_OPERAND.test(words[at - 1] ?? "");

  function respell(at: number): string | undefined {
    const [{ text }, word, before, next] = [tokens[at], words[at], words[at - 1], words[at + 1]];
    if (/^r?["']./s.test(word)) return quoteText(valueOf(text));
    if (word === "<=>") return " IS NOT DISTINCT FROM ";
    if (word === "!" && next !== "=") return "NOT ";
    if (word === "div" && isOperator(at)) return "//";
    if (word === "not" && isOperator(at) && /^(rlike|regexp)$/.test(next)) return "";
    if (/^(rlike|regexp)$/.test(word) && isOperator(before === "not" ? at - 1 : at))
      return before === "not" ? "!~" : "~";
    if (/^\d+[lsyd]$/.test(word)) return word.slice(0, -1);
    if (before === "as" && next === ")") return TYPES.get(word);
    if (before === "(" && TAKES_UNIT.test(words[at - 2]) && argumentCount(words, at - 1) === 3) {
      return /^\w+$/.test(word) ? quoteText(word) : undefined;
    }
    if (next !== "(" || before === "as" || before === ":") return undefined;
    // Spark's two-argument trim functions take the characters to remove first, and DuckDB's take them last.
    if (/^[lr]?trim$/.test(word) && argumentCount(words, at + 1) === 2) return `spark_${word}`;
    return CAST_FUNCTIONS.has(word) || word === "isnull" || word === "array" ? quoteName(word) : undefined;
  }

  const pieces = tokens.map(({ text, index }, at) => {
    const touches = at === 0 || tokens[at - 1].index + tokens[at - 1].text.length === index;
    return (touches ? "" : " ") + (respell(at) ?? text);
  });
  return pieces.join("");
}

/** Decodes a Spark string literal, in single or double quotes. Backslashes escape unless it has the raw prefix r. */
function valueOf(literal: string): string {
  if (/^r/i.test(literal)) return literal.slice(2, -1);
  const [quote] = literal;
  return literal.slice(1, -1).replace(/\\(u[\da-fA-F]{4}|[0-3][0-7]{2}|.)|''|""/gs, (pair, escaped?: string) => {
    if (escaped === undefined) return pair[0] === quote ? quote : pair;
    if (escaped.length === 1 || !/^[u\d]/.test(escaped)) return ESCAPES.get(escaped) ?? escaped;
    return String.fromCharCode(escaped[0] === "u" ? parseInt(escaped.slice(1), 16) : parseInt(escaped, 8));
  });
}

function argumentCount(words: string[], opening: number): number {
  let [depth, count] = [0, 1];
  for (const word of words.slice(opening)) {
    if (word === "(" || word === "[") depth++;
    if ((word === ")" || word === "]") && --depth === 0) break;
    if (word === "," && depth === 1) count++;
  }
  return count;
}
