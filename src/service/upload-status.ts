// Says whether the work that an upload started has ended, for a caller that waits for it. An upload that will never
// be worked on counts as failed, so that nobody waits for ever.

import { DropfitError, type Failure } from "../errors.js";
import type { RunStatus } from "../registry/run-record.js";
import { findRun, listVersions, type RunId } from "../registry/runs.js";
import { isCommitMarker } from "../storage/commit-markers.js";
import { isWithinTable } from "../storage/delta-log.js";
import { listAll } from "../storage/locate.js";
import type { Entry } from "../storage/store.js";
import type { App } from "./app.js";
import type { Batch } from "./batch-list.js";
import { readNote } from "./batch-notes.js";
import { asNoted } from "./monitoring/put-outcomes.js";
import { readActivity } from "./notices/activity.js";
import { needsAttention } from "./uploads/events.js";
import { pathsToScore } from "./uploads/inbox-steps.js";
import { entryAt } from "./uploads/put-upload.js";
import { hasReceipt, listReceipts, receiptPath } from "./uploads/receipts.js";

type Stores = App["stores"];

/** One upload of a name. A later upload of that name has another ETag. */
export type UploadId = Pick<Entry, "path" | "etag">;

export interface WorkState {
  status: RunStatus | Batch["status"];
  /** The file's path in its container. */
  input?: string;
  error?: Failure;
  /** The tasks that an incomplete batch has no predictions for. */
  failures?: Record<string, Failure>;
}

/** Resolves to undefined once the upload has its run, whose record then says how it is going. */
export async function stateBeforeRun(stores: Stores, upload: UploadId, run: RunId): Promise<WorkState | undefined> {
  const noRun = (message: string): WorkState => ({ status: "failed", error: { code: "NoRun", message } });
  const entry = await stores.datasets.stat(upload.path);
  const isCurrent = entry?.etag === upload.etag;
  if (isCurrent && needsAttention("datasets", entry) && !(await hasReceipt(stores.state, "datasets", entry)))
    return { status: "queued" };
  // A file that the recipe's `data` passes over is given the version of the run on the other files, which is not its own.
  const notices = await readActivity(stores.state, run.project);
  const passedOver = notices.find(
    ({ code, path, etag }) => code === "NotInData" && path === upload.path && etag === upload.etag,
  );
  if (passedOver) return noRun(passedOver.message);

  const exists = () => findRun(stores.models, run.project, run.version);
  if (await exists()) return undefined;
  if (await hasUnhandledUpload(stores, run.project)) return { status: "queued" };
  // An upload's receipt is written after its run's record, so this second look cannot miss a run.
  if (await exists()) return undefined;
  const cause = isCurrent
    ? "The project's recipe or its other files changed before it began, or it has been removed."
    : `${upload.path} has been replaced or deleted.`;
  const [newest] = await listVersions(stores.models, run.project);
  const remedy = newest ? `See the project's newest run, ${newest}, or upload the file again.` : "Upload it again.";
  return noRun(`There is no run ${run.version}. ${cause} ${remedy}`);
}

/** Any upload in the project may be the one that starts the run, since files that arrive together share one. */
async function hasUnhandledUpload({ datasets, state }: Stores, project: string): Promise<boolean> {
  const entries = await listAll(datasets, `${project}/`);
  const receipts = await listReceipts(state, "datasets");
  const isHandled = ({ path, etag }: Entry) => receipts.get(receiptPath("datasets", path))?.metadata.seen === etag;
  for (const entry of entries.filter((own) => needsAttention("datasets", own) && !isHandled(own)))
    if (await datasets.stat(entry.path).catch(unlessBadName)) return true;
  return false;
}

/** A blob whose name we cannot read never gets a receipt, so it must not be waited for. */
function unlessBadName(error: unknown): undefined {
  if (!(error instanceof DropfitError && error.code === "BadName")) throw error;
}

/** Gives the summary or the error of one upload to `inbox` or `outcomes`, or else says whether one is still to come. */
export async function stateOfFile(
  stores: Stores,
  container: "inbox" | "outcomes",
  upload: UploadId,
): Promise<WorkState> {
  const { path: input, etag } = upload;
  const store = stores[container];
  // The blob is looked at first: a file that is tidied away once it has been scored has its note by then.
  const isCurrent = (await store.stat(input))?.etag === etag;
  const entry = { ...entryAt(input), etag };
  for (const [kind, status] of [
    ["summary", "succeeded"],
    ["error", "failed"],
  ] as const) {
    const note = await readNote(stores.predictions, container === "inbox" ? entry : asNoted(entry), kind);
    if (note) return { status, ...(JSON.parse(note) as object) };
  }
  const failed = (code: string, message: string): WorkState => ({ status: "failed", input, error: { code, message } });
  if (!isCurrent)
    return failed("InputChanged", `${input} has been replaced or deleted. Send it again, under a name of its own.`);
  const isMarker = input.endsWith("/_SUCCESS") || isCommitMarker(input);
  if (isMarker || (await isWithinTable(store, input)) || !(await pathsToScore(store, input)).includes(input))
    return failed("BadName", `${input} is taken for a part of a larger table, and is not read by itself. Rename it.`);
  return { status: "queued", input };
}
