// Counts what a run of many slices asks of storage. The steps are the real ones, on folders, in a random order.
import { mkdtempSync } from "node:fs";
import { join } from "node:path";
import { accessFor } from "../../src/library/connect.js";
import { formatBytes, formatCount } from "../../src/numbers.js";
import { seededRandom, shuffle } from "../../src/random.js";
import { findRecipe } from "../../src/recipe/source.js";
import { newRecord, readRun } from "../../src/registry/runs.js";
import { newVersion } from "../../src/registry/version.js";
import { openApp, type App, type Step } from "../../src/service/app.js";
import { CONTAINERS } from "../../src/service/resources.js";
import { queueRun } from "../../src/service/start-run.js";
import { handleStep } from "../../src/service/steps/dispatch.js";
import { folderStore } from "../../src/storage/folder.js";
import { locateFiles } from "../../src/storage/locate.js";
import type { Store } from "../../src/storage/store.js";
import type { Contest, Measurement, Settings } from "../benchmark.js";
import { openStorage } from "../hosts.js";
import { writeGenerated } from "../workloads/files.js";

const SLICES = [200, 2000];
const GROUP_ROWS = 2048;

export async function* storageCalls({ scratch }: Settings): AsyncIterable<Contest> {
  for (const slices of SLICES) {
    const data = await writeGenerated(join(scratch, "slices.parquet"), slices * GROUP_ROWS, {
      features: 5,
      groupRows: GROUP_ROWS,
    });
    const contender = { name: "dropfit", measure: () => countCalls(scratch, data) };
    yield { title: `Storage calls for ${formatCount(slices)} slices of generated rows`, contenders: [contender] };
  }
}

async function countCalls(scratch: string, data: string): Promise<Measurement> {
  const storage = await openStorage(scratch);
  try {
    const counts = new Map<string, number>();
    const count = (name: string, more = 1) => void counts.set(name, (counts.get(name) ?? 0) + more);
    const folder = mkdtempSync(join(scratch, "containers-"));
    const stores = CONTAINERS.map((name) => [name, counted(folderStore(join(folder, name)), count)]);
    const waiting: Step[] = [];
    const queue = { send: (message: Step) => Promise.resolve(void waiting.push(message)) };
    // A slice for each row group.
    const usual = openApp({ ...storage.settings, DROPFIT_THREADS: "1", DROPFIT_SLICE_BYTES: "150000" });
    const app: App = {
      ...usual,
      stores: Object.fromEntries(stores) as App["stores"],
      queues: { ...usual.queues, steps: queue },
      access: await accessFor({ settings: storage.settings }),
    };
    const { root, entries } = await locateFiles(data, app.access);
    const recipe = await findRecipe({ target: "y", sample: 0.01, models: "linearRegression" }, app.access);
    const record = newRecord({ project: "bench", version: newVersion() }, data);
    await queueRun(app, record, { root, entries, recipe });
    while (waiting.length > 0) {
      const steps = waiting.splice(0);
      shuffle(steps, seededRandom(1));
      for (const step of steps) await handleStep(app, step, 1);
      count("steps", steps.length);
    }
    const calls = [...counts].map(
      ([name, own]) => `${name} ${name === "bytes read" ? formatBytes(own) : formatCount(own)}`,
    );
    const { error, timings } = await readRun(app.stores.models, record.project, record.version);
    if (error) throw new Error(error.message);
    return { seconds: timings.total, note: calls.join(", ") };
  } finally {
    await storage.close();
  }
}

function counted(store: Store, count: (name: string, more?: number) => void): Store {
  return {
    ...store,
    stat: (path) => (count("stats"), store.stat(path)),
    write: (...given) => (count("writes"), store.write(...given)),
    writeIf: (...given) => (count("writes"), store.writeIf(...given)),
    remove: (path) => (count("removals"), store.remove(path)),
    source: (entry) => (count("reads"), count("bytes read", entry.size), store.source(entry)),
    async read(path) {
      const stored = await store.read(path);
      count("reads");
      count("bytes read", stored?.bytes.length ?? 0);
      return stored;
    },
    async *list(prefix) {
      count("listings");
      for await (const entry of store.list(prefix)) yield (count("blobs listed"), entry);
    },
  };
}
