import type { SourceFile } from "../storage/store.js";
import type { Schema } from "../table/schema.js";
import type { Query, Workspace } from "../table/workspace.js";
import { pathInPlace } from "./bytes.js";
import type { Survey } from "./inference/survey.js";
import { formatOf, type Layout } from "./layout.js";
import { columnsInFile, typedRows } from "./load.js";
import { needsParsing, plainReading } from "./text/load.js";
import type { PlainTable } from "./text/parse-table.js";
import { readPlain } from "./text/plain-file.js";

/** Where the input is one local file of plain text: that file, and a query that reads its rows where they lie. */
export function plainInput(
  ws: Workspace,
  files: SourceFile[],
  { layout, schema }: { layout: Layout; schema: Schema },
  surveys: Survey[],
): { file: PlainTable; rows: Query } | undefined {
  const [path, format] = [pathInPlace(ws, files[0]), formatOf(layout, 0)];
  if (files.length > 1 || path === undefined || format.kind !== "text" || format.converted) return undefined;
  const pieces = surveys.flatMap((survey) => survey.pieces);
  const columns = columnsInFile(layout, schema, 0);
  if (!pieces.every(({ isPlain }) => isPlain) || needsParsing(columns) || columns.some(({ place }) => place < 0)) {
    return undefined;
  }
  const { delimiter, crlf, linesAbove, names } = format;
  const { plain, select } = plainReading(format, columns, layout.read);
  const ranges = pieces.map(({ start, rows }) => ({
    after: start > 0 ? start - 1 : linesAbove > 0 ? 0 : undefined,
    rowCount: rows,
  }));
  return {
    file: { path, delimiter, crlf, width: names.length, columns, ranges },
    rows: typedRows(select(readPlain(path, plain, { skip: linesAbove, crlf })), schema.columns),
  };
}
