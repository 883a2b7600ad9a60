// Removing versions, tasks and projects. Each is safe to repeat, which is how to finish one that was interrupted.

import { inBatches } from "../batches.js";
import { DropfitError } from "../errors.js";
import type { Store } from "../storage/store.js";
import { chooseTask, readAliases, writeAliases, type Aliases } from "./aliases.js";
import { requireProject } from "./overview.js";
import { aliasesPath, projectFolder, removalMarkPath, runPath, versionFolder } from "./paths.js";
import { isFinished, type RunRecord } from "./run-record.js";
import { listRuns, listVersions, readRun, replaceRecord } from "./runs.js";
import { newVersion } from "./version.js";

/** A run in one process writes its record last. After this long, a folder that has none was abandoned. */
const ABANDONED_AFTER_MS = 24 * 3_600_000;

/** Removes all but the newest `keep` versions and those in use. Resolves to the versions removed, newest first. */
export async function prune(models: Store, project: string, keep: number, dryRun = false): Promise<string[]> {
  if (!Number.isInteger(keep) || keep < 1) {
    throw new DropfitError("BadRequest", `keep is ${keep}. Give a whole number of versions, 1 or more.`);
  }
  await requireProject(models, project);
  const { versions, unfinished } = await survey(models, project);
  const inUse = versionsInUse(await readAliases(models, project), unfinished);
  const old = versions.slice(keep).filter((version) => !inUse.has(version));
  return dryRun ? old : removeUnused(models, project, old, unfinished);
}

/** Applies the `keep` of a finished run's recipe. Nothing is removed from a project whose aliases cannot be read. */
export async function pruneAfter(models: Store, { project, recipe }: RunRecord): Promise<string[]> {
  if (recipe?.keep === undefined) return [];
  return prune(models, project, recipe.keep).catch((error: unknown) => {
    if (error instanceof DropfitError) return [];
    throw error;
  });
}

export async function removeVersion(models: Store, project: string, version: string): Promise<void> {
  const { versions, unfinished } = await survey(models, project);
  if (!versions.includes(version)) await readRun(models, project, version);
  if (unfinished.includes(version)) throw stillRunning(project, version);
  if ((await removeUnused(models, project, [version], unfinished)).length === 0) throw inUse(project, version);
}

/** Without a version, the task's champion and history go too. Resolves to the versions that had the task. */
export async function removeTask(models: Store, project: string, name: string, version?: string): Promise<string[]> {
  await requireIdle(models, project);
  const all = await listRuns(models, project, { limit: Infinity });
  const runs = version === undefined ? all : [await readRun(models, project, version)];
  const { champions } = await readAliases(models, project);
  const known = [
    ...(version === undefined ? champions.keys() : []),
    ...runs.flatMap(({ tasks }) => Object.keys(tasks)),
  ];
  const [task] = chooseTask(new Map(known.map((own) => [own, true])), { project, task: name });
  if (version === undefined) await dropChampion(models, project, task);
  else if (champions.get(task)?.version === version) throw inUse(project, version);

  const versions = runs.filter(({ tasks }) => Object.hasOwn(tasks, task)).map((run) => run.version);
  for (const own of versions) await removeFromRun(models, await readRun(models, project, own), task);
  return versions;
}

/** Resolves to the versions that it had. */
export async function removeProject(models: Store, project: string): Promise<string[]> {
  if (!(await models.stat(aliasesPath(project)))) await requireProject(models, project);
  await requireIdle(models, project);
  const versions = await listVersions(models, project);
  await models.remove(aliasesPath(project));
  await removeFiles(models, projectFolder(project));
  return versions;
}

/** Both lists are newest first. */
async function survey(models: Store, project: string): Promise<{ versions: string[]; unfinished: string[] }> {
  const versions = await listVersions(models, project);
  const runs = new Map((await listRuns(models, project, { limit: Infinity })).map((run) => [run.version, run]));
  const abandoned = newVersion(new Date(Date.now() - ABANDONED_AFTER_MS));
  const running = await inBatches(versions, async (version) => {
    const run = runs.get(version);
    return run ? !isFinished(run) : version > abandoned && !(await models.stat(removalMarkPath(project, version)));
  });
  return { versions, unfinished: versions.filter((_, index) => running[index]) };
}

/** The champions, the unfinished runs, and the former champions that one of those may be comparing itself with. */
function versionsInUse({ champions, history }: Aliases, unfinished: string[]): Set<string | undefined> {
  const since = unfinished.at(-1);
  const lately = history.filter(({ at }) => since !== undefined && newVersion(new Date(at)) > since);
  const served = Array.from(champions.values(), ({ version }) => version);
  return new Set([...served, ...unfinished, ...lately.map(({ previous }) => previous)]);
}

async function removeUnused(models: Store, project: string, versions: string[], unfinished: string[]) {
  let aliases = await readAliases(models, project);
  const unused = () => {
    const needed = versionsInUse(aliases, unfinished);
    return versions.filter((version) => !needed.has(version));
  };
  const marked = unused();
  if (marked.length === 0) return [];
  await inBatches(marked, (version) => models.write(removalMarkPath(project, version), ""));
  // Written unchanged, so that a promotion which began before the marks has to begin again.
  while (aliases.etag && !(await writeAliases(models, project, aliases))) aliases = await readAliases(models, project);
  const removed = unused().filter((version) => marked.includes(version));
  for (const version of marked) {
    const mark = removalMarkPath(project, version);
    if (removed.includes(version)) {
      await models.remove(runPath(project, version));
      await removeFiles(models, versionFolder(project, version), mark);
    }
    await models.remove(mark);
  }
  return removed;
}

async function dropChampion(models: Store, project: string, task: string): Promise<void> {
  for (;;) {
    const aliases = await readAliases(models, project);
    if (!aliases.champions.delete(task)) return;
    const history = aliases.history.filter((entry) => entry.task !== task);
    if (await writeAliases(models, project, { ...aliases, history })) return;
  }
}

async function removeFromRun(models: Store, record: RunRecord, task: string): Promise<void> {
  const { project, version } = record;
  const others = Object.entries(record.tasks).filter(([name]) => name !== task);
  if (others.length === 0) return removeVersion(models, project, version);
  await removeFiles(models, `${versionFolder(project, version)}${task}/`);
  await replaceRecord(models, { ...record, tasks: Object.fromEntries(others) });
}

async function removeFiles(models: Store, folder: string, except?: string): Promise<void> {
  const paths: string[] = [];
  for await (const { path } of models.list(folder)) if (path !== except) paths.push(path);
  await inBatches(paths, (path) => models.remove(path));
}

/** A run that is under way would bring back what has been removed. */
async function requireIdle(models: Store, project: string): Promise<void> {
  const running = (await listRuns(models, project)).find((run) => !isFinished(run));
  if (running) throw stillRunning(project, running.version);
}

function stillRunning(project: string, version: string): DropfitError {
  return new DropfitError("RunUnfinished", `Run ${version} of "${project}" has not finished. Wait, or cancel it.`);
}

function inUse(project: string, version: string): DropfitError {
  const cause = `Run ${version} of "${project}" is a champion, or was one when a run that is under way began.`;
  return new DropfitError("VersionInUse", `${cause} Promote another version first, or remove the whole task.`);
}
