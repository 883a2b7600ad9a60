import type { Stage } from "../registry/run-record.js";
import { refitJobs } from "../search/choose.js";
import {
  validationJobs,
  type ChosenJob,
  type FitJob,
  type JobResult,
  type TaskData,
  type ValidateJob,
} from "../search/jobs.js";
import type { FitPool } from "../search/pool.js";
import { summarizeTask, type TaskSummary } from "../search/summary.js";
import type { PlannedTask } from "./assemble.js";
import { timed, type Run } from "./run.js";

// The jobs of all a run's tasks form one list, and so do their results, in the same order.

export type Validations = JobResult<ValidateJob>[];
export type Refits = JobResult<ChosenJob>[];

export function allValidationJobs(tasks: PlannedTask[]): ValidateJob[] {
  return tasks.flatMap(({ plan }) => validationJobs(plan));
}

export function allRefitJobs(tasks: PlannedTask[], validations: Validations): ChosenJob[] {
  const unread = [...validations];
  return tasks.flatMap(({ plan }) => refitJobs(plan, unread.splice(0, validationJobs(plan).length)));
}

export function summarizeAll(tasks: PlannedTask[], validations: Validations, refits: Refits): TaskSummary[] {
  const unread = { validations: [...validations], refits: [...refits] };
  return tasks.map(({ plan }) => {
    const own = unread.validations.splice(0, validationJobs(plan).length);
    return summarizeTask(plan, own, unread.refits.splice(0, refitJobs(plan, own).length));
  });
}

/** Validates, chooses and refits every model, on this machine's threads. */
export async function fitAll(run: Run, pool: FitPool, tasks: PlannedTask[], data: TaskData): Promise<TaskSummary[]> {
  function runAll<Job extends FitJob>(stage: Stage, jobs: Job[]): Promise<JobResult<Job>[]> {
    const failure = new AbortController();
    const signal = run.abortSignal ? AbortSignal.any([run.abortSignal, failure.signal]) : failure.signal;
    let done = 0;
    run.onProgress({ stage, done, total: jobs.length });
    const running = jobs.map(async (job) => {
      const result = await pool.run(job, data, signal);
      run.onProgress({ stage, done: ++done, total: jobs.length });
      return result;
    });
    // Once one job has failed, the others are of no use.
    return timed(run, stage, () => Promise.all(running)).finally(() => failure.abort());
  }

  const validations = await runAll("validate", allValidationJobs(tasks));
  return summarizeAll(tasks, validations, await runAll("refit", allRefitJobs(tasks, validations)));
}
