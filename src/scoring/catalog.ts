// Resolves a project, task and version to a compiled model, and caches it.

import { LRUCache } from "lru-cache";
import { DropfitError } from "../errors.js";
import { LIMITS } from "../limits.js";
import type { Model } from "../model/model.js";
import { compileModel, type CompiledModel } from "../model/predict.js";
import { matchName } from "../names.js";
import { chooseTask, readAliases, tasksOf, type Champion } from "../registry/aliases.js";
import { readModel, type ModelId } from "../registry/models.js";
import { requireProject } from "../registry/overview.js";
import { readRun } from "../registry/runs.js";
import type { Store } from "../storage/store.js";
import { refreshingCache, type RefreshingCache } from "./refreshing-cache.js";

/** What is left out is the project's only task, that task's champion, and that version's best model. */
export interface ModelRef {
  project: string;
  task?: string;
  version?: string;
  model?: string;
}

export interface ServedModel extends CompiledModel {
  model: Model;
}

/** The models of a store, kept in memory between requests. */
export interface Catalog {
  resolve(ref: ModelRef): Promise<ServedModel>;
  /** The project's tasks that have a champion. There is at least one. */
  tasks(project: string): Promise<string[]>;
  /** Makes the next request look up the project's champions afresh. */
  forget(project: string): void;
}

type Champions = Map<string, Champion>;

const MOST_ENTRIES = 500;
/** Parsed and compiled, a model takes a few times the bytes of its file. */
const MEMORY_PER_FILE_BYTE = 4;

export function openCatalog(models: Store, cacheBytes: number = LIMITS.modelCacheBytes): Catalog {
  // Models and finished runs never change, so they are never read twice. A load outlives its eviction from the cache.
  const forGood = { max: MOST_ENTRIES, ignoreFetchAbort: true };
  const served = new LRUCache<string, ServedModel, ModelId>({
    ...forGood,
    maxSize: cacheBytes,
    async fetchMethod(_key, _stale, { context, options }) {
      const { model, size } = await readModel(models, context);
      options.size = Math.min(size * MEMORY_PER_FILE_BYTE, cacheBytes);
      return { model, ...compileModel(model) };
    },
  });
  const runs = new LRUCache<string, Map<string, { best: string; names: string[] }>, [string, string]>({
    ...forGood,
    async fetchMethod(_key, _stale, { context }) {
      const tasks = [...tasksOf(await readRun(models, ...context))];
      return new Map(tasks.map(([task, { best, models }]) => [task, { best, names: Object.keys(models) }]));
    },
  });
  const projects = new LRUCache<string, RefreshingCache<Champions>>({
    max: MOST_ENTRIES,
    memoMethod: (project) => refreshingCache((previous) => readChampions(project, previous)),
  });

  const load = (id: ModelId) => served.forceFetch(keyOf(id), { context: id });

  async function readChampions(project: string, previous: Champions | undefined): Promise<Champions> {
    const { champions } = await readAliases(models, project);
    if (champions.size === 0) throw await noChampion(models, project);
    // A warm champion's successor is loaded before it takes over, in case storage fails in between.
    for (const [task, champion] of champions) {
      const former = previous?.get(task);
      if (!former || !served.has(keyOf({ project, task, ...former }))) continue;
      await load({ project, task, ...champion }).catch((error: unknown) => {
        if (!(error instanceof DropfitError)) throw error;
      });
    }
    return champions;
  }

  async function findChampion(ref: ModelRef): Promise<ModelId> {
    const cache = projects.memo(ref.project);
    let champions = await cache.get();
    if (ref.task !== undefined && !matchName(ref.task, [...champions.keys()])) champions = await cache.refresh();
    const [task, { version, model }] = chooseTask(champions, ref);
    return { project: ref.project, task, version, model };
  }

  async function findInRun(ref: ModelRef, version: string): Promise<ModelId> {
    const { project } = ref;
    const tasks = await runs.forceFetch(JSON.stringify([project, version]), { context: [project, version] });
    const [task, { best, names }] = chooseTask(tasks, ref);
    const model = ref.model ?? best;
    if (names.includes(model)) return { project, task, version, model };
    const message = `Run ${version} has no model "${model}" for the task "${task}". Choose from ${names.join(", ")}.`;
    throw new DropfitError("NotFound", message);
  }

  /** Naming a champion outright needs no look at its run, which may be unfinished or out of reach. */
  function knownChampion({ project, task, version }: ModelRef): ModelId | undefined {
    const champions = projects.peek(project)?.last();
    const name = task ?? (champions?.size === 1 ? [...champions.keys()][0] : "");
    const champion = champions?.get(name);
    return champion && champion.version === version ? { project, task: name, ...champion } : undefined;
  }

  return {
    async resolve(ref) {
      const id =
        ref.version === undefined
          ? await findChampion(ref)
          : (knownChampion(ref) ?? (await findInRun(ref, ref.version)));
      return load((ref.model ?? id.model) === id.model ? id : await findInRun({ ...ref, task: id.task }, id.version));
    },
    tasks: async (project) => [...(await projects.memo(project).get()).keys()],
    forget: (project) => projects.peek(project)?.expire(),
  };
}

function keyOf({ project, version, task, model }: ModelId): string {
  return JSON.stringify([project, version, task, model]);
}

async function noChampion(models: Store, project: string): Promise<DropfitError> {
  const remedy = `See how its newest run, ${await requireProject(models, project)}, went, or name a version.`;
  return new DropfitError("NotFound", `Project "${project}" has no champion yet. ${remedy}`);
}
