import type { ReadOptions } from "../../recipe/recipe.js";
import type { FileColumn } from "../load.js";
import { cellParser, describeBadValue, type CellParser } from "../values/cells.js";
import { scanSource, type TextSource } from "./file.js";
import { rowParser, type ParsedRows, type WantedColumn } from "./parse-rows.js";

export interface ParseOptions {
  read: ReadOptions;
  /** A batch ends soon after it has this much text, or this many rows. */
  batchBytes: number;
  batchRows: number;
  /** Columns in which a value that does not fit is missing, not an error. */
  lenient: string[];
}

/** The values that `loadText` would give DuckDB. Every column must have a place in the file. */
export async function* parseText(
  source: TextSource,
  columns: FileColumn[],
  { read, batchBytes, batchRows, lenient }: ParseOptions,
): AsyncGenerator<ParsedRows> {
  const wanted = columns
    .toSorted((a, b) => a.place - b.place)
    .map((column): WantedColumn => ({
      column,
      place: column.place,
      parse: column.type === "timestamp" ? inMicroseconds(cellParser(column, read)) : cellParser(column, read),
      faultOf: (cell) =>
        lenient.includes(column.name)
          ? undefined
          : {
              code: "BadValue",
              column: source.format.names[column.place],
              problem: describeBadValue(cell, column, read),
            },
    }));
  const parser = rowParser(source.format, wanted, read);
  for await (const { fault } of scanSource(source, parser, read)) {
    if (!fault && parser.holds(batchRows, batchBytes)) yield parser.flush();
  }
  if (parser.holds(1)) yield parser.flush();
}

/** Training's times have been through DuckDB, which keeps no finer. */
function inMicroseconds(parse: CellParser): CellParser {
  return (cell) => {
    const value = parse(cell);
    if (typeof value !== "number") return value;
    const seconds = Math.floor(value);
    return (seconds * 1e6 + Math.round((value - seconds) * 1e6)) / 1e6;
  };
}
