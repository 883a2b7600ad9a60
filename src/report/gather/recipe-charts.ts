// Each chart is reduced in SQL to the few numbers that are drawn, whatever the size of its table.

import type { ColumnSchema } from "../../data/schema.js";
import { quoteName } from "../../data/sql.js";
import type { Workspace } from "../../data/workspace.js";
import { formatCount, sum } from "../../numbers.js";
import { TAIL, withoutLongTails, type Range } from "../range.js";
import { counted, formatNumber, formatTime, shorten } from "../text.js";
import type { ChartSource } from "./chart-source.js";
import { sampleOf } from "./sample.js";

type Shape =
  | { type: "empty" }
  | { type: "bar" | "pie"; labels: string[]; values: number[] }
  /** Over text, `x` indexes `labels`. */
  | { type: "line"; x: number[]; y: number[]; labels?: string[] }
  | { type: "histogram"; from: number; to: number; counts: number[] }
  /** Each box is the 5th, 25th, 50th, 75th and 95th percentiles. */
  | { type: "box"; labels: string[]; boxes: number[][] }
  | { type: "scatter"; x: number[]; y: number[]; sizes?: number[] };

/** `note` says what was left out or summarised. */
type Drawing = Shape & { note?: string };

/** Times are seconds since 1970. */
export type Chart = Drawing & { title: string; xName: string; yName: string; xIsTime: boolean };

const MOST_GROUPS = { bar: 31, pie: 7, box: 24, line: 200 };
const DEFAULT_BINS = 25;
const MOST_BINS = 200;
const SCATTERED_ROWS = 600;
const ROWS_FOR_QUANTILES = 200_000;

const GATHERERS = { bar: bars, pie: slices, line, histogram, box: boxes, scatter };

export async function gatherChart(ws: Workspace, source: ChartSource): Promise<Chart> {
  const { recipe, x, y } = source;
  const xName = shorten(x.name);
  const isMean = y && recipe.sql === undefined && (recipe.type === "bar" || recipe.type === "line");
  const yName = y ? `${isMean ? "mean " : ""}${shorten(y.name)}` : "rows";
  const isAlone = recipe.type === "histogram" || (recipe.type === "box" && !y);
  const title = recipe.title ?? (isAlone ? xName : `${yName} ${recipe.type === "scatter" ? "against" : "by"} ${xName}`);
  const drawing = await GATHERERS[recipe.type](ws, source);
  return { ...drawing, title: shorten(title, 160), xName, yName, xIsTime: x.type === "timestamp" };
}

function amountOf({ name, type }: ColumnSchema): string {
  const amount = type === "timestamp" ? `epoch(${quoteName(name)}::TIMESTAMP)` : `${quoteName(name)}::DOUBLE`;
  return `CASE WHEN isfinite(${amount}) THEN ${amount} END`;
}

interface Group<Value> {
  label: string;
  value: Value;
  groupCount: number;
}

/**
 * Aggregates `y` by `x`, and keeps the groups that `weight` ranks highest. A query's own order stands; otherwise text
 * goes by weight and the rest by value.
 */
async function groupsOf<Value>(
  ws: Workspace,
  { recipe, table, x, y }: ChartSource,
  { value, weight = "count(*)", most }: { value: string; weight?: string; most: number },
): Promise<Group<Value>[]> {
  const isQuery = recipe.sql !== undefined;
  const order = isQuery ? "place" : x.type === "text" ? "weight DESC, x" : "x";
  const groups = await ws.rows<{ x: string | number | null; value: Value; groupCount: number }>(`
    SELECT * FROM (
      SELECT x, ${value} AS value, ${weight} AS weight, min(place) AS place, (count(*) OVER ())::DOUBLE AS groupCount
      FROM (
        SELECT ${x.type === "text" ? `${quoteName(x.name)}::VARCHAR` : amountOf(x)} AS x, ${y ? amountOf(y) : "1"} AS y,
          ${isQuery ? "row_number() OVER ()" : "0"} AS place
        FROM ${table.sql})
      WHERE y IS NOT NULL GROUP BY x ORDER BY weight DESC, ${order} LIMIT ${most})
    ORDER BY ${order}`);
  return groups.map((group) => ({ ...group, label: labelOf(group.x, x) }));
}

function labelOf(value: string | number | null, { type, labels }: ColumnSchema): string {
  if (value === null) return "(missing)";
  if (typeof value === "string") return shorten(value);
  if (type === "boolean") return shorten(labels?.[value] ?? value === 1);
  if (type === "timestamp") return formatTime(value);
  return Number.isInteger(value) ? String(value) : formatNumber(value);
}

function noteOnGroups(groups: Group<unknown>[]): string {
  const { groupCount } = groups[0];
  return groupCount > groups.length ? `Shows ${groups.length} of ${formatCount(groupCount)} groups.` : "";
}

function heightOf({ y }: ChartSource): string {
  return y ? "avg(y)" : "count(*)::DOUBLE";
}

async function bars(ws: Workspace, source: ChartSource, most = MOST_GROUPS.bar): Promise<Drawing> {
  const groups = await groupsOf<number>(ws, source, { value: heightOf(source), most });
  if (groups.length === 0) return { type: "empty" };
  const labels = groups.map(({ label }) => label);
  return { type: "bar", labels, values: groups.map(({ value }) => value), note: noteOnGroups(groups) };
}

async function slices(ws: Workspace, source: ChartSource): Promise<Drawing> {
  const size = "greatest(sum(y), 0)::DOUBLE";
  const value = `[${size}, sum(${size}) OVER ()]`;
  const groups = await groupsOf<number[]>(ws, source, { value, weight: size, most: MOST_GROUPS.pie });
  const shown = groups.filter((group) => group.value[0] > 0);
  if (shown.length === 0) return { type: "empty" };
  const labels = shown.map(({ label }) => label);
  const values = shown.map((group) => group.value[0]);
  const others = shown[0].groupCount - shown.length;
  if (others === 0) return { type: "pie", labels, values };
  const rest = Math.max(0, shown[0].value[1] - sum(values));
  return { type: "pie", labels: [...labels, `(${counted(others, "other")})`], values: [...values, rest] };
}

async function line(ws: Workspace, source: ChartSource): Promise<Drawing> {
  const { table, x, y } = source;
  if (x.type === "text") {
    const drawing = await bars(ws, source, MOST_GROUPS.line);
    if (drawing.type !== "bar") return drawing;
    const { labels, values, note } = drawing;
    return { type: "line", labels, x: labels.map((_, index) => index), y: values, note };
  }
  const points = `(SELECT ${amountOf(x)} AS x, ${y ? amountOf(y) : "1"} AS y FROM ${table.sql})`;
  const pointsBy = (key: string, position: string) =>
    ws.rows<{ x: number; y: number }>(`
      SELECT ${position} AS x, ${heightOf(source)} AS y FROM ${points} AS point
      WHERE point.x + point.y IS NOT NULL GROUP BY ${key} ORDER BY 1 LIMIT ${MOST_GROUPS.line + 1}`);
  let found = await pointsBy("point.x", "point.x");
  const isPooled = found.length > MOST_GROUPS.line;
  if (isPooled) {
    const [from, to] = (await extentOf(ws, source)).whole;
    found = await pointsBy(binOf("point.x", [from, to], MOST_GROUPS.line / 2), "avg(point.x)");
  }
  if (found.length === 0) return { type: "empty" };
  const note = isPooled ? `Rows are pooled in ${MOST_GROUPS.line / 2} equal steps.` : "";
  return { type: "line", x: found.map((point) => point.x), y: found.map((point) => point.y), note };
}

function binOf(amount: string, [from, to]: Range, bins: number): string {
  return `least(floor((${amount} - (${from})::DOUBLE) * ${bins} / (${to - from})::DOUBLE), ${bins - 1})::INTEGER`;
}

async function extentOf(ws: Workspace, { table, x }: ChartSource) {
  const [extent] = await ws.rows<{ whole: Range; bulk: Range | null; rows: number; isWhole: boolean }>(`
    SELECT [min(x), max(x)] AS whole, count(x)::DOUBLE AS rows, bool_and(x = floor(x)) AS isWhole,
      (SELECT quantile_disc(${amountOf(x)}, [${TAIL}, ${1 - TAIL}]) FROM ${sampleOf(table, ROWS_FOR_QUANTILES).sql}) AS bulk
    FROM (SELECT ${amountOf(x)} AS x FROM ${table.sql})`);
  return extent;
}

async function histogram(ws: Workspace, source: ChartSource): Promise<Drawing> {
  const { whole, bulk, rows, isWhole } = await extentOf(ws, source);
  if (rows === 0) return { type: "empty" };
  let [from, to] = withoutLongTails(whole, bulk ?? whole);
  let bins = Math.min(source.recipe.bins ?? DEFAULT_BINS, MOST_BINS);
  // A few whole numbers get a bin each: otherwise some bins would hold two values and others none.
  if (from === to || (isWhole && source.recipe.bins === undefined && to - from < 2 * DEFAULT_BINS)) {
    [from, to, bins] = [from - 0.5, to + 0.5, to - from + 1];
  }
  const filled = await ws.rows<{ bin: number; rows: number }>(`
    SELECT ${binOf("x", [from, to], bins)} AS bin, count(*)::DOUBLE AS rows
    FROM (SELECT ${amountOf(source.x)} AS x FROM ${source.table.sql})
    WHERE x BETWEEN '${from}'::DOUBLE AND '${to}'::DOUBLE GROUP BY bin`);
  const counts = new Array<number>(bins).fill(0);
  for (const bin of filled) counts[bin.bin] = bin.rows;
  const outliers = rows - sum(counts);
  const extremes = whole.map((value) => labelOf(value, source.x)).join(" to ");
  const note = outliers > 0 ? `Leaves out ${counted(outliers, "outlier")}; the full range is ${extremes}.` : "";
  return { type: "histogram", from, to, counts, note };
}

async function boxes(ws: Workspace, source: ChartSource): Promise<Drawing> {
  const table = sampleOf(source.table, ROWS_FOR_QUANTILES);
  const quantiles = (amount: string) => `quantile_cont(${amount}, [0.05, 0.25, 0.5, 0.75, 0.95])`;
  const groups = source.y
    ? await groupsOf<number[]>(ws, { ...source, table }, { value: quantiles("y"), most: MOST_GROUPS.box })
    : await ws.rows<Group<number[]>>(`
        SELECT '' AS label, ${quantiles(amountOf(source.x))} AS value, 1 AS groupCount
        FROM ${table.sql} HAVING value IS NOT NULL`);
  if (groups.length === 0) return { type: "empty" };
  const notes = [
    "Boxes span the quartiles, and whiskers the middle 90%.",
    noteOnSample(table.rowCount, source),
    noteOnGroups(groups),
  ];
  const labels = groups.map(({ label }) => label);
  return { type: "box", labels, boxes: groups.map(({ value }) => value), note: notes.join(" ").trim() };
}

function noteOnSample(rows: number, { table }: ChartSource): string {
  return rows < table.rowCount ? `A sample of ${formatCount(rows)} from ${counted(table.rowCount, "row")}.` : "";
}

async function scatter(ws: Workspace, source: ChartSource): Promise<Drawing> {
  const { table, x, y = x, size } = source;
  const complete = `(
    SELECT * FROM (SELECT ${amountOf(x)} AS x, ${amountOf(y)} AS y, ${size ? amountOf(size) : "0"} AS size FROM ${table.sql})
    WHERE x + y IS NOT NULL)`;
  const points = await ws.rows<{ x: number; y: number; size: number | null }>(
    `SELECT * FROM ${sampleOf({ ...table, sql: complete }, SCATTERED_ROWS).sql}`,
  );
  if (points.length === 0) return { type: "empty" };
  const sampled = points.length === SCATTERED_ROWS ? noteOnSample(points.length, source) : "";
  return {
    type: "scatter",
    x: points.map((point) => point.x),
    y: points.map((point) => point.y),
    sizes: size && points.map((point) => point.size ?? 0),
    note: `${sampled}${size ? ` Area shows ${shorten(size.name)}.` : ""}`.trim(),
  };
}
