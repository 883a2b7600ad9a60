// Sets up one model's pass over some files. To flag a share of their rows, it first ranks them in a pass of its own.

import { appendFileSync, createReadStream } from "node:fs";
import { rm } from "node:fs/promises";
import { readForScoring } from "../formats/read-for-scoring.js";
import type { ServedModel } from "../model/answer-rows.js";
import type { Helpers } from "../search/threads/pool.js";
import type { SourceFile } from "../storage/store.js";
import { ROW_GROUP_ROWS } from "../table/duckdb/chunks.js";
import { dropTable } from "../table/duckdb/stored-tables.js";
import type { Workspace } from "../table/workspace.js";
import { batchScorer, type BatchOptions, type BatchScorer } from "./batch.js";
import { cutoffOfTop, scoresOf, type Cutoff } from "./cutoff.js";
import { inputColumns } from "./input-columns.js";
import { scoringLoop, type Answered } from "./loop.js";
import { checkOptionsFor, type DecisionOptions } from "./options.js";

export interface FileScorerOptions extends Omit<BatchOptions, "cutoff">, DecisionOptions {
  /** The tasks that `threshold` and `top` are not meant for. */
  undecided?: string[];
  /** The tasks that `topClasses` is not meant for. */
  classless?: string[];
}

export async function fileScorer(
  ws: Workspace,
  served: ServedModel,
  files: SourceFile[],
  { undecided = [], classless = [], threshold, top, ...given }: FileScorerOptions,
): Promise<BatchScorer> {
  const { model } = served;
  const options = classless.includes(model.task) ? { ...given, topClasses: undefined } : given;
  const asked: DecisionOptions = undecided.includes(model.task) ? {} : { threshold, top };
  checkOptionsFor(model.target, { ...options, ...asked });
  if (asked.threshold !== undefined) return batchScorer(served, { ...options, cutoff: { threshold: asked.threshold } });
  const share = asked.top ?? model.top;
  const cutoff = share === undefined ? undefined : await rankFiles(ws, served, files, share, options.helpers);
  return batchScorer(served, { ...options, cutoff });
}

/** The scores wait on the scratch disk, at 8 bytes a row. Files with no rows have no cutoff. */
async function rankFiles(
  ws: Workspace,
  served: ServedModel,
  files: SourceFile[],
  top: number,
  helpers?: Helpers,
): Promise<Cutoff | undefined> {
  const { model } = served;
  const path = ws.newFile("bin");
  let rowCount = 0;
  const record = ({ probabilities = new Float64Array() }: Answered) =>
    appendFileSync(path, new Uint8Array(scoresOf(probabilities).buffer));
  const loop = scoringLoop(served, { helpers, observers: [record] });
  const pending: Promise<unknown>[] = [];
  for (const file of files) {
    const input = await readForScoring(ws, file, inputColumns(model), model.inputs.read, model.outcome.columns);
    let rowsBefore = 0;
    for await (const { frame, original } of input.batches(model.inputs.related && ROW_GROUP_ROWS)) {
      if ("sql" in original) await dropTable(ws, original);
      const scored = loop.score(frame, { file: file.name, rowsBefore });
      // A failure is thrown in its turn. Until then, other threads score some batches while this one reads the next.
      scored.catch(() => undefined);
      if (pending.push(scored) > ("sql" in original ? 0 : (helpers?.capacity ?? 0))) await pending.shift();
      rowsBefore += frame.rowCount;
    }
    rowCount += rowsBefore;
  }
  await Promise.all(pending);
  const cutoff = rowCount > 0 ? await cutoffOfTop(top, rowCount, () => scoresIn(path)) : undefined;
  await rm(path, { force: true });
  return cutoff;
}

async function* scoresIn(path: string): AsyncGenerator<Float64Array> {
  for await (const chunk of createReadStream(path, { highWaterMark: 1024 ** 2 }))
    yield new Float64Array(new Uint8Array(chunk as Buffer).buffer);
}
