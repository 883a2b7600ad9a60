import { HIDDEN, matchName, noSuchColumn } from "../names.js";
import { columnTypeOf } from "../table/column-types.js";
import type { ColumnSchema } from "../table/schema.js";
import { quoteName } from "../table/sql-text.js";
import { createTable } from "../table/stored-tables.js";
import type { Table, Workspace } from "../table/workspace.js";
import { coerce, type Types } from "./coerce.js";
import { checkQuery } from "./sandbox.js";
import { translateSpark } from "./spark.js";
import { badSql, explainSqlError, nodesOf, parseSelect, printSelect, type SqlNode } from "./syntax-tree.js";
import { shieldTry } from "./try.js";

const DATA = `${HIDDEN}_query_0`;

/**
 * Runs a user's SELECT, which sees `table` as `data` and can reach nothing else. The result keeps SQL's own types,
 * such as BIGINT and DATE; its `columns` give the nearest of ours. Fails with `BadSql`.
 */
export async function queryTable(ws: Workspace, table: Table, sql: string): Promise<Table> {
  const names = table.columns.map(({ name }) => name);
  try {
    const data = `${DATA} AS NOT MATERIALIZED (SELECT ${names.map(quoteName).join(", ")} FROM ${table.sql})`;
    const result = await createTable(ws, `WITH ${data} FROM (${await compileQuery(ws, sql, table.columns)})`, []);
    const columns = (await ws.describe(`FROM ${result.sql}`)).map(({ name, typeId }) => {
      const type = columnTypeOf(typeId) ?? "text";
      return table.columns.find((column) => column.name === name && column.type === type) ?? { name, type };
    });
    return { ...result, columns };
  } catch (error) {
    const unknown = /(?:Referenced column|does not have a column named) "(.*?)"/.exec(String(error))?.[1];
    throw unknown === undefined ? explainSqlError(error) : badSql(noSuchColumn(unknown, names));
  }
}

async function compileQuery(ws: Workspace, sql: string, columns: ColumnSchema[]): Promise<string> {
  const query = await parseSelect(ws, sql);
  const nodes = nodesOf(query);
  const tables = tableNamesFor(nodes);
  checkQuery(query, new Set(tables.keys()));
  renameTables(nodes, tables);
  const types = resolveColumns(nodes, columns);
  for (const node of nodes) {
    translateSpark(node, types);
    coerce(node, types);
    shieldTry(node);
  }
  const printed = await printSelect(ws, query);
  // Printing must not have turned a name or a constant into something else.
  checkQuery(await parseSelect(ws, printed), new Set(tables.values()));
  return printed;
}

function definitionsIn(nodes: SqlNode[]): { key: string }[] {
  return nodes.flatMap(({ cte_map }) => (cte_map as { map?: { key: string }[] } | undefined)?.map ?? []);
}

/**
 * Our own name for `data` and for each table that a WITH defines. Outside its scope, a name of the user's choosing
 * could mean one of the workspace's tables, or a file. Ours mean nothing there.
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
