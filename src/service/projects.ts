// Summarises each project: what it serves, how its last run went, and what needs a person's attention.

import { inBatches } from "../batches.js";
import { DropfitError, failureOf } from "../errors.js";
import { forgetMonitoring } from "../monitoring/retention.js";
import { readAliases, type Champion } from "../registry/aliases.js";
import { requireProject } from "../registry/overview.js";
import type { TaskRecord } from "../registry/run-record.js";
import { listProjects, listRuns, readSummary, type RunSummary } from "../registry/runs.js";
import type { App } from "./app.js";
import { addDismissed, forgetDismissed, readDismissed } from "./dismissals.js";
import { forgetActivity, readActivity } from "./notices/activity.js";
import type { ProjectNotice } from "./notices/notice.js";
import { currentRecipe } from "./uploads/drop.js";
import { removeIndexes } from "./uploads/index-steps.js";
import { waitingInLedgers, waitingInNotices, waitingInRuns, withId, type Waiting } from "./waiting.js";

export interface ProjectOverview {
  project: string;
  /** Each task's champion. `score` is the model's `metric` on its run's test rows. */
  champions: Record<string, Champion & { metric?: TaskRecord["metric"]; score?: number }>;
  lastRun: RunSummary | null;
  waiting: Waiting[];
}

export interface ProjectDetails extends ProjectOverview {
  /** The latest of each kind, newest first. */
  notices: ProjectNotice[];
}

type Stores = Pick<App["stores"], "datasets" | "models" | "state" | "predictions">;

const RUNS_LOOKED_AT = 10;

export async function describeProjects(stores: Stores): Promise<ProjectOverview[]> {
  return inBatches(await listProjects(stores.models), async (project) =>
    overviewOf(stores, project, await readActivity(stores.state, project)),
  );
}

export async function describeProject(stores: Stores, project: string): Promise<ProjectDetails> {
  const notices = await readActivity(stores.state, project);
  const overview = await overviewOf(stores, project, notices);
  const isKnown = overview.lastRun ?? notices.at(0) ?? (await currentRecipe(stores.datasets, project));
  if (!isKnown) await requireProject(stores.models, project);
  return { ...overview, notices };
}

/** Dismissing what no longer waits is no error, since somebody else may have dealt with it. */
export async function dismissWaiting(stores: Stores, project: string, id: string): Promise<ProjectDetails> {
  const details = await describeProject(stores, project);
  const waiting = details.waiting.filter((own) => own.id !== id);
  if (waiting.length < details.waiting.length) await addDismissed(stores.state, project, id);
  return { ...details, waiting };
}

/** Clears the notices, the prediction log, the live figures and the indexes of a project that has been removed. */
export async function forgetProject(stores: Stores, project: string): Promise<void> {
  const { state } = stores;
  await Promise.all([
    forgetActivity(state, project),
    forgetDismissed(state, project),
    forgetMonitoring(stores, { project }),
    removeIndexes(stores.datasets, project),
  ]);
}

async function overviewOf(stores: Stores, project: string, notices: ProjectNotice[]): Promise<ProjectOverview> {
  const { models, state } = stores;
  const overview: ProjectOverview = { project, champions: {}, lastRun: null, waiting: waitingInNotices(notices) };
  try {
    const runs = await listRuns(models, project, { limit: RUNS_LOOKED_AT });
    overview.lastRun = runs.at(0) ?? null;
    const aliases = await readAliases(models, project);
    const versions = new Set(Array.from(aliases.champions.values(), ({ version }) => version));
    const found = await inBatches(
      [...versions],
      async (version) => runs.find((own) => own.version === version) ?? readSummary(models, { project, version }),
    );
    const served = found.filter((run) => run !== undefined);
    const champions = Array.from(aliases.champions, ([task, champion]) => {
      const { metric, score } = served.find(({ version }) => version === champion.version)?.tasks[task] ?? {};
      return [task, { ...champion, metric, score }] as const;
    });
    overview.champions = Object.fromEntries(champions);
    overview.waiting.unshift(
      ...(await waitingInLedgers(state, notices, aliases)),
      ...waitingInRuns(runs, served, aliases),
    );
  } catch (error) {
    // One damaged project must not hide the others.
    if (!(error instanceof DropfitError)) throw error;
    overview.waiting.unshift(withId({ event: "project.unreadable", ...failureOf(error) }));
  }
  const dismissed = overview.waiting.length > 0 ? await readDismissed(state, project) : [];
  return { ...overview, waiting: overview.waiting.filter(({ id }) => !dismissed.includes(id)) };
}
