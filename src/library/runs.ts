import { setTimeout as sleep } from "node:timers/promises";
import { promote as promoteByHand, type ChampionChange } from "../registry/aliases.js";
import { isFinished, type Progress, type RunRecord } from "../registry/run-record.js";
import * as records from "../registry/runs.js";
import { cancelRun } from "../service/cancel-run.js";
import { accessFor, connectToApp, openModels, type ConnectOptions, type StoreOptions } from "./connect.js";

export interface WaitOptions extends StoreOptions {
  abortSignal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
}

const POLL_MS = 250;

export async function listProjects(options: StoreOptions = {}): Promise<string[]> {
  return records.listProjects(await openModels(options));
}

/** Newest first. */
export async function listRuns(
  project: string,
  options: StoreOptions & records.ListOptions = {},
): Promise<records.RunSummary[]> {
  return records.listRuns(await openModels(options), project, options);
}

export async function getRun(project: string, version: string, options: StoreOptions = {}): Promise<RunRecord> {
  return records.readRun(await openModels(options), project, version);
}

/** Resolves to the record of a run once it has succeeded or failed. The run need not have started yet. */
export async function waitForRun(project: string, version: string, options: WaitOptions = {}): Promise<RunRecord> {
  const models = await openModels(options);
  for (;;) {
    const record = await records.findRun(models, project, version);
    if (record && isFinished(record)) return record;
    if (record?.progress) options.onProgress?.(record.progress);
    await sleep(POLL_MS, undefined, { signal: options.abortSignal });
  }
}

/** Cancels a run that the app is working on. */
export async function cancel(project: string, version: string, options: ConnectOptions = {}): Promise<RunRecord> {
  return cancelRun(await connectToApp(await accessFor(options)), project, version);
}

export interface PromoteOptions extends StoreOptions {
  /** A pinned champion is replaced only by hand. Promoting without this unpins. */
  pin?: boolean;
}

/** Makes a version the champion of "project/task", which is also how to roll back. */
export async function promote(name: string, version: string, options: PromoteOptions = {}): Promise<ChampionChange> {
  return promoteByHand(await openModels(options), { ...splitName(name), version, pin: options.pin });
}

export function splitName(name: string): { project: string; task?: string } {
  const [project, ...rest] = name.split("/");
  return { project, task: rest.join("/") || undefined };
}
