import { DAY_MS } from "../numbers.js";
import { projectFolder } from "../registry/paths.js";
import { checkName } from "../storage/paths.js";

// Where monitoring keeps its files. The log is in `predictions`, for anyone to read. All else is in `state`.

export interface TaskId {
  project: string;
  task: string;
}

/** Returns the UTC date of a time in milliseconds, as in 2027-01-31. */
export function dayOf(time: number): string {
  return new Date(time).toISOString().slice(0, 10);
}

export function daysAfter(day: string, days: number): string {
  return dayOf(Date.parse(day) + days * DAY_MS);
}

/** Returns the Monday of a day's week. */
export function weekOf(day: string): string {
  return daysAfter(day, -((new Date(day).getUTCDay() + 6) % 7));
}

/** No project's name starts with "_", so the log cannot meet a project's scored files. */
export const LOG_ROOT = "_log/";
/** The summary or error of each file of outcomes. */
export const NOTES_ROOT = "_outcomes/";
export const ARRIVALS_ROOT = "monitoring/arrivals/";
export const LEDGERS_ROOT = "monitoring/ledgers/";
export const FILES_ROOT = "monitoring/files/";

/** Returns a task's folder under one of the roots, or with no task its project's. */
export function folderOf(root: string, { project, task }: { project: string; task?: string }): string {
  if (task !== undefined) checkName("task", task);
  return `${root}${projectFolder(project)}${task === undefined ? "" : `${task}/`}`;
}

export function taskAt(root: string, path: string): TaskId {
  const [project, task] = path.slice(root.length).split("/");
  return { project, task };
}

export function logFolder(id: TaskId, day: string): string {
  return `${folderOf(LOG_ROOT, id)}date=${day}/`;
}

export function dayOfLogPath(path: string): string {
  return /date=([\d-]+)\/[^/]*$/.exec(path)?.[1] ?? "";
}
