// One deployment: its containers, queues and settings.

import type { TokenCredential } from "@azure/identity";
import { DropfitError } from "../errors.js";
import { apiUrlFrom, choiceSetting, listSetting, numberSetting, SETTINGS, type Settings } from "../settings.js";
import { openAccount, type Account } from "../storage/account.js";
import type { Access } from "../storage/locate.js";
import type { Queue, Store } from "../storage/store.js";
import { machineFrom, type Machine } from "../training/machine.js";
import { WEBHOOK_FORMATS, type ProjectNotice, type WebhookFormat } from "./notices/notice.js";
import { CONTAINERS, QUEUES } from "./resources.js";

export type Container = (typeof CONTAINERS)[number];

/** On a message that was put back in its queue because storage was not answering, or refused us. */
export interface Postponed {
  postponed?: number;
}

/** The part of Event Grid's event that we read. The sweep sends the same. */
export interface BlobEvent extends Postponed {
  eventType: string;
  subject: string;
}

export interface RunStep extends Postponed {
  project: string;
  version: string;
  /** A stage's name for one of its jobs, or that name and ".merge" for the step that follows them. */
  stage: string;
  index: number;
}

/** Scores a file in `inbox`, reads one in `outcomes`, or refreshes a folder of indexes in `datasets`. */
export interface FileStep extends Postponed {
  stage: "score" | "outcomes" | "index";
  path: string;
}

export interface MonitorStep extends Postponed {
  stage: "monitor";
  project: string;
  task: string;
}

/** Messages carry references only. */
export type Step = RunStep | FileStep | MonitorStep;

export interface Delivery {
  notice: ProjectNotice;
  failures: number;
}

export type Log = (event: string, fields?: Record<string, unknown>) => void;

/** One deployment, as seen from one instance. */
export interface App extends Machine {
  stores: Record<Container, Store>;
  queues: { events: Queue<BlobEvent>; steps: Queue<Step>; batches: Queue<Step>; notices: Queue<Delivery> };
  /** What a request may name. */
  access: Access;
  apiUrl: string;
  stallSeconds: number;
  quietSeconds: number;
  logDays: number;
  isHierarchical: boolean;
  webhookUrl?: string;
  webhookFormat: WebhookFormat;
  /** Whether a webhook or an e-mail address gets the notices that need a person. */
  hasRecipient: boolean;
  sliceBytes?: number;
  smallRunWork: number;
  log: Log;
}

const SHARED_WITH_PEOPLE: Container[] = ["datasets", "inbox", "outcomes", "predictions"];

export function openApp(settings: Settings, options: { credential?: TokenCredential; log?: Log } = {}): App {
  const { credential, log = () => undefined } = options;
  const account = openAccount(settings, { credential });
  const accounts = listSetting(settings, SETTINGS.allowedAccounts);
  const webhookUrl = settings[SETTINGS.webhookUrl]?.trim() || undefined;
  const storeOf = (name: Container) =>
    account.container(name, { keepsTopDirectories: SHARED_WITH_PEOPLE.includes(name) });
  return {
    ...machineFrom(settings),
    stores: Object.fromEntries(CONTAINERS.map((name) => [name, storeOf(name)])) as App["stores"],
    queues: {
      events: queueOf(account, QUEUES.events),
      steps: queueOf(account, QUEUES.steps),
      batches: queueOf(account, QUEUES.batches),
      notices: queueOf(account, QUEUES.notices),
    },
    access: {
      settings,
      credential,
      defaultContainer: "datasets",
      trust: { containers: ["datasets", "inbox"], accounts },
    },
    apiUrl: apiUrlFrom(settings),
    // Longer than the ten minutes after which the runtime itself hands out a dead instance's message again.
    stallSeconds: numberSetting(settings, SETTINGS.stallSeconds) ?? 15 * 60,
    quietSeconds: numberSetting(settings, SETTINGS.quietSeconds) ?? 30,
    // A year of predictions can be compared, with a month for their outcomes to come.
    logDays: numberSetting(settings, SETTINGS.logDays) ?? 400,
    isHierarchical: choiceSetting(settings, SETTINGS.hierarchicalNamespace, ["false", "true"]) === "true",
    webhookUrl,
    webhookFormat: choiceSetting(settings, SETTINGS.webhookFormat, WEBHOOK_FORMATS),
    hasRecipient: Boolean(webhookUrl ?? settings[SETTINGS.alertEmail]?.trim()),
    sliceBytes: numberSetting(settings, SETTINGS.sliceBytes),
    smallRunWork: numberSetting(settings, SETTINGS.smallRunWork) ?? 2_000_000,
    log,
  };
}

/** Code can be deployed without its templates, so a queue that is new to it is made when it is first needed. */
function queueOf<Message>(account: Account, name: string): Queue<Message> {
  const queue = account.queue<Message>(name);
  return {
    send: (...given) =>
      queue.send(...given).catch(async (error: unknown) => {
        if (!(error instanceof DropfitError && error.code === "NotFound")) throw error;
        await account.create([], [name]);
        await queue.send(...given);
      }),
  };
}
