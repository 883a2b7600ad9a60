// The pass over every row of a text file that finds what types its columns allow.

import type { SourceFile } from "../../storage/store.js";
import type { ColumnSchema } from "../../table/schema.js";
import type { Workspace } from "../../table/workspace.js";
import { placesOf } from "../column-names.js";
import { fitsScratch, formatOf, type Layout } from "../layout.js";
import { isUntyped, type ParquetFormat } from "../parquet/columns.js";
import { withStrings } from "../parquet/load.js";
import { asText, rowsSource } from "../readers.js";
import { dropCopies, keepCopy } from "../text/file.js";
import type { ColumnSurvey } from "./column-survey.js";
import { surveyInParts, surveyText, type TextSurvey } from "./survey-text.js";

export interface PieceSurvey extends TextSurvey {
  file: number;
  start: number;
}

export interface Survey {
  pieces: PieceSurvey[];
}

/** Text has no types until all of it has been seen. Parquet declares them, unless it holds everything as strings. */
export function needsSurvey(layout: Layout): boolean {
  return layout.formats.some((format) => format.kind === "text" || isUntyped(format));
}

/** Whether a model is to read numbers or dates from a Parquet file's strings, whose notation must then be found. */
function holdsAsStrings({ names, types }: ParquetFormat, expected: ColumnSchema[]): boolean {
  const parsed = expected.filter(({ type }) => type === "number" || type === "timestamp").map(({ name }) => name);
  return placesOf(parsed, names).some((place) => types[place] === "text" || types[place] === "bytes");
}

export async function surveySlice(
  ws: Workspace,
  files: SourceFile[],
  layout: Layout,
  slice: number,
  expected: ColumnSchema[] = [],
): Promise<Survey> {
  await dropCopies(ws);
  const { read } = layout;
  const pieces: PieceSurvey[] = [];
  for (const { file, range, groups, weight } of layout.slices[slice].pieces) {
    const format = formatOf(layout, file);
    if (format.kind === "text") {
      const text = asText(files[file], format, read);
      const parts = await surveyInParts(ws, text, format, read, range);
      if (parts) {
        pieces.push(...parts.map((part) => ({ file, ...part })));
        continue;
      }
      if (!text.localPath && fitsScratch(layout, { range, weight })) await keepCopy(ws, text, range);
      const survey = await surveyText(rowsSource(ws, files[file], format, read, range), read);
      if (format.converted) survey.columns.forEach(trustPoints);
      pieces.push({ file, start: range?.start ?? 0, ...survey });
    } else if (isUntyped(format) || holdsAsStrings(format, expected)) {
      const survey = await withStrings(ws, { files: [files[file]], format, groups, weight }, (text) =>
        surveyText(text, read),
      );
      pieces.push({ file, start: groups?.rows.start ?? 0, ...survey, isPlain: false });
    }
  }
  return { pieces };
}

/** 1.234 was stored as a number, so it is not in doubt, unless its column also holds text with decimal commas. */
function trustPoints({ shapes }: ColumnSurvey): void {
  if (shapes.pointOrThousands && !shapes.comma) shapes.point ??= shapes.pointOrThousands;
}

export async function surveyAll(
  ws: Workspace,
  files: SourceFile[],
  layout: Layout,
  expected?: ColumnSchema[],
): Promise<Survey[]> {
  const surveys: Survey[] = [];
  for (const slice of layout.slices.keys()) surveys.push(await surveySlice(ws, files, layout, slice, expected));
  return surveys;
}
