import { DropfitError } from "../errors.js";
import { HIDDEN, matchName } from "../names.js";
import type { Derivation, ReadOptions, SqlDialect } from "../recipe/recipe.js";
import type { Database } from "../table/duckdb/database.js";
import { quoteName } from "../table/duckdb/sql-text.js";
import { findColumns } from "../table/find-columns.js";
import type { ColumnSchema, FeaturePlan } from "../table/schema.js";
import { startingColumns } from "../table/schema.js";
import { compileExpression, type Binding, type Expression, type Rules } from "./expression.js";
import { sparkHint } from "./spark/differences.js";

interface Step {
  derivation: Derivation;
  expression: Expression;
  result: Binding;
}

/** Checked derivations. Each result has a SQL name of its own, so a raw column that it replaces is still there. */
export interface DerivePlan {
  raw: Binding[];
  steps: Step[];
  /** The columns afterwards: the raw ones that were not replaced, then the derived ones. */
  scope: Binding[];
  problems: string[];
  rules: Rules;
}

const LONGEST_CHAIN = 100;

export async function planDerive(
  db: Database,
  columns: ColumnSchema[],
  derive: Derivation[],
  rules: Rules = "duckdb",
): Promise<DerivePlan> {
  const raw = columns.map((column) => ({ ...column, sqlName: column.name }));
  const plan: DerivePlan = { raw, steps: [], scope: raw, problems: [], rules };
  for (const [index, derivation] of derive.entries()) {
    const { name, sql } = derivation;
    const expression = await compileIn(db, plan, `derive.${name}`, sql);
    // A failed derivation still gives a column, or each use of it would be reported as another mistake.
    const { type = "number", labels, spark } = expression ?? {};
    const result = {
      name,
      type,
      ...(labels && { labels }),
      ...(spark && { spark }),
      sqlName: `${HIDDEN}_derived_${index}`,
    };
    if (expression) plan.steps.push({ derivation, expression, result });
    const names = plan.scope.map((column) => column.name);
    const replaced = matchName(name, names);
    plan.scope = [...plan.scope.filter((column) => column.name !== replaced), result];
  }
  if (inLayers(plan.steps).length > LONGEST_CHAIN) {
    plan.problems.push(`derive: At most ${LONGEST_CHAIN} columns can each build on the one before. Combine some.`);
  }
  return plan;
}

/** Checks a saved plan's SQL again, since a model's file may have been edited. */
export async function checkFeaturePlan(db: Database, saved: FeaturePlan): Promise<DerivePlan> {
  const rules = saved.dialect === "spark" && !saved.sparkRules ? "firstSpark" : saved.dialect;
  const plan = await planDerive(db, startingColumns(saved), saved.derive, rules);
  requireSound(plan);
  return plan;
}

/** Compiles `sql` against the plan's columns. If it has a mistake, adds that to the plan's problems. */
export async function compileIn(
  db: Database,
  plan: DerivePlan,
  place: string,
  sql: string,
): Promise<Expression | undefined> {
  try {
    return await compileExpression(db, sql, plan.scope, plan.rules);
  } catch (error) {
    if (!(error instanceof DropfitError && error.code === "BadSql")) throw error;
    const hint = plan.rules === "duckdb" ? await sparkHint(compileExpression(db, sql, plan.scope, "spark")) : "";
    plan.problems.push(`${place}: ${error.message}${hint}`);
    return undefined;
  }
}

export function requireSound({ problems }: DerivePlan): void {
  if (problems.length > 0) throw new DropfitError("BadSql", problems.join("\n"));
}

/** Returns SQL for a FROM clause: the rows of `source`, plus a column for each step under its `sqlName`. */
export function derivedSql(source: string, steps: Step[]): string {
  return inLayers(steps).reduce((rows, layer) => {
    const items = layer.map(({ expression, result }) => `${expression.sql} AS ${result.sqlName}`);
    const computed = `(SELECT *, ${items.join(", ")} FROM ${rows})`;
    const finite = layer
      .filter(({ result }) => result.type === "number" || result.type === "timestamp")
      .map(({ result: { sqlName } }) => `CASE WHEN isfinite(${sqlName}) THEN ${sqlName} END AS ${sqlName}`);
    return finite.length === 0 ? computed : `(SELECT * REPLACE (${finite.join(", ")}) FROM ${computed})`;
  }, source);
}

/** Puts each step in the first layer after its dependencies, so that the SQL nests as little as possible. */
function inLayers(steps: Step[]): Step[][] {
  const layers: Step[][] = [];
  for (const step of steps) {
    const isUsed = ({ result }: Step) => step.expression.uses.includes(result);
    const depth = layers.findLastIndex((layer) => layer.some(isUsed)) + 1;
    (layers[depth] ??= []).push(step);
  }
  return layers;
}

/** The raw columns and steps that the named columns need, and no others. */
export function needsOf(plan: DerivePlan, names: string[]): Pick<DerivePlan, "raw" | "steps"> {
  const needed = new Set(findColumns(plan.scope, names));
  for (const { expression, result } of plan.steps.toReversed()) {
    if (needed.has(result)) for (const column of expression.uses) needed.add(column);
  }
  return {
    raw: plan.raw.filter((column) => needed.has(column)),
    steps: plan.steps.filter(({ result }) => needed.has(result)),
  };
}

/** Column lineage as plain data. Nodes are numbered with the raw columns first, then the steps. */
export interface LineageGraph {
  read: ReadOptions;
  raw: ColumnSchema[];
  steps: { derivation: Derivation; uses: number[] }[];
  scope: { name: string; node: number }[];
  dialect?: SqlDialect;
}

export function lineageGraphOf({ raw, steps, scope, rules }: DerivePlan, read: ReadOptions): LineageGraph {
  const nodes = new Map([...raw, ...steps.map(({ result }) => result)].map((column, node) => [column, node]));
  // A derivation that failed has no step, and so no node.
  const nodeOf = (column: Binding) => nodes.get(column) ?? -1;
  return {
    read,
    raw: raw.map(schemaOf),
    steps: steps.map(({ derivation, expression }) => ({ derivation, uses: expression.uses.map(nodeOf) })),
    scope: scope.map((column) => ({ name: column.name, node: nodeOf(column) })),
    dialect: rules === "duckdb" ? rules : "spark",
  };
}

/** The raw columns and derivations that the named columns need, and no others. */
export function featurePlanOf({ read, raw, steps, scope, dialect }: LineageGraph, names: string[]): FeaturePlan {
  const needed = new Set(findColumns(scope, names).map(({ node }) => node));
  for (let step = steps.length - 1; step >= 0; step--) {
    if (needed.has(raw.length + step)) for (const node of steps[step].uses) needed.add(node);
  }
  const derive = steps.filter((_, step) => needed.has(raw.length + step)).map(({ derivation }) => derivation);
  const rules = derive.length > 0 && { dialect, ...(dialect === "spark" && { sparkRules: 2 }) };
  return { read, columns: raw.filter((_, node) => needed.has(node)), derive, ...rules };
}

export function schemaOf(binding: Binding): ColumnSchema {
  const schema: ColumnSchema & Partial<Binding> = { ...binding };
  delete schema.sqlName;
  return schema;
}

/** An item of a select list that gives a column its own name back. */
export function selectAsNamed({ name, sqlName }: Binding): string {
  return `${quoteName(sqlName)} AS ${quoteName(name)}`;
}
