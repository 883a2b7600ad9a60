import type { Evaluation } from "../metrics/evaluation.js";
import type { MetricValues } from "../metrics/metrics.js";
import type { Segment } from "../metrics/segment.js";
import { DAY_MS } from "../numbers.js";
import type { DriftSummary } from "../scoring/drift-summary.js";
import type { DriftCounts } from "../scoring/drift.js";
import type { Store } from "../storage/store.js";
import type { Watch } from "./degradation.js";
import type { DistinctCount } from "./id-sample.js";
import { daysAfter, folderOf, LEDGERS_ROOT, type TaskId } from "./paths.js";

// A task's ledger says all that monitoring knows of it. An update writes new files, and then replaces the ledger if no
// other update has meanwhile. So each arrival counts exactly once, however often an update is tried.

/** The figures of some predictions that have outcomes. */
export interface LiveFigures extends Pick<Evaluation, "metrics" | "intervals"> {
  matched: number;
  /** The figures are from this many of them: all, or the latest. */
  measuredRows: number;
}

/** What a classifier's own probabilities say that its figures will be. No outcome plays a part in it. */
export interface Estimated {
  metrics: MetricValues;
  rows: number;
}

export interface Day {
  logged: number;
  figures?: LiveFigures;
  estimate?: Estimated;
}

/** The predictions of one week, and their outcomes. An outcome with no prediction is in the week that it came. */
export interface Week {
  /** The names of the files with the hashes of the logged ids, with the outcomes, and with the hashes of their ids. */
  loggedIds?: string;
  outcomes?: string;
  outcomeIds?: string;
  /** The number of matched outcomes, by version. */
  matched: Record<string, number>;
  /** How many of those are from scored files with no ids, and so are not in the log. */
  unlogged: number;
  unmatched: number;
  /** When the latest of its outcomes came, in milliseconds. */
  lastCame: number;
  figures?: LiveFigures;
  /** The names of the outcomes that came in this week, by which a repeat is known. */
  received: string[];
}

/** The drift of one champion's HTTP requests. */
export interface RequestDrift {
  version: string;
  /** The counts of the window that is being filled. */
  counts?: DriftCounts;
  /** The latest measurement. */
  measured?: DriftSummary & { rows: number; at: string };
  /** How many times drift has begun to matter. */
  episodes: number;
}

export interface Ledger {
  generation: number;
  updatedAt?: string;
  /** The arrivals that it holds, and that may not have been removed yet. */
  taken: string[];
  days: Record<string, Day>;
  weeks: Record<string, Week>;
  /** The names of the files with a sample of the logged ids, and with the latest predictions. */
  idSample?: string;
  latest?: string;
  loggedIds: DistinctCount;
  figures?: LiveFigures;
  segments?: Segment[];
  estimate?: Estimated & { version: string };
  versions: Record<string, { figures: LiveFigures; watch?: Watch }>;
  requests?: RequestDrift;
}

const pathOf = (id: TaskId) => `${folderOf(LEDGERS_ROOT, id)}ledger.json`;

export async function readLedger(state: Store, id: TaskId): Promise<{ ledger: Ledger; etag?: string }> {
  const stored = await state.read(pathOf(id));
  if (stored) return { ledger: JSON.parse(stored.bytes.toString()) as Ledger, etag: stored.etag };
  return { ledger: { generation: 0, taken: [], days: {}, weeks: {}, versions: {}, loggedIds: { count: 0 } } };
}

/** Resolves to whether it was written. Its metadata tells the sweep when its oldest week expires. */
export function writeLedger(state: Store, id: TaskId, ledger: Ledger, etag?: string): Promise<boolean> {
  const [oldest] = Object.keys(ledger.weeks).sort();
  return state.writeIf(pathOf(id), JSON.stringify(ledger), etag, { metadata: oldest ? { oldest } : {} });
}

export function weekIn(ledger: Ledger, week: string): Week {
  return (ledger.weeks[week] ??= { matched: {}, unlogged: 0, unmatched: 0, lastCame: 0, received: [] });
}

/** A week is kept until its last day is older than `keptDays`. */
export function hasExpired(week: string, keptDays: number, now: number): boolean {
  return Date.parse(daysAfter(week, 7)) + keptDays * DAY_MS <= now;
}

export function filesOf({ weeks, idSample, latest }: Ledger): string[] {
  const weekly = Object.values(weeks).flatMap(({ loggedIds, outcomes, outcomeIds }) => [
    loggedIds,
    outcomes,
    outcomeIds,
  ]);
  return [idSample, latest, ...weekly].filter((name) => name !== undefined);
}
