import type { SourceFile } from "../../storage/store.js";
import type { Workspace } from "../workspace.js";
import { gatherEvidence, type Evidence, type Example } from "./evidence.js";
import { formatOf, type Layout } from "./layout.js";
import type { ScanResult } from "./rows.js";
import { dropCopies, keepCopy, scanSource, textSource } from "./text-file.js";

export { settleSchema } from "./settle.js";

/** What every row of one piece of text has shown. Lines count from the start of the piece. */
export interface PieceSurvey {
  file: number;
  lines: number;
  rows: number;
  /** In the order of the file's own columns. */
  columns: Evidence[];
  footer?: Example;
  guessedEncoding?: boolean;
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
    // A range can run a row past its share. Only what cannot be cut at all is too big to keep.
    if (!files[file].localPath && (range || weight <= layout.sliceBytes)) await keepCopy(ws, files[file], range);
    const source = textSource(ws, files[file], format, range);
    const evidence = gatherEvidence(format.names.length, layout.read, format.delimiter);
    let scan: ScanResult = { lines: 0, skipped: 0 };
    for await (const soFar of scanSource(source, evidence, layout.read)) scan = soFar;
    const { rows, columns } = evidence;
    pieces.push({
      file,
      lines: scan.lines,
      rows,
      columns,
      footer: scan.footer,
      guessedEncoding: source.decoder.guessed,
    });
  }
  return { pieces };
}

export async function surveyAll(ws: Workspace, files: SourceFile[], layout: Layout): Promise<Survey[]> {
  const surveys: Survey[] = [];
  for (const slice of layout.slices.keys()) surveys.push(await surveySlice(ws, files, layout, slice));
  return surveys;
}
