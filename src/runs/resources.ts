/** What the app needs in its storage account. `dropfit dev` creates these, and `infra/` provisions the same. */
export const CONTAINERS = ["datasets", "models", "inbox", "predictions", "work", "state"] as const;

/** Uploads to these start work. */
export const WATCHED_CONTAINERS = ["datasets", "inbox"] as const;

export const QUEUES = { events: "blob-events", steps: "steps" } as const;

/** The Functions runtime moves a message here once it has failed too often. */
export function poisonQueueOf(queue: string): string {
  return `${queue}-poison`;
}

/** The app settings that the code reads, besides `AzureWebJobsStorage` and its `__` forms. */
export const SETTINGS = {
  /** The sweep's NCRONTAB schedule. */
  sweepSchedule: "DROPFIT_SWEEP_SCHEDULE",
  /** Other storage accounts that a request may name, separated by commas. */
  allowedAccounts: "DROPFIT_ALLOWED_ACCOUNTS",
  instanceMemoryMB: "DROPFIT_INSTANCE_MEMORY_MB",
  scratchMB: "DROPFIT_SCRATCH_MB",
  threads: "DROPFIT_THREADS",
  /** How long a run may show no sign of life before the sweep sends its steps again. */
  stallSeconds: "DROPFIT_STALL_SECONDS",
  /** How much of a large input one step reads. */
  sliceBytes: "DROPFIT_SLICE_BYTES",
  /** Up to this many training rows times fits, a run is fitted in one step. */
  smallRunWork: "DROPFIT_SMALL_RUN_WORK",
} as const;
