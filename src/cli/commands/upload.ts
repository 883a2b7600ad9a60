import { errorOf } from "../../errors.js";
import { waitForRun } from "../../library/runs.js";
import { upload, type UploadOptions } from "../../library/upload.js";
import { withInput } from "../files.js";
import { withProgressBar } from "../progress.js";
import { showRun } from "../results.js";
import { complain, interruption, print, printJson } from "../terminal.js";

interface Flags extends UploadOptions {
  wait?: boolean;
  json?: boolean;
}

export async function uploadCommand(data: string, project: string, { wait, json, ...options }: Flags): Promise<void> {
  const uploaded = await withInput(data, (input) => upload(input, project, options));
  const { version } = uploaded;
  const sequel = version
    ? `Its run is ${version}.`
    : "It starts no run: one needs a new main table, and every related table.";
  const news = `Uploaded to ${uploaded.location}. ${sequel}`;
  if (!wait || !version) return json ? printJson(uploaded) : print(news);

  complain(news);
  const abortSignal = interruption();
  const record = await withProgressBar((onProgress) => waitForRun(project, version, { abortSignal, onProgress }));
  await showRun(record, {}, json);
  if (record.error) throw errorOf(record.error);
}
