// The pass over every row of a text file that finds what types its columns allow.

import type { ReadOptions } from "../../recipe/recipe.js";
import type { SourceFile } from "../../storage/store.js";
import type { Workspace } from "../../table/workspace.js";
import { fitsScratch, formatOf, type Layout } from "../layout.js";
import { dropCopies, keepCopy, scanSource, textSource, type TextSource } from "../text/file.js";
import type { PassedOver } from "../text/passed-over.js";
import type { ScanResult } from "../text/scan-rows.js";
import { surveyColumns, type ColumnSurvey } from "./column-survey.js";

/** What every row of one piece of text has shown. Lines count from the start of the piece. */
export interface PieceSurvey {
  file: number;
  start: number;
  lines: number;
  rows: number;
  /** In the order of the file's own columns. */
  columns: ColumnSurvey[];
  passedOver: PassedOver;
  guessedEncoding?: boolean;
  /** Whether DuckDB can read it as it is. */
  isPlain: boolean;
}

export interface Survey {
  pieces: PieceSurvey[];
}

/** Text has no types until all of it has been seen. Parquet declares them. */
export function needsSurvey(layout: Layout): boolean {
  return layout.formats.some(({ kind }) => kind === "text");
}

export async function surveySlice(ws: Workspace, files: SourceFile[], layout: Layout, slice: number): Promise<Survey> {
  await dropCopies(ws);
  const pieces: PieceSurvey[] = [];
  for (const { file, range, weight } of layout.slices[slice].pieces) {
    const format = formatOf(layout, file);
    if (format.kind !== "text") continue;
    if (!files[file].localPath && fitsScratch(layout, { range, weight })) await keepCopy(ws, files[file], range);
    const source = textSource(ws, files[file], format, range);
    pieces.push({ file, start: range?.start ?? 0, ...(await surveyText(source, layout.read)) });
  }
  return { pieces };
}

export async function surveyAll(ws: Workspace, files: SourceFile[], layout: Layout): Promise<Survey[]> {
  const surveys: Survey[] = [];
  for (const slice of layout.slices.keys()) surveys.push(await surveySlice(ws, files, layout, slice));
  return surveys;
}

async function surveyText(source: TextSource, read: ReadOptions): Promise<Omit<PieceSurvey, "file" | "start">> {
  const { names, delimiter, header = [], linesAbove, encoding, gzip } = source.format;
  const survey = surveyColumns(names.length, read, delimiter);
  let scan: ScanResult = { lines: 0, skipped: 0, passedOver: {} };
  for await (const soFar of scanSource(source, survey, read)) scan = soFar;
  const { rows, columns, allPlain } = survey;
  const guessedEncoding = source.decoder.guessed;
  const hasPlainBytes = encoding === "utf-8" && !guessedEncoding && !gzip && !source.hasOddLines;
  const hasPlainTop = linesAbove === Math.sign(header.length) && !header.join().includes('"');
  const hasOnlyRows = scan.lines === rows + (source.startsFile ? linesAbove : 0);
  const isPlain = allPlain && hasPlainBytes && hasPlainTop && hasOnlyRows && rows > 0;
  return { lines: scan.lines, rows, columns, passedOver: scan.passedOver, guessedEncoding, isPlain };
}
