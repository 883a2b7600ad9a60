import { DropfitError } from "../errors.js";
import * as removal from "../registry/removal.js";
import { findConnection } from "../storage/connection.js";
import { accessFor, connectToApp, modelsAt, openModels, type StoreOptions } from "./connect.js";
import { splitName } from "./runs.js";

export interface PruneOptions extends StoreOptions {
  /** How many of the newest successful runs stay. So do each task's champion and the one before it. */
  keep: number;
  /** Only says which versions would go. */
  dryRun?: boolean;
}

export interface RemoveOptions extends StoreOptions {
  /** Removes this version alone, and refuses a champion. */
  version?: string;
}

/** Resolves to the versions removed, newest first. */
export async function prune(project: string, options: PruneOptions): Promise<string[]> {
  return removal.prune(await openModels(options), project, options.keep, { dryRun: options.dryRun });
}

/** Removes what dropfit stored for "project" or "project/task", champions included. Resolves to the versions affected. */
export async function remove(name: string, options: RemoveOptions = {}): Promise<string[]> {
  const { project, task } = splitName(name);
  // In a script, "$project/$task" with the second one unset must not take the whole project.
  if (name.endsWith("/")) throw new DropfitError("BadName", `"${name}" names no task. Add one, or drop the slash.`);
  const { store, version } = options;
  const access = await accessFor(options);
  const models = await modelsAt(store, access);
  const isApps = store === undefined && findConnection(access.settings) !== undefined;
  if (task !== undefined) {
    const versions = await removal.removeTask(models, project, task, version);
    if (!isApps) return versions;
    const { forgetRemovedTasks } = await import("../monitoring/retention.js");
    const { requestIndexing } = await import("../service/uploads/index-steps.js");
    const app = await connectToApp(access);
    await forgetRemovedTasks(app.stores, project);
    // The step removes the indexes that no champion reads any more.
    await requestIndexing(app, project);
    return versions;
  }
  if (version !== undefined) return removal.removeVersion(models, project, version).then(() => [version]);
  const versions = await removal.removeProject(models, project);
  if (isApps) {
    const { forgetProject } = await import("../service/projects.js");
    await forgetProject((await connectToApp(access)).stores, project);
  }
  return versions;
}
