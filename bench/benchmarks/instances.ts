// Runs on real hosts and Azurite: how they share out, and what a large input costs one instance.
import { mkdtempSync, readdirSync, statSync } from "node:fs";
import { rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { generateTrips } from "../../src/cli/examples/trips.js";
import { upload, waitForRun, type Recipe, type RunRecord } from "../../src/index.js";
import { formatBytes, formatCount, sum } from "../../src/numbers.js";
import type { Contender, Contest, Measurement, Settings } from "../benchmark.js";
import { median } from "../contest.js";
import { openStorage, withHosts, type AppSettings, type Host } from "../hosts.js";
import { qualityOf, watchPeak } from "../whole-process.js";
import { writeGenerated, type Generation } from "../workloads/files.js";
import { boostingRecipe } from "./training.js";

interface Trial {
  data: string;
  recipe: string | Recipe;
  hosts: number;
  settings: AppSettings;
}

const SHARED_ROWS = 500_000;
const LARGE_FILES: (Generation & { name: string; rows: number; samples: number[] })[] = [
  { name: "large.tsv", rows: 22_500_000, samples: [0.05] },
  { name: "large.parquet", rows: 14_000_000, samples: [0.05, 0.001] },
  // As Spark writes it: small on disk, and far larger than the host once decoded.
  { name: "one-row-group.parquet", rows: 14_000_000, features: 11, digits: 1, groupRows: 14_000_000, samples: [0.001] },
];
const WATCH_MS = 50;

export async function* scaleOut({ scratch }: Settings): AsyncIterable<Contest> {
  const data = join(scratch, "shared.tsv");
  const trial = { data, recipe: "nyc-taxi-2013", settings: { DROPFIT_THREADS: "1" } };
  await writeFile(data, generateTrips(SHARED_ROWS));
  yield {
    title: `Single-threaded hosts sharing the nyc-taxi-2013 recipe: ${formatCount(SHARED_ROWS)} generated trips`,
    contenders: [1, 2].map((hosts) => onHosts(scratch, `${hosts} host${hosts > 1 ? "s" : ""}`, { ...trial, hosts })),
  };

  // With next to no rows, a step's time is all overhead.
  await writeFile(data, generateTrips(600));
  const settings = { ...trial.settings, DROPFIT_SLICE_BYTES: "5000", DROPFIT_SMALL_RUN_WORK: "1" };
  yield {
    title: "The overhead of steps: the same recipe on 600 generated trips",
    contenders: [
      onHosts(scratch, "in many steps", { ...trial, hosts: 1, settings }),
      onHosts(scratch, "in one step", { ...trial, hosts: 1 }),
    ],
  };
}

export async function* largeInputs({ scratch }: Settings): AsyncIterable<Contest> {
  const settings = { DROPFIT_INSTANCE_MEMORY_MB: "2048", DROPFIT_SCRATCH_MB: "512", DROPFIT_THREADS: "1" };
  for (const { name, rows, samples, ...generation } of LARGE_FILES) {
    const data = await writeGenerated(join(scratch, name), rows, generation);
    yield {
      title: `${name} in Azurite, on one host: ${formatBytes(statSync(data).size)}, ${formatCount(rows)} generated rows`,
      contenders: samples.map((sample) =>
        onHosts(scratch, `sample: ${sample}`, { data, hosts: 1, recipe: { ...boostingRecipe("y"), sample }, settings }),
      ),
    };
    await rm(data);
  }
}

/** A table that fits neither host: its sample, and with `effort: best` all its shards. */
export async function* oversized(options: Settings): AsyncIterable<Contest> {
  const { scratch, rows = 50_000_000, memory = 2048, efforts = ["normal", "best"] } = options;
  const data = await writeGenerated(join(scratch, "oversized.parquet"), rows, { features: 5 });
  const settings = { DROPFIT_INSTANCE_MEMORY_MB: String(memory), DROPFIT_SCRATCH_MB: "750", DROPFIT_THREADS: "1" };
  yield {
    title: `${formatCount(rows)} generated rows in Azurite, ${formatBytes(statSync(data).size)}, on two hosts of ${memory} MB`,
    contenders: efforts.map((effort) =>
      onHosts(scratch, `effort: ${effort}`, {
        data,
        hosts: 2,
        recipe: { ...boostingRecipe("y"), effort } as Recipe,
        settings,
      }),
    ),
  };
  await rm(data);
}

/** The time is the run's own, from being queued to its end. Memory is the highest host's peak, and disk that of all. */
function onHosts(scratch: string, name: string, trial: Trial): Contender {
  async function measure(): Promise<Measurement> {
    const storage = await openStorage(scratch);
    const { settings } = storage;
    const TMPDIR = mkdtempSync(join(scratch, "instance-"));
    try {
      const { project, version } = await upload(trial.data, "bench", { recipe: trial.recipe, settings });
      return await withHosts(trial.hosts, { ...settings, ...trial.settings, TMPDIR }, async (hosts) => {
        const [peaks, peakDisk] = [hosts.map(({ pid }) => watchPeak(pid)), watchDisk(TMPDIR)];
        const run = await waitForRun(project, version, { settings });
        const note = [...describeSample(run), `scratch disk ${formatBytes(peakDisk())}`, describeSteps(hosts)].join(
          "; ",
        );
        const peakBytes = Math.max(...peaks.map((peak) => peak() ?? 0)) || undefined;
        return { ...outcomeOf(run), peakBytes, note };
      });
    } finally {
      await storage.close();
    }
  }
  return { name, measure };
}

function outcomeOf(run: RunRecord): Measurement {
  if (run.error) throw new Error(run.error.message);
  return { seconds: run.timings.total, quality: qualityOf(run) };
}

function describeSample({ rows, tasks }: RunRecord): string[] {
  if (!rows.sample) return [];
  return Object.values(tasks).flatMap(({ metric, best, models, shards }) => [
    `a sample of ${formatCount(rows.train + rows.test)} rows, test ${metric} ${models[best].metrics[metric]?.toFixed(5)}`,
    ...(shards ? [`${shards.count} shards, test ${metric} ${shards.metrics[metric]?.toFixed(5)}`] : []),
  ]);
}

export function describeSteps(hosts: Host[]): string {
  const seconds = new Map<string, number[]>();
  for (const [line] of hosts.flatMap((host) => [...host.log().matchAll(/\{"event":"step\.done".*\}/g)])) {
    const step = JSON.parse(line) as { stage: string; seconds: number };
    seconds.set(step.stage, [...(seconds.get(step.stage) ?? []), step.seconds]);
  }
  return [...seconds].map(([stage, times]) => `${stage} ${times.length} x ${median(times).toFixed(2)} s`).join(", ");
}

export function watchDisk(folder: string): () => number {
  let peak = 0;
  const timer = setInterval(() => {
    try {
      const paths = readdirSync(folder, { recursive: true, encoding: "utf8" });
      // Blocks, not sizes: the copy of a part of a Parquet file is sparse.
      peak = Math.max(peak, 512 * sum(paths.map((path) => statSync(join(folder, path)).blocks)));
    } catch {
      // A file went while it was being counted.
    }
  }, WATCH_MS);
  return () => (clearInterval(timer), peak);
}
