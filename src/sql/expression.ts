import { matchName, noSuchColumn } from "../names.js";
import type { SqlDialect } from "../recipe/recipe.js";
import { columnTypeOf } from "../table/duckdb/column-types.js";
import type { Database } from "../table/duckdb/database.js";
import { emptyTableSql, SQL_TYPES } from "../table/duckdb/sql-text.js";
import type { ColumnSchema, SparkColumnType } from "../table/schema.js";
import type { Types, ValueType } from "./coerce.js";
import { guardExpression } from "./missing.js";
import { rewrite } from "./rewrite.js";
import { checkExpression, NOT_ROW_WISE } from "./sandbox.js";
import { fromSparkSyntax, parsableSpark } from "./spark/syntax.js";
import { translateSpark } from "./spark/translate.js";
import { isNumeric, isTime } from "./spark/values.js";
import {
  badSql,
  explainSqlError,
  nodesOf,
  parseSelect,
  printSelect,
  QUOTING_ADVICE,
  type SqlNode,
} from "./syntax-tree.js";
import { trySql } from "./try.js";

/** A column that an expression may use. It is `name` to the user, and `sqlName` in the SQL that runs. */
export interface Binding extends ColumnSchema {
  sqlName: string;
}

/** "firstSpark" is Spark's SQL in a model that was saved with no `sparkRules`. */
export type Rules = SqlDialect | "firstSpark";

export interface Expression extends ValueType, Pick<ColumnSchema, "spark"> {
  /** This SQL is safe to run and has one of our four column types. It gives NULL where it cannot be computed. */
  sql: string;
  uses: Binding[];
  /** Descriptions of where Spark would compute a different result. */
  differences: string[];
}

const RESPELL = { duckdb: (sql: string) => sql, spark: parsableSpark, firstSpark: fromSparkSyntax };

/** Checks one row-wise expression against the columns in `scope`, reading no row. Fails with `BadSql`. */
export async function compileExpression(
  db: Database,
  source: string,
  scope: Binding[],
  rules: Rules = "duckdb",
): Promise<Expression> {
  try {
    const { select, expression } = await parseExpression(db, RESPELL[rules](source));
    const bindings = resolveColumns(expression, scope, source);
    const types: Types = new Map(bindings);
    const spark = rules === "spark" ? await translateSpark(db, expression, scope) : undefined;
    const differences = rules === "spark" ? [] : await rewrite(db, expression, types, rules);
    for (const node of new Set(nodesOf(expression))) {
      const binding = node.column_names && scope.find(({ name }) => name === node.column_names?.[0]);
      if (binding) node.column_names = [binding.sqlName];
    }
    // Spark's translations give NULL and NaN just where Spark does, so they need no guards.
    if (!spark) guardExpression(expression, types);
    const printed = (await printSelect(db, select)).replace(/^SELECT /, "");
    // The printed SQL is checked again, in case printing turned a name or a constant into something else.
    await parseExpression(db, printed);
    const uses = [...new Set(bindings.values())];
    const { sql, type } = await inferType(db, printed, uses);
    return {
      sql,
      type,
      differences,
      uses,
      ...(spark && (isNumeric(spark) || isTime(spark)) && { spark: spark as SparkColumnType }),
      labels: type === "boolean" ? types.get(expression)?.labels : undefined,
    };
  } catch (error) {
    throw explainSqlError(error);
  }
}

async function parseExpression(db: Database, source: string): Promise<{ select: SqlNode; expression: SqlNode }> {
  const select = await parseSelect(db, `SELECT ${source}`);
  const [expression, ...others] = (select.select_list ?? []) as SqlNode[];
  const clauses = [select.where_clause, select.having, select.qualify, select.sample, expression?.alias];
  const isAlone =
    (select.from_table as SqlNode | undefined)?.type === "EMPTY" &&
    [others, select.modifiers, select.group_expressions].flat().length === 0 &&
    select.aggregate_handling === "STANDARD_HANDLING" &&
    !clauses.some(Boolean);
  if (!isAlone) throw badSql(`Write one SQL expression and nothing more. ${QUOTING_ADVICE}`);
  checkExpression(expression);
  return { select, expression };
}

/** Finds the column that each reference means, and spells the reference as that column is spelled. */
function resolveColumns(expression: SqlNode, scope: Binding[], source: string): Map<SqlNode, Binding> {
  const nodes = nodesOf(expression);
  const names = scope.map(({ name }) => name);
  const lambdas = nodes.filter((node) => node.class === "LAMBDA");
  const variables = lambdas.flatMap(({ lhs }) => nodesOf(lhs).flatMap((node) => node.column_names ?? []));
  const bindings = new Map<SqlNode, Binding>();
  const unknown = new Set<string>();
  for (const node of nodes) {
    // There is no table to name before a dot, so the dot is part of the column's name.
    const written = node.column_names?.join(".");
    if (written === undefined) continue;
    const binding = scope[names.indexOf(matchName(written, names) ?? written)];
    if (binding) {
      node.column_names = [binding.name];
      bindings.set(node, binding);
    } else if (!variables.includes(written)) unknown.add(written);
  }
  if (unknown.size === 0) return bindings;
  // Spark reads "CSH" in double quotes as a string, but DuckDB reads it as a column name.
  const advice = (name: string) => (source.includes(`"${name}"`) ? ` If it is text, write '${name}'.` : "");
  throw badSql(Array.from(unknown, (name) => noSuchColumn(name, names) + advice(name)).join(" "));
}

async function inferType(db: Database, sql: string, uses: Binding[]): Promise<Pick<Expression, "sql" | "type">> {
  const row = emptyTableSql(uses.map(({ sqlName, type }) => ({ name: sqlName, type })));
  // Only the binder knows which functions are aggregates, and it refuses them in a WHERE.
  const [{ sqlType }] = await db
    .describe(`SELECT ${sql} FROM ${row} WHERE (${sql}) IS NULL`)
    .catch((error: unknown) => {
      throw /WHERE clause cannot|UNNEST not supported/.test(String(error)) ? badSql(NOT_ROW_WISE) : error;
    });
  if (sqlType === "INTERVAL") return { sql: trySql(`epoch(${sql})`), type: "number" };
  const type = columnTypeOf(sqlType);
  if (type) return { sql: trySql(`CAST(${sql} AS ${SQL_TYPES[type]})`), type };
  throw badSql(`It gives a ${sqlType}, but a column holds numbers, text, timestamps or booleans.`);
}
