// Rows do not carry their line numbers, so a message that must name one reads the file again.

import type { SourceFile } from "../../storage/store.js";
import type { Schema } from "../../table/schema.js";
import type { Workspace } from "../../table/workspace.js";
import { formatOf, type Layout } from "../layout.js";
import { columnsInFile } from "../load.js";
import { cellParser } from "../values/cells.js";
import { scanSource, textSource } from "./file.js";
import { describePlace, type RowSink } from "./scan-rows.js";

/** Where a number first stands in a column, if it is in a text file of a table of one slice. */
export async function findCell(
  ws: Workspace,
  files: SourceFile[],
  { layout, schema }: { layout: Layout; schema: Schema },
  name: string,
  value: number,
): Promise<string | undefined> {
  for (const { file, range } of layout.slices.length === 1 ? layout.slices[0].pieces : []) {
    const format = formatOf(layout, file);
    const column = columnsInFile(layout, schema, file).find((own) => own.name === name);
    if (format.kind !== "text" || !column || column.place < 0) continue;
    const parse = cellParser(column, layout.read);
    let found: number | undefined;
    const take: RowSink["take"] = (cells, line) =>
      void (found ??= parse(cells[column.place] ?? "") === value ? line : undefined);
    for await (const scan of scanSource(textSource(ws, files[file], format, range), { take }, layout.read)) {
      if (found !== undefined && scan.lines > 0) return describePlace(files[file].name, found, name);
    }
  }
  return undefined;
}
