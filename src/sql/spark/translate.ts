// Rewrites a tree of Spark's SQL as DuckDB's. Each value's type in Spark is worked out, and whatever is not known to
// give Spark's result for those types is refused.

import { messageOf } from "../../errors.js";
import { noSuchColumn } from "../../names.js";
import type { Database } from "../../table/duckdb/database.js";
import { quoteName, quoteText } from "../../table/duckdb/sql-text.js";
import type { ColumnSchema } from "../../table/schema.js";
import {
  badSql,
  explainSqlError,
  nodesOf,
  numberOf,
  parseSelect,
  replace,
  textOf,
  type SqlNode,
} from "../syntax-tree.js";
import { AGGREGATES } from "./aggregates.js";
import { castTo, unified } from "./casts.js";
import { callFunction } from "./functions.js";
import { castTypeOf, constantOf, intervalOf } from "./literals.js";
import { compared } from "./operators.js";
import {
  BOOLEAN,
  computed,
  DOUBLE,
  notAvailable,
  NULL,
  STRING,
  TIMESTAMP,
  type SparkType,
  type Value,
} from "./values.js";

/** A column, or an item of a select list. `labels` are the words that a boolean column has in its file. */
type Named = Pick<ColumnSchema, "labels"> & { type: SparkType };

/** What each name stands for. The keys are in lower case. */
type Scope = Map<string, Named>;

const COMPARISONS = new Map(
  Object.entries({
    ...{ COMPARE_EQUAL: "=", COMPARE_NOTEQUAL: "<>", COMPARE_LESSTHAN: "<", COMPARE_GREATERTHAN: ">" },
    ...{ COMPARE_LESSTHANOREQUALTO: "<=", COMPARE_GREATERTHANOREQUALTO: ">=" },
    ...{ COMPARE_DISTINCT_FROM: "IS DISTINCT FROM", COMPARE_NOT_DISTINCT_FROM: "IS NOT DISTINCT FROM" },
  }),
);

/** Rewrites an expression or a query in place. Returns the type of an expression. */
export async function translateSpark(db: Database, tree: SqlNode, columns: ColumnSchema[]): Promise<SparkType> {
  const scope: Scope = new Map(
    columns.map((column) => [column.name.toLowerCase(), { labels: column.labels, type: sparkTypeOf(column) }]),
  );
  const translator = translation();
  const [{ type } = { type: NULL }] = translator.visit(tree, scope);
  for (const [node, sql] of translator.rewrites) {
    const [parsed] = (await parseSelect(db, `SELECT ${sql}`)).select_list as SqlNode[];
    for (const part of nodesOf(parsed)) {
      if (part.class === "PARAMETER") replace(part, () => translator.kept[Number(part.identifier) - 1]);
    }
    replace(node, () => parsed);
  }
  for (const node of nodesOf(tree))
    if (/^(regexp_|string_split_regex)/.test(node.function_name ?? "")) await checkRegex(db, node);
  return type;
}

function sparkTypeOf({ type, spark }: ColumnSchema): SparkType {
  if (type === "text" || type === "boolean") return type === "text" ? STRING : BOOLEAN;
  return spark ?? { ...(type === "number" ? DOUBLE : TIMESTAMP), isUnknown: true };
}

const soundRegexes = new Set<string>();
const MOST_REGEXES_REMEMBERED = 1000;

/** A regular expression that DuckDB cannot compile would otherwise make every row missing in silence. */
async function checkRegex(db: Database, { children = [] }: SqlNode): Promise<void> {
  const regex = textOf(children[1]);
  if (regex === undefined || soundRegexes.has(regex)) return;
  await db.run(`SELECT regexp_matches('', ${quoteText(regex)})`).catch((error: unknown) => {
    throw badSql(`The regular expression '${regex}' cannot run here (${messageOf(explainSqlError(error))}). Mend it.`);
  });
  if (soundRegexes.size < MOST_REGEXES_REMEMBERED) soundRegexes.add(regex);
}

function translation() {
  /** The SQL to put in each node's place, innermost first. */
  const rewrites: [SqlNode, string][] = [];
  /** Aggregates, windows and subqueries keep their nodes. The SQL around them calls them $1, $2 and so on. */
  const kept: SqlNode[] = [];
  const keep = (node: SqlNode, type: SparkType): Value => ({ sql: `$${kept.push({ ...node, alias: "" })}`, type });

  function rewrite(node: SqlNode, scope: Scope, convert?: (value: Value) => Value): Named {
    if (node.class === "STAR" && !node.columns && nodesOf(node).filter((part) => part.class).length === 1)
      return { type: NULL };
    // These stay as they are, since in ORDER BY and GROUP BY they name an item of the select list.
    if (!convert && node.class === "CONSTANT") return constantOf(node);
    if (!convert && node.class === "COLUMN_REF") return find(node, scope) ?? { type: NULL };
    const value = convert ? convert(translate(node, scope)) : translate(node, scope);
    rewrites.push([node, value.sql]);
    return { type: value.type };
  }

  const find = (node: SqlNode, scope: Scope) => scope.get(node.column_names?.at(-1)?.toLowerCase() ?? "");

  /** Rewrites every expression in a part of a query, and adds the names that the part gives to `scope`. */
  function visit(part: unknown, scope: Scope): Named[] {
    if (typeof part !== "object" || part === null) return [];
    const node = part as SqlNode;
    if (node.class) return [rewrite(node, scope)];
    if (node.null_order === "ORDER_DEFAULT" && node.type !== "DESCENDING") node.null_order = "NULLS FIRST";
    const { cte_map, from_table, select_list, modifiers, ...clauses } = node;
    visit(cte_map, scope);
    const inner = select_list ? new Map(scope) : scope;
    visit(from_table, inner);
    const items = ((select_list ?? []) as SqlNode[]).map((item) => {
      const name = (item.alias || item.column_names?.at(-1))?.toLowerCase() ?? "";
      const named = rewrite(item, inner);
      if (!inner.has(name)) inner.set(name, named);
      return [name, named] as const;
    });
    const nested = Object.values(clauses).flatMap((clause) => visit(clause, inner));
    for (const [name, named] of [...inner, ...items]) scope.set(name, named);
    visit(modifiers, scope);
    return select_list ? items.map(([, named]) => named) : nested;
  }

  function translate(node: SqlNode, scope: Scope): Value {
    const of = (child: unknown) => translate(child as SqlNode, scope);
    const children = () => (node.children ?? []).map(of);
    const condition = (child: unknown) => castTo(of(child), BOOLEAN).sql;
    const name = node.function_name?.toLowerCase() ?? "";
    const literal = intervalOf(node);
    if (literal) return literal;
    if (AGGREGATES.has(name)) return aggregate(node, name, scope);
    switch (node.class === "OPERATOR" || node.class === "CONJUNCTION" ? node.type : node.class) {
      case "CONSTANT":
        return constantOf(node);
      case "COLUMN_REF":
        return column(node, scope);
      case "CAST":
        return castTo(of(node.child), castTypeOf(node), node.try_cast === true);
      case "FUNCTION":
        return callFunction(name, children());
      case "OPERATOR_COALESCE":
        return callFunction("coalesce", children());
      case "ARRAY_EXTRACT":
        return callFunction("[]", children());
      case "OPERATOR_IS_NULL":
        return callFunction("isnull", children());
      case "OPERATOR_IS_NOT_NULL":
        return callFunction("isnotnull", children());
      case "OPERATOR_NOT":
        return computed(`NOT ${condition(node.children?.[0])}`, BOOLEAN);
      case "CONJUNCTION_AND":
      case "CONJUNCTION_OR":
        return computed(
          (node.children ?? []).map(condition).join(node.type === "CONJUNCTION_OR" ? " OR " : " AND "),
          BOOLEAN,
        );
      case "COMPARISON":
        return compared(COMPARISONS.get(node.type ?? "") ?? "", of(node.left), of(node.right));
      case "BETWEEN": {
        const input = of(node.input);
        return computed(
          `${compared(">=", input, of(node.lower)).sql} AND ${compared("<=", input, of(node.upper)).sql}`,
          BOOLEAN,
        );
      }
      case "COMPARE_IN":
      case "COMPARE_NOT_IN": {
        const [input, ...list] = unified(children()).map(({ sql }) => sql);
        return computed(`${input} ${node.type === "COMPARE_IN" ? "IN" : "NOT IN"} (${list.join(", ")})`, BOOLEAN);
      }
      case "CASE": {
        const checks = node.case_checks as { when_expr: SqlNode; then_expr: SqlNode }[];
        const [otherwise, ...results] = unified([node.else_expr, ...checks.map(({ then_expr }) => then_expr)].map(of));
        const cases = checks.map(({ when_expr }, at) => `WHEN ${condition(when_expr)} THEN ${results[at].sql}`);
        return computed(`CASE ${cases.join(" ")} ELSE ${otherwise.sql} END`, otherwise.type);
      }
      case "SUBQUERY": {
        const [first] = visit(node.subquery, new Map(scope));
        const sought = node.child && rewrite(node.child, scope);
        if (sought && (sought.type.name === "string") !== (first.type.name === "string"))
          throw notAvailable("IN with text on only one side of a subquery", "Cast one of them.");
        return keep(node, node.subquery_type === "SCALAR" ? first.type : BOOLEAN);
      }
      default:
        throw notAvailable(name ? `${name}()` : `SQL of the kind ${node.type?.toLowerCase().replaceAll("_", " ")}`);
    }
  }

  function column(node: SqlNode, scope: Scope): Value {
    const { type, labels } = find(node, scope) ?? {};
    const path = node.column_names ?? [];
    const sql = path.map(quoteName).join(".");
    if (!type) throw badSql(noSuchColumn(path.join("."), [...scope.keys()]));
    // A column of Yes and No is text in Spark.
    const [no, yes] = labels?.map((label) => quoteText(String(label))) ?? [];
    if (labels) return computed(`CASE ${sql} WHEN true THEN ${yes} WHEN false THEN ${no} END`, STRING);
    return type.name === "date" || type.name === "float"
      ? computed(`CAST(${sql} AS ${type.name})`, type)
      : { sql, type };
  }

  function aggregate(node: SqlNode, written: string, scope: Scope): Value {
    const {
      name = written,
      convert = (value: Value) => value,
      gives,
    } = AGGREGATES.get(written) ?? { gives: () => NULL };
    const { children = [], ...clauses } = node;
    const [first] = children.map((child, at) =>
      rewrite(child, scope, child.class === "STAR" || (at > 0 && numberOf(child) !== undefined) ? undefined : convert),
    );
    visit(Object.values(clauses), scope);
    const value = keep({ ...node, function_name: name }, gives(first?.type ?? NULL));
    return value.type.name === "decimal" ? computed(`round(${value.sql}, ${value.type.scale})`, value.type) : value;
  }

  return { rewrites, kept, visit };
}
