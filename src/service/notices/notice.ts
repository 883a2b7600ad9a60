import type { DataPlace } from "../../errors.js";
import type { Metric } from "../../recipe/recipe.js";
import type { Remedies } from "../../warnings.js";

/** Every kind of notice, and whether it calls for a person. */
export const NEEDS_PERSON = {
  "run.succeeded": false,
  "run.cancelled": false,
  "run.failed": true,
  "run.warning": true,
  "champion.promoted": false,
  "model.refused": false,
  "model.held": true,
  "model.degraded": true,
  "model.drifted": true,
  "monitoring.failed": true,
  "outcomes.received": false,
  "outcomes.failed": true,
  "batch.scored": false,
  "batch.drifted": true,
  "batch.incomplete": true,
  "batch.failed": true,
  "upload.skipped": false,
  "upload.failed": true,
  "upload.overdue": true,
} as const;

export const MOST_DRIFT_TOLD = 10;

export type NoticeEvent = keyof typeof NEEDS_PERSON;

/** The title of each kind of notice, in a chat message and on the web page. */
export const HEADLINES: Record<NoticeEvent, string> = {
  "run.succeeded": "A run succeeded",
  "run.cancelled": "A run was cancelled",
  "run.failed": "The last run failed",
  "run.warning": "A serious warning",
  "champion.promoted": "A new model is serving",
  "model.refused": "A new model did not replace the champion",
  "model.held": "A new model needs your decision",
  "model.degraded": "The champion has got worse",
  "model.drifted": "Recent requests have drifted",
  "monitoring.failed": "The live figures could not be updated",
  "outcomes.received": "Outcomes have arrived",
  "outcomes.failed": "A file of outcomes could not be read",
  "batch.scored": "A file has been scored",
  "batch.drifted": "The latest batch has drifted",
  "batch.incomplete": "A file was not scored for every task",
  "batch.failed": "A file could not be scored",
  "upload.skipped": "A file was passed over",
  "upload.failed": "An upload could not be used",
  "upload.overdue": "An upload is overdue",
};

/** The first is the default. */
export const WEBHOOK_FORMATS = ["cloudevents", "json", "teams", "slack"] as const;

export type WebhookFormat = (typeof WEBHOOK_FORMATS)[number];

/** Something that happened to a project. It says where a cell is, and never what it holds. */
export interface NoticeContent extends DataPlace, Remedies {
  event: NoticeEvent;
  project: string;
  /** A description for people to read. */
  message: string;
  code?: string;
  version?: string;
  task?: string;
  /** An upload's path in its container. */
  path?: string;
  etag?: string;
  /** The path of a batch's predictions in their container, and their full address, which holds no secret. */
  output?: string;
  outputUrl?: string;
  /** The version that a new champion replaced. */
  previous?: string;
  /** The command that promotes a held model. */
  command?: string;
  /** The columns that a warning is about, if there are several. */
  columns?: string[];
  seconds?: number;
  rows?: number;
  /** A degraded model's figure on its latest outcomes, and on its test rows. */
  metric?: Metric;
  live?: number;
  promised?: number;
  /** The features that have drifted, the furthest first. */
  drift?: { task: string; column: string; distance: number }[];
}

export interface ProjectNotice extends NoticeContent {
  /** The id is the same each time that one event is reported. */
  id: string;
  time: string;
  needsPerson: boolean;
}
