import { openModels } from "../../library/connect.js";
import { train, type TrainOptions } from "../../library/train.js";
import type { RunRecord } from "../../runs/record.js";
import { withProgressBar } from "../progress.js";
import { showRun } from "../results.js";
import { interruption } from "../terminal.js";

export async function trainCommand(
  data: string,
  { json, ...options }: TrainOptions & { json?: boolean },
): Promise<void> {
  const abortSignal = interruption();
  let record: RunRecord | undefined;
  try {
    record = await withProgressBar((onProgress) =>
      train(data, { ...options, abortSignal, onProgress, onFailure: (failed) => (record = failed) }),
    );
  } finally {
    if (record) showRun(record, await openModels(options), json);
  }
}
