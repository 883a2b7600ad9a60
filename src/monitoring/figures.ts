import { columnOf } from "../features/encoding.js";
import { categoriesOf } from "../features/levels.js";
import { measureSegment, type Segment } from "../metrics/segment.js";
import type { ModelInterface } from "../model/model.js";
import { sum } from "../numbers.js";
import { quoteText } from "../table/duckdb/sql-text.js";
import type { Column } from "../table/frame.js";
import { levelsOf, type Level } from "../training/audit/levels.js";
import { segmentOf } from "../training/audit/segments.js";
import type { Update } from "./files.js";
import type { LiveFigures } from "./ledger.js";
import { SEGMENT_PREFIX } from "./log-rows.js";
import { latestWeeks, matchedIn, OUTCOMES, type OutcomeTable } from "./outcome-table.js";
import { weekOf } from "./paths.js";
import type { Promised } from "./promises.js";
import { mostRows, readScored, type ReadRows } from "./read-scored.js";

// Measures the matched outcomes: for the days, weeks and versions that have changed, and over all.

/** A figure is from at most this many of the latest outcomes, so that it takes no longer as they pile up. */
const MOST_MEASURED = 100_000;

/** Returns a query for the latest matched outcomes that meet a condition. Those of one batch are in random order. */
export function latestSql(condition: string, rows: number): string {
  return `FROM ${OUTCOMES} WHERE time IS NOT NULL AND ${condition} ORDER BY time DESC, hash LIMIT ${rows}`;
}

export async function updateFigures(
  update: Update,
  table: OutcomeTable,
  model: ModelInterface,
  promised: Promised | undefined,
  changed: { weeks: string[]; versions: string[] },
): Promise<void> {
  const { ws, ledger } = update;
  const most = mostRows(model, MOST_MEASURED);
  const total = (version?: string) => sum(Object.values(ledger.weeks).map((week) => matchedIn(week, version)));
  const read = (condition: string, texts?: string[]) => readScored(ws, model, latestSql(condition, most), texts);

  for (const week of changed.weeks) {
    const inWeek = `week = ${quoteText(week)}`;
    const days = await ws.rows<{ day: string; count: number }>(
      `SELECT day, count(*)::DOUBLE AS count FROM ${OUTCOMES} WHERE ${inWeek} AND time IS NOT NULL GROUP BY day`,
    );
    for (const [day, own] of Object.entries(ledger.days)) if (weekOf(day) === week) delete own.figures;
    for (const { day, count } of days)
      (ledger.days[day] ??= { logged: 0 }).figures = figuresOn(await read(`day = ${quoteText(day)}`), count);
    ledger.weeks[week].figures =
      days.length > 0 ? figuresOn(await read(inWeek), matchedIn(ledger.weeks[week])) : undefined;
  }
  for (const version of changed.versions) {
    await table.load(latestWeeks(ledger, most, version));
    const figures = figuresOn(await read(`version = ${quoteText(version)}`), total(version));
    ledger.versions[version] = { ...ledger.versions[version], figures };
  }
  ledger.versions = Object.fromEntries(Object.entries(ledger.versions).filter(([version]) => total(version) > 0));

  await table.load(latestWeeks(ledger, most));
  const columns = model.segments?.map(({ name }) => name) ?? [];
  const all = await read(
    "true",
    columns.map((name) => SEGMENT_PREFIX + name),
  );
  ledger.figures = figuresOn(all, total());
  ledger.segments = columns.flatMap((column) => {
    const before = promised?.segments.filter((segment) => segment.column === column) ?? [];
    return levelsLike(before, columnOf(all.frame, SEGMENT_PREFIX + column)).map((level) =>
      segmentOf(all, column, level),
    );
  });
}

function figuresOn({ scored }: ReadRows, matched: number): LiveFigures {
  const { rows, metrics, intervals } =
    scored.labels.length > 0 ? measureSegment(scored) : { rows: 0, metrics: {}, intervals: {} };
  return { matched, measuredRows: rows, metrics, intervals };
}

/** Cuts logged values, which are text, into the bands or periods that the promised segments had. */
function levelsLike(promised: Segment[], column: Column): Level[] {
  const { codes, levels } = categoriesOf(column);
  const bands = promised.filter(({ from, below }) => (from ?? below) !== undefined);
  const period = promised.find(({ value }) => /^\d{4}(-\d\d){0,2}$/.test(value))?.value.length;
  const names = levels.map((level) => {
    const band = bands.find(({ from = -Infinity, below = Infinity }) => Number(level) >= from && Number(level) < below);
    if (band) return band.value;
    if (period !== undefined && /^\d{4}-\d\d-\d\dT/.test(level)) return level.slice(0, period);
    const alike = promised.filter(({ value }) => value.toLowerCase() === level.toLowerCase());
    return alike.length === 1 ? alike[0].value : level;
  });
  const placeOf = ({ value }: Level) => promised.findIndex((own) => own.value === value) + 1 || Infinity;
  return levelsOf({ type: "text", codes, levels: names }).sort((a, b) => placeOf(a) - placeOf(b) || 0);
}
