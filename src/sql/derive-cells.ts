// Derived columns for the rows of a request. All models share one database, which can reach no disk at all, and
// each keeps prepared statements, so that a warm request parses and plans nothing.

import {
  BOOLEAN,
  DOUBLE,
  LIST,
  listValue,
  VARCHAR,
  type DuckDBConnection,
  type DuckDBPreparedStatement,
  type DuckDBType,
} from "@duckdb/node-api";
import type { ColumnType } from "../recipe/recipe.js";
import { openDatabase, type Database } from "../table/database.js";
import { findColumns } from "../table/find-columns.js";
import { columnOfCells, type Cell, type Column } from "../table/frame.js";
import type { ColumnSchema, Lineage } from "../table/schema.js";
import { quoteName } from "../table/sql-text.js";
import { derivedSql, needsOf, planLineage, type DerivePlan } from "./derive.js";
import { compileEvaluator } from "./evaluator/evaluator.js";
import type { Values } from "./evaluator/terms.js";
import type { Binding } from "./expression.js";

export interface PreparedDerive {
  /** Those of the outputs that are derived. */
  names: string[];
  compute(rows: Cell[][]): Promise<Map<string, Column>>;
}

const MEMORY_BYTES = 256 * 1024 ** 2;
const MOST_IDLE_STATEMENTS = 4;
const CELL_TYPES: Record<ColumnType, DuckDBType> = {
  number: DOUBLE,
  timestamp: DOUBLE,
  boolean: BOOLEAN,
  text: VARCHAR,
};

let shared: Promise<Database> | undefined;

export async function prepareDerive(lineage: Lineage, outputs: string[]): Promise<PreparedDerive> {
  const db = await (shared ??= openDatabase({ threads: 1, memoryBytes: MEMORY_BYTES, timeLimit: "requestSqlSeconds" }));
  const plan = await planLineage(db, lineage);
  const names = outputs.filter((name) => !plan.raw.includes(findColumns(plan.scope, [name])[0]));
  const results = findColumns(plan.scope, names);
  const { raw, steps } = needsOf(plan, names);
  const inputs = raw.map((column) => ({ at: plan.raw.indexOf(column), type: LIST(CELL_TYPES[column.type]) }));

  const items = results.map(({ sqlName, type }) => (type === "timestamp" ? `epoch_us(${sqlName}) / 1e6` : sqlName));
  const run = statementPool(db, `SELECT ${items.join(", ")} FROM ${derivedSql(parametersSql(raw), steps)}`);
  const evaluate = evaluatorThrough(plan.raw, steps, results);

  const computeCells = async (rows: Cell[][]): Promise<Cell[][]> => {
    const cells = rows.length === 1 && evaluate(rows[0]);
    if (cells) return cells.map((cell) => [cell]);
    const columns = await run((statement) =>
      inputs.forEach(({ at, type }, i) => statement.bindValue(i + 1, listValue(rows.map((row) => row[at])), type)),
    );
    return inputs.length > 0 ? columns : columns.map(([constant]) => rows.map(() => constant));
  };
  return {
    names,
    async compute(rows) {
      const cells = rows.length === 0 ? [] : await computeCells(rows);
      return new Map(names.map((name, index) => [name, columnOfCells(results[index], cells[index] ?? [])]));
    },
  };
}

/** The results for one row without DuckDB, where every step has an evaluator that accepts it. */
function evaluatorThrough(raw: Binding[], steps: DerivePlan["steps"], results: Binding[]) {
  const evaluators = steps.map(({ expression: { tree, uses } }) =>
    compileEvaluator(tree, new Map(uses.map(({ sqlName, type }) => [sqlName, type]))),
  );
  return (row: Cell[]): Cell[] | undefined => {
    const values: Values = new Map(raw.map(({ sqlName }, at) => [sqlName, row[at]]));
    for (const [step, evaluate] of evaluators.entries()) {
      const value = evaluate?.(values);
      if (value === undefined) return undefined;
      values.set(steps[step].result.sqlName, value);
    }
    return results.map(({ sqlName }) => values.get(sqlName) ?? null);
  };
}

/** Even one row is bound as lists: a bare NULL has a type of its own, for which DuckDB would plan the statement again. */
function parametersSql(columns: ColumnSchema[]): string {
  const items = columns.map(({ name, type }, index) => {
    const cell = `unnest($${index + 1}::${CELL_TYPES[type].toString()}[])`;
    return `${type === "timestamp" ? `make_timestamp(TRY_CAST(${cell} * 1e6 AS BIGINT))` : cell} AS ${quoteName(name)}`;
  });
  return `(SELECT ${items.join(", ") || "1"})`;
}

/** A statement holds its bound values until it has run, so requests that overlap each get their own. */
function statementPool(db: Database, sql: string) {
  const idle: { connection: DuckDBConnection; statement: DuckDBPreparedStatement }[] = [];
  const open = async () => {
    const connection = await db.connect();
    return { connection, statement: await db.guard(connection, () => connection.prepare(sql)) };
  };
  return async (bind: (statement: DuckDBPreparedStatement) => void): Promise<Cell[][]> => {
    const { connection, statement } = idle.pop() ?? (await open());
    try {
      bind(statement);
      const result = await db.guard(connection, () => statement.run());
      const columns: Cell[][] = [];
      for (let chunk = 0; chunk < result.chunkCount; chunk++) result.getChunk(chunk).appendToColumns(columns);
      return columns;
    } finally {
      if (idle.length < MOST_IDLE_STATEMENTS) idle.push({ connection, statement });
      else connection.closeSync();
    }
  };
}
