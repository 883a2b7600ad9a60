// Surveys one stretch of text. A large local one is first tried in parts, side by side.

import { createReadStream } from "node:fs";
import type { ReadOptions } from "../../recipe/recipe.js";
import type { ByteRange, SourceFile } from "../../storage/store.js";
import type { Workspace } from "../../table/workspace.js";
import { decoderFor } from "../../text-encoding.js";
import { pathInPlace, readBytes } from "../bytes.js";
import { scanSource, type TextFormat, type TextSource } from "../text/file.js";
import type { PassedOver } from "../text/passed-over.js";
import { suspectRowStart } from "../text/row-kinds.js";
import type { ScanResult } from "../text/scan-rows.js";
import { DATE_SHAPES, isWord, NUMBER_SHAPES } from "./cell-shapes.js";
import { hasAny, shapesIn, surveyColumns, type ColumnSurvey } from "./column-survey.js";

/** What every row of some text has shown. Lines count from its start. */
export interface TextSurvey {
  lines: number;
  rows: number;
  /** In the order of the file's own columns. */
  columns: ColumnSurvey[];
  passedOver: PassedOver;
  guessedEncoding?: boolean;
  /** Whether DuckDB can read it as it is. */
  isPlain: boolean;
}

/** With `whilePlain`, it stops at the first sign that the text is not. */
export async function surveyText(source: TextSource, read: ReadOptions, whilePlain = false): Promise<TextSurvey> {
  const { names, delimiter, header = [], linesAbove, encoding, gzip } = source.format;
  const survey = surveyColumns(names.length, read, delimiter);
  let scan: ScanResult = { lines: 0, skipped: 0, passedOver: {} };
  const hasPlainTop = linesAbove === Math.sign(header.length) && !header.join().includes('"');
  const hasPlainBytes = () => encoding === "utf-8" && !source.decoder.guessed && !gzip && !source.hasOddLines;
  const mayBePlain = () => survey.allPlain && hasPlainBytes() && hasPlainTop;
  for await (scan of scanSource(source, survey, read)) if (whilePlain && !mayBePlain()) break;
  const { rows, columns } = survey;
  const hasOnlyRows = scan.lines === rows + (source.startsFile ? linesAbove : 0);
  const isPlain = mayBePlain() && hasOnlyRows && rows > 0;
  return {
    lines: scan.lines,
    rows,
    columns,
    passedOver: scan.passedOver,
    guessedEncoding: source.decoder.guessed,
    isPlain,
  };
}

/** Less is surveyed sooner than a thread could start on it. */
const LEAST_PART_BYTES = 2 * 1024 ** 2;
const WINDOW_BYTES = 64 * 1024;
const READ_BYTES = 768 * 1024;

/** A part for each thread. Undefined unless all are plain, and tell just what one survey of the whole would. */
export async function surveyInParts(
  ws: Workspace,
  file: SourceFile,
  format: TextFormat,
  read: ReadOptions,
  { start, end }: ByteRange = { start: 0, end: file.size },
): Promise<(TextSurvey & { start: number })[] | undefined> {
  const path = pathInPlace(ws, file);
  const count = Math.min(ws.spareThreads, Math.floor((end - start) / LEAST_PART_BYTES));
  if (path === undefined || count < 2 || format.gzip) return undefined;
  const cuts = [start];
  while (cuts.length < count) {
    const cut = await cutNear(file, format, start + Math.floor(((end - start) * cuts.length) / count));
    if (cut === undefined) return undefined;
    cuts.push(cut);
  }
  const [first, ...others] = cuts.map((cut, at) => ({ path, size: file.size, start: cut, end: cuts[at + 1] ?? end }));
  // Whatever is wrong is met again, and reported, by the survey of the whole.
  const pending = others.map((part) => ws.offload(surveyPart, part, format, read).catch(() => undefined));
  const own = await surveyPart(first, format, read).catch(() => undefined);
  const parts = own?.isPlain ? [own, ...(await Promise.all(pending))] : [undefined];
  if (!parts.every((part) => part !== undefined) || !parts.every(({ isPlain }) => isPlain)) return undefined;
  return format.names.some((_, place) => mayHaveStrays(parts.map(({ columns }) => columns[place]))) ? undefined : parts;
}

export async function surveyPart(
  { path, size, start, end }: ByteRange & { path: string; size: number },
  format: TextFormat,
  read: ReadOptions,
): Promise<TextSurvey & { start: number }> {
  const source: TextSource = {
    name: path,
    format,
    decoder: decoderFor(format.encoding),
    startsFile: start === 0,
    endsFile: end === size,
    open: () => Promise.resolve(createReadStream(path, { start, end: end - 1, highWaterMark: READ_BYTES })),
    linesBefore: () => Promise.resolve(0),
  };
  return { ...(await surveyText(source, read, true)), start };
}

/** The next line's start, unless it or the line after might be a total, which is judged by the rows before it. */
async function cutNear(file: SourceFile, format: TextFormat, target: number): Promise<number | undefined> {
  const window = await readBytes(file, { start: target, end: target + WINDOW_BYTES });
  const cut = window.indexOf("\n") + 1;
  const lines = window.toString("utf8", cut).split("\n", 3);
  const isSuspect = (line: string) => suspectRowStart(format).test(line);
  return lines.length < 3 || lines.slice(0, 2).some(isSuspect) ? undefined : target + cut;
}

/** Whether words among values are strays depends on how early they come. */
function mayHaveStrays(parts: ColumnSurvey[]): boolean {
  const hasWords = parts.some((part) => shapesIn(part).some(isWord));
  return hasWords && parts.some((part) => hasAny(part, [...NUMBER_SHAPES, ...DATE_SHAPES]));
}
