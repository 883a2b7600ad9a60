import type { Settings } from "../benchmark.js";
import { generatedWorkload } from "./generated.js";
import { tableWorkload, tripsWorkload } from "./real.js";
import type { Workload } from "./stored.js";

let made: Promise<Workload[]> | undefined;

/** The table given, or else the real trips and a large generated table. They are made once, for all benchmarks. */
export function usualWorkloads(settings: Settings): Promise<Workload[]> {
  return (made ??= make(settings));
}

async function make({ scratch, given }: Settings): Promise<Workload[]> {
  if (given) return [await tableWorkload(scratch, given.data, given.target)];
  const trips = await tripsWorkload(scratch);
  return [...(trips ? [trips] : []), generatedWorkload(scratch, 1_000_000, 50)];
}
