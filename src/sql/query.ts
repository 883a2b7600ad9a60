import { messageOf } from "../errors.js";
import { HIDDEN, matchName, noSuchColumn } from "../names.js";
import type { SqlDialect } from "../recipe/recipe.js";
import { columnTypeOf } from "../table/duckdb/column-types.js";
import { quoteName } from "../table/duckdb/sql-text.js";
import { createTable } from "../table/duckdb/stored-tables.js";
import type { ColumnSchema } from "../table/schema.js";
import type { Table, Workspace } from "../table/workspace.js";
import type { Warning } from "../warnings.js";
import type { Types } from "./coerce.js";
import { guardValues } from "./missing.js";
import { rewrite } from "./rewrite.js";
import { checkQuery } from "./sandbox.js";
import { dialectWarnings, sparkHint } from "./spark/differences.js";
import { parsableSpark } from "./spark/syntax.js";
import { translateSpark } from "./spark/translate.js";
import { badSql, explainSqlError, nodesOf, parseSelect, printSelect, type SqlNode } from "./syntax-tree.js";

const DATA = `${HIDDEN}_query_0`;

/**
 * Runs a user's SELECT, which sees `table` as `data` and can reach nothing else. The result keeps SQL's own types,
 * such as BIGINT and DATE; its `columns` give the nearest of ours. Fails with `BadSql`.
 */
export async function queryTable(
  ws: Workspace,
  table: Table,
  sql: string,
  dialect?: SqlDialect,
): Promise<Table & { warnings: Warning[] }> {
  const names = table.columns.map(({ name }) => name);
  const data = `${DATA} AS NOT MATERIALIZED (SELECT ${names.map(quoteName).join(", ")} FROM ${table.sql})`;
  const compile = async (as?: SqlDialect) => {
    const query = await compileQuery(ws, sql, table.columns, as);
    return { ...query, sql: `WITH ${data} FROM (${query.sql})` };
  };
  try {
    const query = await compile(dialect);
    const result = await createTable(ws, query.sql, []);
    const columns = (await ws.describe(`FROM ${result.sql}`)).map(({ name, sqlType }) => {
      const type = columnTypeOf(sqlType) ?? "text";
      return table.columns.find((column) => column.name === name && column.type === type) ?? { name, type };
    });
    return { ...result, columns, warnings: dialect ? [] : dialectWarnings([{ ...query, place: "The query" }]) };
  } catch (error) {
    const unknown = /(?:Referenced column|does not have a column named) "(.*?)"/.exec(String(error))?.[1];
    const explained = unknown === undefined ? explainSqlError(error) : badSql(noSuchColumn(unknown, names));
    if (dialect || !/(Binder|Catalog) Error|not valid SQL/.test(String(error))) throw explained;
    throw badSql(messageOf(explained) + (await sparkHint(compile("spark").then((query) => ws.describe(query.sql)))));
  }
}

export async function compileQuery(
  ws: Workspace,
  sql: string,
  columns: ColumnSchema[],
  dialect: SqlDialect = "duckdb",
): Promise<{ sql: string; differences: string[] }> {
  const query = await parseSelect(ws, dialect === "spark" ? parsableSpark(sql) : sql);
  const nodes = nodesOf(query);
  const tables = tableNamesFor(nodes);
  checkQuery(query, new Set(tables.keys()));
  await nameResults(ws, query);
  renameTables(nodes, tables);
  const types = resolveColumns(nodes, columns);
  const differences = dialect === "spark" ? [] : await rewrite(ws, query, types, dialect);
  if (dialect === "spark") await translateSpark(ws, query, columns);
  else guardValues(query, types);
  const printed = await printSelect(ws, query);
  // The printed SQL is checked again, in case printing turned a name or a constant into something else.
  checkQuery(await parseSelect(ws, printed), new Set(tables.values()));
  return { sql: printed, differences };
}

/** DuckDB names an unaliased column after its SQL, so the user's SQL is set as the alias before it is rewritten. */
async function nameResults(ws: Workspace, query: SqlNode): Promise<void> {
  const shell = await parseSelect(ws, "SELECT 1");
  const items = nodesOf(query).flatMap(({ select_list = [] }) => select_list as SqlNode[]);
  for (const item of items) {
    const expands = nodesOf(item).some((node) => node.class === "STAR" || node.function_name === "unnest");
    if (item.alias || item.class === "COLUMN_REF" || item.class === "POSITIONAL_REFERENCE" || expands) continue;
    item.alias = (await printSelect(ws, { ...shell, select_list: [item] })).replace(/^SELECT /, "");
  }
}

function definitionsIn(nodes: SqlNode[]): { key: string }[] {
  return nodes.flatMap(({ cte_map }) => (cte_map as { map?: { key: string }[] } | undefined)?.map ?? []);
}

/**
 * Assigns an internal name to `data` and to each CTE. Outside its scope, a name that the user chose could resolve to a
 * workspace table or a file, whereas an internal name resolves to nothing.
 */
function tableNamesFor(nodes: SqlNode[]): Map<string, string> {
  const names = new Set(["data", ...definitionsIn(nodes).map(({ key }) => key.toLowerCase())]);
  return new Map(Array.from(names, (name, index) => [name, `${HIDDEN}_query_${index}`]));
}

function renameTables(nodes: SqlNode[], tables: Map<string, string>): void {
  const rename = (name: string) => tables.get(name.toLowerCase()) ?? name;
  for (const definition of definitionsIn(nodes)) definition.key = rename(definition.key);
  for (const node of nodes) {
    if (typeof node.cte_name === "string") node.cte_name = rename(node.cte_name);
    if (node.type !== "BASE_TABLE" || node.table_name === undefined) continue;
    node.alias ||= node.table_name;
    node.table_name = rename(node.table_name);
  }
}

/** Respells references to the data's columns. Names that the query makes up are left to DuckDB. */
function resolveColumns(nodes: SqlNode[], columns: ColumnSchema[]): Types {
  const names = columns.map(({ name }) => name);
  const aliases = nodes.flatMap((node) => [node.alias, node.aliases, node.column_name_alias]).flat();
  const ownNames = new Set(aliases.filter((alias) => typeof alias === "string").map((alias) => alias.toLowerCase()));
  const types: Types = new Map();
  for (const node of nodes) {
    const path = node.column_names;
    if (!path) continue;
    const qualifier = matchName(path.join("."), names) === undefined ? path.slice(0, -1) : [];
    const written = path.slice(qualifier.length).join(".");
    const name = ownNames.has(written.toLowerCase()) ? undefined : matchName(written, names);
    if (name === undefined) continue;
    node.column_names = [...qualifier, name];
    types.set(node, columns[names.indexOf(name)]);
  }
  return types;
}
