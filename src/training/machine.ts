import { statfsSync } from "node:fs";
import { availableParallelism, tmpdir, totalmem } from "node:os";
import { numberSetting, SETTINGS, type Settings } from "../settings.js";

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
