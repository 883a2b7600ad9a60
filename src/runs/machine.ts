import { statfsSync } from "node:fs";
import { availableParallelism, tmpdir, totalmem } from "node:os";
import { DropfitError } from "../errors.js";
import type { Settings } from "../storage/connection.js";
import { SETTINGS } from "./resources.js";

/** What a run may use of the machine that it is on. */
export interface Machine {
  threads: number;
  memoryBytes: number;
  scratchBytes: number;
}

export function machineFrom(settings: Settings): Machine {
  const memoryMB = numberSetting(settings, SETTINGS.instanceMemoryMB);
  const scratchMB = numberSetting(settings, SETTINGS.scratchMB);
  const disk = statfsSync(tmpdir());
  return {
    scratchBytes: scratchMB ? scratchMB * 1024 ** 2 : disk.bavail * disk.bsize,
    threads: Math.ceil(numberSetting(settings, SETTINGS.threads) ?? availableParallelism()),
    memoryBytes: memoryMB ? memoryMB * 1024 ** 2 : Math.min(totalmem(), process.constrainedMemory() || Infinity),
  };
}

export function numberSetting(settings: Settings, name: string): number | undefined {
  const text = settings[name]?.trim();
  if (!text) return undefined;
  if (Number(text) > 0 && Number.isFinite(Number(text))) return Number(text);
  throw new DropfitError("BadSetting", `${name} is "${text}". Set it to a number above 0, or leave it out.`);
}

/** Where scoring requests go, for the report's `curl` line. The Functions host names itself in WEBSITE_HOSTNAME. */
export function apiUrlFrom(settings: Settings): string {
  const host = settings.WEBSITE_HOSTNAME ?? "127.0.0.1:7071";
  return `${/^(127\.|localhost\b)/.test(host) ? "http" : "https"}://${host}/api`;
}
