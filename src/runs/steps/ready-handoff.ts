// How a run that is ready to fit gets to the other instances, and what an instance keeps from one fit to the next.

import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { frameFromBytes, frameToBytes } from "../../data/frame-bytes.js";
import type { TaskData } from "../../tuning/jobs.js";
import { openPool, type FitPool } from "../../tuning/pool.js";
import type { Machine } from "../machine.js";
import type { RunId } from "../records.js";
import type { ReadyTask } from "../training/assemble.js";
import type { Ready } from "../training/ready.js";
import { parkTestRows, type ParkedTestRows } from "../training/test-rows.js";
import type { Handoff } from "./handoff.js";

type Finishing = Pick<Ready, "recipe" | "charts" | "trainScheme"> & { test: Omit<ParkedTestRows, "file"> };

const KEEP_FRAMES_MS = 20_000;

let pool: FitPool | undefined;
let held: { key: string; data: TaskData; expiry: NodeJS.Timeout } | undefined;

export function instancePool({ threads }: Machine): FitPool {
  return (pool ??= openPool(threads));
}

export async function storeReady(handoff: Handoff, ready: Ready): Promise<void> {
  const { tasks, data, trainIds, test, recipe, charts, trainScheme } = ready;
  const { file, ...parked } = await parkTestRows(test);
  await handoff.putFile("train.frame", () => frameToBytes(data.train));
  await handoff.putFile("test.frame", () => frameToBytes(data.test));
  await handoff.putFile("train.ids", () =>
    Readable.from([Buffer.from(trainIds.buffer, trainIds.byteOffset, trainIds.byteLength)]),
  );
  await handoff.putFile("test.parquet", () => file.open());
  await handoff.put("tasks", tasks);
  await handoff.put("finishing", { recipe, charts, trainScheme, test: parked } satisfies Finishing);
}

export function loadTasks(handoff: Handoff): Promise<ReadyTask[]> {
  return handoff.get("tasks");
}

export async function loadReady(handoff: Handoff, id: RunId): Promise<Ready> {
  const finishing = await handoff.get<Finishing>("finishing");
  const ids = await buffer(await (await handoff.file("train.ids")).open());
  return {
    ...finishing,
    tasks: await loadTasks(handoff),
    data: await framesOf(handoff, id),
    trainIds: new BigUint64Array(new Uint8Array(ids).buffer),
    test: { ...finishing.test, file: await handoff.file("test.parquet") },
  };
}

/** An instance's next step is likely to be of the same run, so it holds on to one run's frames for a little while. */
export async function framesOf(handoff: Handoff, { project, version }: RunId): Promise<TaskData> {
  const key = `${project}/${version}`;
  let data = held?.key === key ? held.data : undefined;
  clearTimeout(held?.expiry);
  held = undefined;
  const read = async (name: string) => frameFromBytes(await (await handoff.file(name)).open());
  data ??= { train: await read("train.frame"), test: await read("test.frame") };
  held = { key, data, expiry: setTimeout(() => (held = undefined), KEEP_FRAMES_MS).unref() };
  return data;
}
