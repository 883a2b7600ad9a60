// The app's settings, as Azure passes them in environment variables.

import { DropfitError } from "./errors.js";

export type Settings = Record<string, string | undefined>;

/** The app settings that the code reads, besides `AzureWebJobsStorage` and its `__` forms. */
export const SETTINGS = {
  /** The sweep's NCRONTAB schedule. */
  sweepSchedule: "DROPFIT_SWEEP_SCHEDULE",
  /** Other storage accounts that a request may name, separated by commas. */
  allowedAccounts: "DROPFIT_ALLOWED_ACCOUNTS",
  /** Other storage accounts that are reached with the app's identity, separated by commas. */
  identityAccounts: "DROPFIT_IDENTITY_ACCOUNTS",
  /** Tokens for other accounts, each as `account=token`, separated by spaces. They are never logged. */
  sasTokens: "DROPFIT_SAS_TOKENS",
  /** Whether our own account has a hierarchical namespace. */
  hierarchicalNamespace: "DROPFIT_HIERARCHICAL_NAMESPACE",
  instanceMemoryMB: "DROPFIT_INSTANCE_MEMORY_MB",
  scratchMB: "DROPFIT_SCRATCH_MB",
  threads: "DROPFIT_THREADS",
  /** How long a run may show no sign of life before the sweep sends its steps again. */
  stallSeconds: "DROPFIT_STALL_SECONDS",
  /** How much of a large input one step reads. */
  sliceBytes: "DROPFIT_SLICE_BYTES",
  /** Up to this many training rows times fits, a run is fitted in one step. */
  smallRunWork: "DROPFIT_SMALL_RUN_WORK",
  /** How long files that may belong together must have stopped arriving before their run starts. */
  quietSeconds: "DROPFIT_QUIET_SECONDS",
  /** How many days the prediction log and the outcomes are kept. */
  logDays: "DROPFIT_LOG_DAYS",
  /** Receives each notice. It may hold a secret, so it is never logged. */
  webhookUrl: "DROPFIT_WEBHOOK_URL",
  webhookFormat: "DROPFIT_WEBHOOK_FORMAT",
  /** Azure Monitor sends the e-mail. The app only needs to know whether anybody gets it. */
  alertEmail: "DROPFIT_ALERT_EMAIL",
} as const;

export function numberSetting(settings: Settings, name: string): number | undefined {
  const text = settings[name]?.trim();
  if (!text) return undefined;
  if (Number(text) > 0 && Number.isFinite(Number(text))) return Number(text);
  throw new DropfitError("BadSetting", `${name} is "${text}". Set it to a number above 0, or leave it out.`);
}

export function listSetting(settings: Settings, name: string): string[] {
  return settings[name]?.split(/[\s,]+/).filter(Boolean) ?? [];
}

/** The first of `choices` is the default. */
export function choiceSetting<Choice extends string>(
  settings: Settings,
  name: string,
  choices: readonly Choice[],
): Choice {
  const text = settings[name]?.trim() || choices[0];
  const choice = choices.find((own) => own === text.toLowerCase());
  if (choice) return choice;
  // The value is not quoted, since it may be a secret that was meant for a neighbouring setting.
  throw new DropfitError("BadSetting", `Set ${name} to one of ${choices.join(", ")}, or leave it out.`);
}

/** Where scoring requests go, for the report's `curl` line. The Functions host names itself in WEBSITE_HOSTNAME. */
export function apiUrlFrom(settings: Settings): string {
  const host = settings.WEBSITE_HOSTNAME ?? "127.0.0.1:7071";
  return `${/^(127\.|localhost\b)/.test(host) ? "http" : "https"}://${host}/api`;
}
