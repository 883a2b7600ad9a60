// What each notice means, and what to do about it. docs/codes.md is made from this table, and no process loads it.

import type { Explanation } from "../../error-codes.js";
import type { NoticeEvent } from "./notice.js";

const NOTHING = "Nothing is needed.";

export const NOTICES: Record<NoticeEvent, Explanation> = {
  "run.succeeded": ["A run has trained and saved its models.", NOTHING],
  "run.cancelled": ["A run was cancelled.", NOTHING],
  "run.failed": ["A run has failed.", "Look up the notice's `code` among the [errors](#errors)."],
  "run.warning": [
    "A finished run has a serious warning.",
    "Look up the notice's `code` among the [warnings](#warnings).",
  ],
  "champion.promoted": ["A new model now serves a task.", NOTHING],
  "model.refused": [
    "A new model was not promoted, and the champion goes on serving.",
    "Nothing is needed. The message gives the reason.",
  ],
  "model.held": ["A new model waits for your decision.", "Read its report. The notice's `command` promotes it."],
  "model.degraded": [
    "The champion does clearly worse on real outcomes than it did on its test rows.",
    "Train on newer data.",
  ],
  "model.drifted": [
    "Recent requests differ from the training data in a way that matters.",
    "Check what the callers send, or train on newer data.",
  ],
  "monitoring.failed": ["The live figures could not be updated.", "The message gives the cause."],
  "outcomes.received": ["A file of outcomes has been read.", NOTHING],
  "outcomes.failed": [
    "A file of outcomes could not be read.",
    "Mend it as the notice's `code` says, and upload it again.",
  ],
  "batch.scored": ["A file in the inbox has been scored.", "Collect its predictions."],
  "batch.drifted": [
    "A scored file is distributed unlike the training data.",
    "Check how it was made, or train on newer data.",
  ],
  "batch.incomplete": [
    "A file was scored for only some of its project's tasks.",
    "The message says what the other tasks need.",
  ],
  "batch.failed": [
    "A file in the inbox could not be scored.",
    "Read the `.error.json` that stands in place of its predictions.",
  ],
  "upload.skipped": ["An upload started nothing.", "Its `code` says why."],
  "upload.failed": ["An upload could not be used.", "Mend it as the notice's `code` says, and upload it again."],
  "upload.overdue": [
    "An upload has not been taken, or a regular one has not come.",
    "See `NotStarted` and `NoNewData` among the [errors](#errors).",
  ],
};
