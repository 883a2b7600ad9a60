// One deployment: its containers, queues and settings.

import type { TokenCredential } from "@azure/identity";
import type { Stage } from "../registry/run-record.js";
import { apiUrlFrom, numberSetting, SETTINGS, type Settings } from "../settings.js";
import { openAccount } from "../storage/account.js";
import type { Access } from "../storage/locate.js";
import type { Queue, Store } from "../storage/store.js";
import { machineFrom, type Machine } from "../training/machine.js";
import { CONTAINERS, QUEUES, WATCHED_CONTAINERS } from "./resources.js";

export type Container = (typeof CONTAINERS)[number];

/** The part of Event Grid's event that we read. The sweep sends the same. */
export interface BlobEvent {
  eventType: string;
  subject: string;
}

export interface RunStep {
  project: string;
  version: string;
  stage: Stage;
  index: number;
}

/** Messages carry references only. */
export type Step = RunStep | { stage: "score"; path: string };

export type Log = (event: string, fields?: Record<string, unknown>) => void;

/** One deployment, as seen from one instance. */
export interface App extends Machine {
  stores: Record<Container, Store>;
  queues: { events: Queue<BlobEvent>; steps: Queue<Step> };
  /** What a request may name. */
  access: Access;
  apiUrl: string;
  stallSeconds: number;
  sliceBytes?: number;
  smallRunWork: number;
  log: Log;
}

export function openApp(settings: Settings, options: { credential?: TokenCredential; log?: Log } = {}): App {
  const { credential, log = () => undefined } = options;
  const account = openAccount(settings, { credential });
  const accounts = settings[SETTINGS.allowedAccounts]?.split(/[\s,]+/).filter(Boolean) ?? [];
  return {
    ...machineFrom(settings),
    stores: Object.fromEntries(CONTAINERS.map((name) => [name, account.container(name)])) as App["stores"],
    queues: { events: account.queue(QUEUES.events), steps: account.queue(QUEUES.steps) },
    access: {
      settings,
      credential,
      defaultContainer: "datasets",
      trust: { containers: [...WATCHED_CONTAINERS], accounts },
    },
    apiUrl: apiUrlFrom(settings),
    // Longer than the ten minutes after which the runtime itself hands out a dead instance's message again.
    stallSeconds: numberSetting(settings, SETTINGS.stallSeconds) ?? 15 * 60,
    sliceBytes: numberSetting(settings, SETTINGS.sliceBytes),
    smallRunWork: numberSetting(settings, SETTINGS.smallRunWork) ?? 2_000_000,
    log,
  };
}
