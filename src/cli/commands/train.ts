import { train, type TrainOptions } from "../../library/train.js";
import type { RunRecord } from "../../registry/run-record.js";
import { withInput } from "../files.js";
import { withProgressBar } from "../progress.js";
import { showRun } from "../results.js";
import { interruption } from "../terminal.js";

export async function trainCommand(
  data: string,
  { json, ...options }: TrainOptions & { json?: boolean },
): Promise<void> {
  let record: RunRecord | undefined;
  const onFailure = (failed: RunRecord) => (record = failed);
  try {
    record = await withInput(data, (input) =>
      withProgressBar((onProgress) => train(input, { ...options, abortSignal: interruption(), onProgress, onFailure })),
    );
  } finally {
    if (record) await showRun(record, options, json);
  }
}
