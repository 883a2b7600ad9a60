// Says where a project's indexes of related tables lie, and asks for them to be brought up to date.

import { listAll } from "../../storage/locate.js";
import type { Store } from "../../storage/store.js";
import type { App } from "../app.js";

const FOLDER = "_dropfit_index/";

export function indexFolder(project: string): string {
  return `${project}/${FOLDER}`;
}

export function isIndexPath(path: string): boolean {
  return path.startsWith(FOLDER, path.indexOf("/") + 1);
}

export async function removeIndexes(datasets: Store, project: string, kept: string[] = []): Promise<void> {
  for (const { path } of await listAll(datasets, indexFolder(project)))
    if (!kept.includes(path)) await datasets.remove(path);
}

export function requestIndexing(
  { queues }: { queues: Pick<App["queues"], "batches"> },
  project: string,
): Promise<void> {
  return queues.batches.send({ stage: "index", path: indexFolder(project) });
}
