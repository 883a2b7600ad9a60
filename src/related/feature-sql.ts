// Writes the SQL that turns related rows into features. Training, scoring and exports all use it.
//
// Each feature is defined once, from five aggregates that are exact and take rows in any order. So the query can have
// whichever shape is quickest for the rows at hand, and give the same bits.

import { HIDDEN } from "../names.js";
import { DAY_SECONDS } from "../numbers.js";
import { quoteName, quoteText } from "../table/duckdb/sql-text.js";
import type { Aggregation, RelatedTable } from "../table/schema.js";
import { KEY, MOMENT, ROW, TIME } from "./matching.js";

/**
 * `single` is for one main row, numbered 0, and the rows of its key. `paired` joins each main row to the related rows
 * that it may see. `running` passes over each key's rows once, however many main rows have that key.
 */
export type QueryShape = "single" | "paired" | "running";

type Aggregate = "count" | "sum" | "min" | "max" | "distinct";

/** Aggregates a value over the rows that a main row may see. Only counts and sums take a window. */
type Over = (aggregate: Aggregate, value: string, window?: number) => string;

type Featured = Pick<RelatedTable, "time" | "isDaily" | "features">;

const EDGE = `${HIDDEN}_edge`;

/** A row costs about this many times as much in a running query as a pair does in a join. */
const PAIRS_PER_RUNNING_ROW = 10;

/** `pairs` counts the combinations of a main row and a related row that have the same key. */
export function shapeFor(mainRows: number, relatedRows: number, pairs: number): QueryShape {
  return pairs > PAIRS_PER_RUNNING_ROW * (mainRows + relatedRows) ? "running" : "paired";
}

/**
 * `main` has `ROW`, `KEY` and `MOMENT`, and `related` has `KEY`, `TIME` and the table's columns. The query gives `ROW`
 * and the features, for every main row, in any order.
 */
export function featuresSql(table: Featured, main: string, related: string, shape: QueryShape): string {
  const moment = table.isDaily ? `floor(${MOMENT} / ${DAY_SECONDS}) * ${DAY_SECONDS}` : MOMENT;
  const rows = `(SELECT ${ROW}, ${KEY}, ${moment} AS ${MOMENT} FROM ${main})`;
  if (shape === "running") return runningSql(table, rows, related);
  const items = itemsOf(table, (aggregate, value, window) => {
    const recent = window === undefined ? value : `if(${TIME} >= ${MOMENT} - ${doubleSql(window)}, ${value}, NULL)`;
    // DISTINCT sets up a hash table, which takes longer than all the rest of a single row's query.
    if (aggregate === "distinct" && shape === "single") return `coalesce(list_unique(list(${value})), 0)`;
    return callSql(aggregate, recent);
  });
  if (shape === "single") {
    const seen = `(FROM ${related}, (SELECT ${MOMENT} FROM ${rows}))`;
    return `SELECT 0 AS ${ROW}, ${items} FROM ${seen} WHERE ${TIME} < ${MOMENT}`;
  }
  return `SELECT ${ROW},\n  ${items}
FROM ${rows} AS own
LEFT JOIN ${related} AS theirs ON theirs.${KEY} = own.${KEY} AND ${TIME} < ${MOMENT}
GROUP BY ${ROW}`;
}

/**
 * Each main row puts a probe among its key's rows at its moment, and one at the start of each window. A probe comes
 * before the rows of its own time, and reads the running totals. A window's total is the difference of two probes.
 */
function runningSql(table: Featured, rows: string, related: string): string {
  const edges = [0];
  const totals: string[] = [];
  const indexIn = <Item>(list: Item[], item: Item) => (list.includes(item) ? list.indexOf(item) : list.push(item) - 1);
  const items = itemsOf(table, (aggregate, value, window) => {
    const total = `${HIDDEN}_${indexIn(totals, callSql(aggregate, value, " OVER earlier"))}`;
    const at = (edge: number) => `max(if(${EDGE} = ${doubleSql(edges[indexIn(edges, edge)])}, ${total}, NULL))`;
    return window === undefined ? at(0) : `(${at(0)} - ${at(window)})`;
  });
  const probes = `SELECT *, unnest([${edges.map(doubleSql).join(", ")}]) AS ${EDGE} FROM ${rows}`;
  return `SELECT ${ROW}, ${items} FROM (
      SELECT ${ROW}, ${MOMENT}, ${EDGE}, ${totals.map((total, at) => `${total} AS ${HIDDEN}_${at}`).join(", ")}
      FROM (${probes} UNION ALL BY NAME SELECT * FROM ${related})
      WINDOW earlier AS (
        PARTITION BY ${KEY} ORDER BY coalesce(${TIME}, ${MOMENT} - ${EDGE}) NULLS FIRST, ${ROW} NULLS LAST
        ROWS UNBOUNDED PRECEDING)
      QUALIFY ${ROW} IS NOT NULL)
    GROUP BY ${ROW}`;
}

function callSql(aggregate: Aggregate, value: string, over = ""): string {
  if (aggregate === "distinct") return `count(DISTINCT ${value})${over}`;
  return aggregate === "sum" ? `coalesce(sum(${value})${over}, 0)` : `${aggregate}(${value})${over}`;
}

function itemsOf(table: Featured, over: Over): string {
  return table.features
    .map(({ name, related }) => `${featureSql(related, table, over)} AS ${quoteName(name)}`)
    .join(",\n  ");
}

function featureSql({ kind, column = "", window, level, scale = 1 }: Aggregation, { time }: Featured, over: Over) {
  const value = quoteName(column);
  const whole = `TRY_CAST(${value} * ${doubleSql(scale)} AS HUGEINT)`;
  const count = (counted: string) => `${over("count", counted, window)}::DOUBLE`;
  const total = () => `${over("sum", whole, window)}::DOUBLE / ${doubleSql(scale)}`;
  const since = (end: Aggregate) =>
    `(max(${MOMENT}) - ${over(end, TIME)}) / ${time?.own.type === "number" ? 1 : DAY_SECONDS}`;
  switch (kind) {
    case "count":
      return count(TIME);
    case "sinceLast":
      return since("max");
    case "sinceFirst":
      return since("min");
    case "sum":
      return total();
    case "mean":
      return `${total()} / nullif(${count(whole)}, 0)`;
    case "min":
    case "max":
      return over(kind, value);
    case "last":
      // Of rows with the same time, the greatest value is taken, so that their order does not matter.
      return time ? `(${over("max", `if(${TIME} IS NULL, NULL, {t: ${TIME}, v: ${value}})`)}).v` : over("max", value);
    case "distinct":
      return `${over("distinct", value)}::DOUBLE`;
    case "share":
      return `${count(`if(${value} = ${quoteText(String(level))}, 1, NULL)`)} / nullif(${count(TIME)}, 0)`;
  }
}

/** A number without an exponent would be read as a decimal. */
function doubleSql(value: number): string {
  return value.toExponential();
}
