// The first rules for Spark's SQL, which let through whatever DuckDB could run. Models that were trained by them must
// keep their answers, so nothing in this folder may change its results. No new model uses it.

import { messageOf } from "../../../errors.js";
import type { Database } from "../../../table/duckdb/database.js";
import { quoteText } from "../../../table/duckdb/sql-text.js";
import { toText, type Types, type ValueType } from "../../coerce.js";
import {
  badSql,
  call,
  cast,
  explainSqlError,
  nodesOf,
  parseSelect,
  replace,
  text,
  textOf,
  type SqlNode,
} from "../../syntax-tree.js";
import { strftimePattern } from "../date-patterns.js";
import { castTemplate } from "./casts.js";
import { CAST_FUNCTIONS, RENAMED, TRANSLATIONS, UNTRANSLATED, type Parameter, type Translation } from "./functions.js";

const UNITS = new Map(Object.entries({ yyyy: "year", yy: "year", mon: "month", mm: "month", dd: "day" }));
const ARITHMETIC = ["+", "-", "*", "/", "%", "//"];

/** The tree's size is limited because a template may repeat an argument, so nested calls grow exponentially. */
const MOST_NODES = 20_000;

const templates = new Map<string, string>();

/** Returns true if the node was fully translated. Otherwise it keeps DuckDB's meaning, though operands may be cast. */
export async function translateByFirstRules(db: Database, node: SqlNode, types: Types): Promise<boolean> {
  if (node.null_order === "ORDER_DEFAULT" && node.type !== "DESCENDING") node.null_order = "NULLS FIRST";
  const written = node.type === "ARRAY_EXTRACT" ? "[]" : (node.function_name?.toLowerCase() ?? "");
  if (UNTRANSLATED.includes(written)) throw badSql(`Spark's ${written}() is not available here.`);
  if (RENAMED.has(written)) node.function_name = RENAMED.get(written);
  const castTo = node.children?.length === 1 ? CAST_FUNCTIONS.get(written) : undefined;
  if (castTo) replace(node, ({ children = [] }) => cast(children[0], castTo));
  if (node.class === "CAST") return translateCast(db, node, types);

  const [name, values] = normalized(written, node.children ?? [], types);
  if (name === "concat" && values.length > 0) {
    for (const value of values) toText(value, types);
    replace(node, () => values.reduce((left, right) => call("||", left, right)));
    types.set(node, { type: "text" });
    return true;
  }
  if (ARITHMETIC.includes(name)) for (const value of values) await convert(db, value, "number", types);
  const translation = TRANSLATIONS.get(`${name}/${values.length}`);
  if (!translation) return false;
  const { parameters, gives, sql } = translation;
  for (const [at, value] of values.entries()) await convert(db, value, parameters[at], types);
  const type = resultType(gives, values[0], types);
  await fill(db, node, sql, values);
  if (type) types.set(node, type);
  return true;
}

function resultType(gives: Translation["gives"], first: SqlNode, types: Types): ValueType | undefined {
  if (gives === "first") return types.get(first);
  if (gives === "item") return /split|regexp/.test(first.function_name ?? "") ? { type: "text" } : undefined;
  return gives === "any" ? undefined : { type: gives };
}

/** Returns the name and arguments to look up, where the arguments affect the choice. "" leaves the node to DuckDB. */
function normalized(name: string, values: SqlNode[], types: Types): [string, SqlNode[]] {
  const [first, second] = values;
  if (name === "date_part" && /^(dow|dayofweek)$/i.test(textOf(first) ?? "")) return ["dayofweek", [second]];
  // A column that was a string in Spark may have been read as a timestamp here, and then it needs no pattern.
  if (/^(try_)?to_(date|timestamp)$/.test(name) && types.get(first)?.type === "timestamp") return [name, [first]];
  const isKey = name === "[]" && textOf(second) !== undefined;
  const isPlainLike = name.endsWith("~~") && textOf(second)?.includes("\\") === false;
  return [isKey || isPlainLike ? "" : name, values];
}

async function translateCast(db: Database, node: SqlNode, types: Types): Promise<boolean> {
  const { child, cast_type: { id } = { id: "" } } = node;
  const sql = child && castTemplate(typeOf(child, types), id);
  if (!sql) return false;
  await fill(db, node, sql, [child]);
  types.set(node, { type: id === "TIMESTAMP" ? "timestamp" : "number" });
  return true;
}

const typeOf = (node: SqlNode, types: Types) => (textOf(node) === undefined ? types.get(node)?.type : "text");

/** Spark converts an argument to the type that its function takes. */
async function convert(db: Database, value: SqlNode, to: Parameter, types: Types): Promise<void> {
  const [type, constant] = [typeOf(value, types), textOf(value)];
  const castAs = async (id: string) => {
    replace(value, (old) => {
      if (type) types.set(old, { type });
      return cast(old, id);
    });
    await translateCast(db, value, types);
  };
  if (to === "text") toText(value, types);
  else if (to === "regex") await checkRegex(db, constant);
  else if (to === "number" && type === "text") await castAs("DOUBLE");
  else if (to === "whole" && (value.class !== "CONSTANT" || type === "text")) await castAs("INTEGER");
  else if (to === "time" && type !== "timestamp") await castAs("TIMESTAMP");
  else if (to === "pattern") replace(value, strftimePattern);
  else if (to === "unit" && constant) replace(value, () => text(UNITS.get(constant.toLowerCase()) ?? constant));
  else if (to === "replacement") {
    if (constant !== undefined) replace(value, () => text(replacementOf(constant)));
    else await fill(db, value, String.raw`regexp_replace($1::VARCHAR, '\$(\d)', '\\\1', 'g')`, [{ ...value }]);
  }
}

/** Refuses a Java regex that DuckDB cannot run, such as a lookahead. It would otherwise silently match nothing. */
async function checkRegex(db: Database, regex: string | undefined): Promise<void> {
  if (regex === undefined) return;
  await db.run(`SELECT regexp_matches('', ${quoteText(regex)})`).catch((error: unknown) => {
    const remedy = "Write it without lookarounds, back-references or possessive counts.";
    throw badSql(`The regular expression '${regex}' cannot run here (${messageOf(explainSqlError(error))}). ${remedy}`);
  });
}

/** Converts a Java regex replacement to DuckDB's: $1 becomes \1, and a backslash makes the next character literal. */
function replacementOf(java: string): string {
  return java.replace(/\$(\d)|\\(.)/gs, (_, group?: string, plain?: string) =>
    group === undefined && plain !== "\\" ? (plain ?? "") : `\\${group ?? plain}`,
  );
}

/** Puts `template` in the node's place, with `values` for $1, $2 and so on. */
async function fill(db: Database, node: SqlNode, template: string, values: SqlNode[]): Promise<void> {
  if (!templates.has(template)) {
    const select = await parseSelect(db, `SELECT ${template}`);
    templates.set(template, JSON.stringify((select.select_list as SqlNode[])[0]));
  }
  const filled = JSON.parse(templates.get(template) ?? "", (_, part: SqlNode | null) =>
    part?.class === "PARAMETER" ? values[Number(part.identifier) - 1] : part,
  ) as SqlNode;
  if (nodesOf(filled).length > MOST_NODES) throw badSql("The SQL nests too deeply. Derive a part of it first.");
  replace(node, () => filled);
}
