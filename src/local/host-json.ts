import { readFile } from "node:fs/promises";
import { join } from "node:path";

/** What the development host takes from host.json, with the Functions runtime's defaults. */
export interface HostConfig {
  routePrefix: string;
  functionTimeoutMs: number;
  queues: QueueConfig;
}

export interface QueueConfig {
  batchSize: number;
  newBatchThreshold: number;
  maxDequeueCount: number;
  /** host.json calls this `visibilityTimeout`. */
  retryDelayMs: number;
  maxPollingIntervalMs: number;
  isBase64: boolean;
}

interface HostJson {
  functionTimeout?: string;
  extensions?: {
    http?: { routePrefix?: string };
    queues?: Partial<
      Record<"batchSize" | "newBatchThreshold" | "maxDequeueCount", number> &
        Record<"visibilityTimeout" | "maxPollingInterval" | "messageEncoding", string>
    >;
  };
}

export async function readHostJson(appRoot: string): Promise<HostConfig> {
  const text = await readFile(join(appRoot, "host.json"), "utf8");
  const { functionTimeout = "00:30:00", extensions: { http, queues = {} } = {} } = JSON.parse(text) as HostJson;
  const { batchSize = 16, newBatchThreshold = Math.floor(batchSize / 2), maxDequeueCount = 5 } = queues;
  return {
    routePrefix: http?.routePrefix ?? "api",
    functionTimeoutMs: functionTimeout === "-1" ? Infinity : millisecondsOf(functionTimeout),
    queues: {
      batchSize,
      newBatchThreshold,
      maxDequeueCount,
      retryDelayMs: millisecondsOf(queues.visibilityTimeout ?? "00:00:00"),
      maxPollingIntervalMs: millisecondsOf(queues.maxPollingInterval ?? "00:01:00"),
      isBase64: queues.messageEncoding?.toLowerCase() !== "none",
    },
  };
}

/** Reads a .NET time span: [days.]hours:minutes:seconds[.fraction]. */
function millisecondsOf(span: string): number {
  const parts = /^(?:(\d+)\.)?(\d+):(\d+):(\d+(?:\.\d+)?)$/.exec(span);
  if (!parts) throw new Error(`host.json: "${span}" is not a time span such as "00:00:30".`);
  const [days, hours, minutes, seconds] = parts.slice(1).map((part) => Number(part ?? 0));
  return (((days * 24 + hours) * 60 + minutes) * 60 + seconds) * 1000;
}
