import { inBatches, pack } from "../batches.js";
import { sum } from "../numbers.js";
import { quoteText } from "../table/duckdb/sql-text.js";
import { LOG_COLUMNS } from "./append-log.js";
import {
  addRows,
  fileNamed,
  saveArrays,
  saveRows,
  SCRATCH_BYTES,
  shortHashes,
  withParquet,
  type Update,
} from "./files.js";
import { weekIn, type Ledger, type Week } from "./ledger.js";
import { NO_ID } from "./log-rows.js";

// The outcomes are stored by week. An update loads only the weeks that it needs, into one table.

/** It has a row for each id with an outcome. Its `time` and the other columns of the log are null if it is unmatched. */
export const OUTCOMES = "outcomes";

/** `came` is when the id's first outcome arrived, and `corrected` when its present one did. */
const OUTCOME_COLUMNS = `${LOG_COLUMNS}, outcome VARCHAR, came TIMESTAMP, corrected TIMESTAMP`;

const WEEK_SQL = "strftime(date_trunc('week', coalesce(day::DATE, came::DATE)), '%Y-%m-%d')";

export interface OutcomeTable {
  load(weeks: string[]): Promise<void>;
  /** Deletes the rows that meet a condition. They must have been loaded. */
  remove(condition: string): Promise<void>;
  add(query: string): Promise<void>;
  /** Stores the weeks that have changed, and resolves to them and to the versions that they concern. */
  save(): Promise<{ weeks: string[]; versions: string[] }>;
}

export async function openOutcomeTable(update: Update): Promise<OutcomeTable> {
  const { ws, ledger } = update;
  await ws.run(`CREATE TABLE ${OUTCOMES} (${OUTCOME_COLUMNS}, week VARCHAR)`);
  const [loaded, changed, versions] = [new Set<string>(), new Set<string>(), new Set<string>()];

  async function load(weeks: string[]): Promise<void> {
    const names = weeks.flatMap((week) => (loaded.has(week) ? [] : (weekIn(ledger, week).outcomes ?? [])));
    for (const week of weeks) loaded.add(week);
    if (names.length === 0) return;
    const sources = await inBatches(names, (name) => fileNamed(update, name));
    for (const some of pack(sources, ({ size }) => size, SCRATCH_BYTES))
      await withParquet(ws, some, (rows) => addRows(ws, OUTCOMES, `FROM ${rows}`));
  }

  async function touch(rows: string): Promise<void> {
    const touched = await ws.rows<{ week: string; version: string | null }>(
      `SELECT DISTINCT week, version FROM ${rows}`,
    );
    await load([...new Set(touched.map(({ week }) => week))]);
    for (const { week, version } of touched) {
      changed.add(week);
      if (version !== null) versions.add(version);
    }
  }

  return {
    load,
    async remove(condition) {
      await touch(`(FROM ${OUTCOMES} WHERE ${condition})`);
      await ws.run(`DELETE FROM ${OUTCOMES} WHERE ${condition}`);
    },
    async add(query) {
      const rows = `SELECT *, ${WEEK_SQL} AS week FROM (${query})`;
      await touch(`(${rows})`);
      await addRows(ws, OUTCOMES, rows);
    },
    async save() {
      for (const week of changed) await saveWeek(update, week);
      return { weeks: [...changed], versions: [...versions] };
    },
  };
}

async function saveWeek(update: Update, monday: string): Promise<void> {
  const { ws, ledger } = update;
  const rows = `FROM ${OUTCOMES} WHERE week = ${quoteText(monday)}`;
  const counts = await ws.rows<{ version: string | null; count: number; unlogged: number; came: number }>(`
    SELECT version, count(*)::DOUBLE AS count, count_if(starts_with(id, ${quoteText(NO_ID)}))::DOUBLE AS unlogged,
      epoch_ms(max(came))::DOUBLE AS came
    ${rows} GROUP BY version`);
  Object.assign(weekIn(ledger, monday), {
    outcomes: await saveRows(update, rows),
    outcomeIds: await saveArrays(update, await shortHashes(ws, `(${rows})`)),
    matched: Object.fromEntries(counts.flatMap(({ version, count }) => (version === null ? [] : [[version, count]]))),
    unlogged: sum(counts.map(({ unlogged }) => unlogged)),
    unmatched: counts.find(({ version }) => version === null)?.count ?? 0,
    lastCame: Math.max(0, ...counts.map(({ came }) => came)),
  } satisfies Partial<Week>);
}

/** Lists the newest weeks that together have `wanted` matched outcomes: of one version, or else of any. */
export function latestWeeks({ weeks }: Ledger, wanted: number, version?: string): string[] {
  let found = 0;
  return Object.keys(weeks)
    .sort()
    .reverse()
    .filter((week) => {
      const count = matchedIn(weeks[week], version);
      return count > 0 && (found += count) - count < wanted;
    });
}

export function matchedIn({ matched }: Week, version?: string): number {
  return sum(Object.entries(matched).map(([own, count]) => (own === (version ?? own) ? count : 0)));
}
