import { createRequire } from "node:module";
import type { MessagePort } from "node:worker_threads";
import { Piscina } from "piscina";
import { errorOf } from "../../errors.js";
import type { Frames } from "../../table/frame.js";
import type { Offload } from "../../table/workspace.js";
import type { FitJob, JobResult } from "../jobs/jobs.js";
import { OFFLOADED } from "./offloaded.js";
import type { Assignment, HelpRequest, Loan, Outcome } from "./worker.js";

export interface FitPool {
  /** Jobs start in the order given. Aborting ends a job at once, even in the middle of a fit. */
  run<Job extends FitJob>(job: Job, data: Frames, abortSignal?: AbortSignal): Promise<JobResult<Job>>;
  /** For the functions of `OFFLOADED`. They wait behind any jobs, so this is for a pool that has none. */
  offloader(abortSignal?: AbortSignal): Offload;
  close(): Promise<void>;
}

/**
 * Threads that run jobs, so that the caller's event loop stays free. They start at once, and do not keep an idle
 * process alive. One that has no job is lent to a fit that asks for help, until a job needs it.
 */
export function openPool(threads: number): FitPool {
  const workers = startWorkers(threads, 1);
  const lender = lendIdleThreads(workers, threads);
  const dataIds = new WeakMap<Frames["train"], { test: Frames["test"]; dataId: number }>();
  let lastId = 0;

  function idOf({ train, test }: Frames): number {
    const known = dataIds.get(train);
    if (known?.test === test) return known.dataId;
    dataIds.set(train, { test, dataId: ++lastId });
    return lastId;
  }

  return {
    async run<Job extends FitJob>(job: Job, data: Frames, abortSignal?: AbortSignal) {
      const assignment: Assignment = { id: ++lastId, job, data, dataId: idOf(data), teamSize: threads - 1 };
      const signal = lender.admit(assignment.id, abortSignal);
      try {
        const outcome = (await workers.run(assignment, { name: "fit", signal })) as Outcome;
        if ("refusal" in outcome) throw errorOf(outcome.refusal);
        return outcome.result as JobResult<Job>;
      } catch (error) {
        throw signal.aborted ? signal.reason : error;
      } finally {
        lender.release(assignment.id);
      }
    },
    offloader: (abortSignal) => offloadTo(workers, abortSignal),
    close: () => workers.destroy(),
  };
}

/** Threads that take calls off one that is busy itself. */
export interface Helpers {
  offload: Offload;
  /** How many calls they can hold at once. */
  capacity: number;
  hasRoom(): boolean;
  close(): Promise<void>;
}

/** Calls wait at the helper, so that it need not wait for the busy thread to hand it the next. */
const CALLS_PER_HELPER = 4;

export function openHelpers(threads: number): Helpers {
  const workers = startWorkers(threads, CALLS_PER_HELPER);
  const [capacity, offload] = [threads * CALLS_PER_HELPER, offloadTo(workers)];
  let calls = 0;
  return {
    capacity,
    hasRoom: () => calls < capacity,
    offload(work, ...args) {
      calls++;
      return offload(work, ...args).finally(() => calls--);
    },
    close: () => workers.destroy(),
  };
}

function startWorkers(threads: number, concurrentTasksPerWorker: number): Piscina {
  const workers = new Piscina({
    filename: createRequire(import.meta.url).resolve("#dist/src/bundles/worker.cjs"),
    minThreads: threads,
    maxThreads: threads,
    concurrentTasksPerWorker,
    // Waiting on a futex between tasks would stop a worker's timers.
    atomics: "disabled",
    recordTiming: false,
  });
  // A worker that fails outside a task is replaced. One that cannot start fails the tasks, which is report enough.
  return workers.on("error", () => undefined);
}

function offloadTo(workers: Piscina, abortSignal?: AbortSignal): Offload {
  return (work, ...args) => {
    // Each call listens to a signal of its own, since Node warns of many listeners on one.
    const signal = abortSignal && AbortSignal.any([abortSignal]);
    return workers.run([OFFLOADED.indexOf(work), args], { name: "call", signal }).catch((error: unknown) => {
      throw signal?.aborted ? signal.reason : error;
    }) as Promise<Awaited<ReturnType<typeof work>>>;
  };
}

function lendIdleThreads(workers: Piscina, threads: number) {
  const jobs = new Map<number, AbortController>();
  const loans = new Map<Int32Array, number>();
  let calls: HelpRequest[] = [];

  function balance(): void {
    for (const call of calls) if (!jobs.has(call.id)) call.port.close();
    calls = calls.filter(({ id }) => jobs.has(id));
    let spare = threads - jobs.size;
    for (const [recall, id] of loans) if (!jobs.has(id) || spare-- <= 0) Atomics.store(recall, 0, 1);
    for (const call of calls.splice(0, Math.max(threads - jobs.size - loans.size, 0))) void lend(call);
  }

  async function lend({ id, port }: HelpRequest): Promise<void> {
    const loan: Loan = { port, recall: new Int32Array(new SharedArrayBuffer(4)) };
    loans.set(loan.recall, id);
    try {
      const unused = (await workers.run(loan, { name: "lend", transferList: [port] })) as MessagePort | undefined;
      if (unused) calls.push({ id, port: unused });
    } catch (error) {
      // The fit may be waiting for a portion that this thread had claimed.
      jobs.get(id)?.abort(error);
    }
    loans.delete(loan.recall);
    balance();
  }

  workers.on("message", (call: HelpRequest) => {
    calls.push(call);
    balance();
  });

  return {
    /** Returns a signal that also aborts if a thread lent to the job dies. */
    admit(id: number, abortSignal: AbortSignal | undefined): AbortSignal {
      const failure = new AbortController();
      jobs.set(id, failure);
      balance();
      return abortSignal ? AbortSignal.any([abortSignal, failure.signal]) : failure.signal;
    },
    release(id: number): void {
      jobs.delete(id);
      // The caller often answers one job's end with the next job, which should find the thread still free.
      setImmediate(balance);
    },
  };
}
