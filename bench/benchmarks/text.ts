// Free text and many classes: accuracy, time, memory and model size, and what a warm request costs.

import { existsSync, mkdtempSync, statSync } from "node:fs";
import { join } from "node:path";
import { train } from "../../src/index.js";
import { formatBytes, formatCount } from "../../src/numbers.js";
import { modelPath } from "../../src/registry/paths.js";
import type { RunRecord } from "../../src/registry/run-record.js";
import type { Contender, Contest, Settings } from "../benchmark.js";
import { openStorage, startHost } from "../hosts.js";
import { runCommand } from "../whole-process.js";
import { writeMessages } from "../workloads/messages.js";
import { SHARED_DATA } from "../workloads/real.js";
import { agent, crowd, HEALTH, latency } from "./serving.js";

const [TRAIN, TEST] = ["train", "test"].map((side) => join(SHARED_DATA, "text", `banking77-${side}.csv`));
const WARM_UP_CALLS = 3000;
const MANY_CLASSES = 1000;

export async function* text(settings: Settings): AsyncIterable<Contest> {
  if (!existsSync(TRAIN)) return console.warn(`Banking77 is missing: there is no ${TRAIN}.`);
  yield {
    title: "Banking77: 10,003 real messages in 77 classes, tested on its own 3,080",
    contenders: byEffort(settings, [TRAIN, "--test", TEST, "--target", "category"]),
  };
  yield* oneRow(settings);
}

export async function* manyClasses(settings: Settings): AsyncIterable<Contest> {
  const { scratch, rows = 20_000 } = settings;
  const data = await writeMessages(join(scratch, "messages.csv"), rows, MANY_CLASSES);
  for (const [from, unused] of Object.entries({ "a message": "x,y", "two numbers": "message" })) {
    yield {
      title: `${formatCount(rows)} generated rows in ${formatCount(MANY_CLASSES)} classes, predicted from ${from}`,
      contenders: byEffort(settings, [data, "--target", "topic", "--exclude", unused]),
    };
  }
}

function byEffort({ scratch, threads, efforts = ["quick", "normal"] }: Settings, args: string[]): Contender[] {
  return efforts.map((effort) => ({
    name: effort,
    async measure() {
      const store = mkdtempSync(join(scratch, "models-"));
      const flags = ["--effort", effort, "--threads", String(threads), "--store", store, "--json"];
      const { seconds, peakBytes, printed } = await runCommand(["train", ...args, ...flags]);
      const { project, version, tasks } = JSON.parse(printed) as RunRecord;
      const [[task, { best, models }]] = Object.entries(tasks);
      const { size } = statSync(join(store, modelPath(project, version, task, best)));
      const quality = { metric: "accuracy", value: models[best].metrics.accuracy ?? NaN };
      return { seconds, peakBytes, quality, note: `the best model is ${best}, of ${formatBytes(size)}` };
    },
  }));
}

async function* oneRow({ scratch }: Settings): AsyncIterable<Contest> {
  const storage = await openStorage(scratch);
  const { settings } = storage;
  await train(TRAIN, { settings, project: "bank", test: TEST, recipe: { target: "category", effort: "quick" } });
  const host = await startHost(settings);
  try {
    const body = JSON.stringify({ text: "I ordered a new card two weeks ago, and it has still not arrived." });
    const calls = [{ name: "score", route: "score/bank", body }, HEALTH];
    for (const call of calls) await crowd(host.url, call, WARM_UP_CALLS);
    yield {
      title: "Median warm request: one message, with the default model of Banking77",
      contenders: calls.map((call) => latency(host.url, call)),
    };
  } finally {
    agent.destroy();
    await host.stop();
    await storage.close();
  }
}
