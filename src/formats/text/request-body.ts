import { setImmediate } from "node:timers/promises";
import { DropfitError, type Notice } from "../../errors.js";
import { limitExceeded, LIMITS } from "../../limits.js";
import { formatCount } from "../../numbers.js";
import type { ReadOptions } from "../../recipe/recipe.js";
import type { ColumnSchema } from "../../table/schema.js";
import { decodeText } from "../../text-encoding.js";
import { placesOf } from "../column-names.js";
import { shapesIn, surveyColumns, type Example } from "../inference/column-survey.js";
import { notationWarnings } from "../inference/notation-warnings.js";
import { withNotation } from "../inference/notation.js";
import { describeBadValue, eitherStyleParser, type Cell } from "../values/cells.js";
import { refuseOtherFormats, sniffDialect, type Dialect } from "./dialect.js";
import { rowParser, type WantedColumn } from "./parse-rows.js";
import { passedOverWarnings } from "./passed-over.js";
import { withUnixLineEnds } from "./records.js";
import { describePlace, scanRows, type RowSink, type ScanResult } from "./scan-rows.js";

export interface BodyOptions {
  /** The columns that the model reads. */
  columns: ColumnSchema[];
  read: ReadOptions;
  /** The charset of the request's Content-Type. */
  encoding?: string;
}

export interface DelimitedBody {
  header: string[];
  rowCount: number;
  /** The model's columns, with this body's own decimal mark and date order. */
  columns: ColumnSchema[];
  /** Gives each row's cells, in the order of `columns`, all of which the header must have. */
  parse(): Promise<(row: number) => Cell[]>;
  /** Of the lines that were passed over, which get no prediction. */
  warnings: Notice[];
}

const NAME = "The request body";
const CHARACTERS_PER_TURN = 32 * 1024;

/** Reads CSV or TSV as the same bytes in a file would be read, letting other requests in as it goes. */
export async function readDelimitedBody(
  bytes: Uint8Array,
  { columns, read, encoding }: BodyOptions,
): Promise<DelimitedBody> {
  const text = withUnixLineEnds(decodeText(bytes, encoding ?? read.encoding));
  refuseOtherFormats(NAME, text);
  const wanted = columns.map(({ name }) => name);
  const dialect = sniffDialect(NAME, `${text}\n`, read, wanted);
  const { names: header, delimiter } = dialect;
  if (header.length === 0) throw new DropfitError("EmptyFile", `${NAME} is empty. Send a header and some rows.`);
  const survey = surveyColumns(header.length, read, delimiter);
  const { passedOver, fault } = await scanBody(text, dialect, survey, () => {
    if (survey.rows <= LIMITS.rowsPerRequest) return;
    throw limitExceeded("rowsPerRequest", `${NAME} has too many rows.`, "Send it in parts, or score it as a file.");
  });
  if (fault) throw new DropfitError(fault.code, `${describePlace(NAME, fault.line, fault.column)}: ${fault.problem}`);

  const neighbours = [new Set(survey.columns.filter(({ words }) => words === 0).flatMap(shapesIn))];
  const warnings = passedOverWarnings([{ name: NAME, passedOver }], { fromModel: true });
  const places = placesOf(wanted, header);
  const styled = places.map((place, index) => {
    if (place < 0) return columns[index];
    const placeOf = ({ line }: Example) => describePlace(NAME, line, header[place]);
    const hints = { read, fromModel: true, neighbours, delimiter, placeOf };
    const style = withNotation(columns[index], survey.columns[place], hints);
    warnings.push(...notationWarnings(columns[index], style, survey.columns[place], hints));
    return style;
  });
  return {
    header,
    rowCount: survey.rows,
    columns: styled,
    warnings,
    parse: () => parseBody(text, dialect, styled, places, read),
  };
}

async function parseBody(text: string, dialect: Dialect, columns: ColumnSchema[], places: number[], read: ReadOptions) {
  const wanted = columns.map((column, at): WantedColumn => ({
    column,
    place: places[at],
    parse: eitherStyleParser(column, read),
    faultOf: (cell) => ({ code: "BadValue", column: column.name, problem: describeBadValue(cell, column, read) }),
  }));
  const parser = rowParser(dialect, wanted, read);
  const { fault } = await scanBody(text, dialect, parser);
  if (!fault) return parser.flush().cellsOf;
  throw new DropfitError(fault.code, `Line ${formatCount(fault.line)}, column "${fault.column}": ${fault.problem}`);
}

/** `check` is called after each stretch of text. */
async function scanBody(text: string, dialect: Dialect, sink: RowSink, check?: () => void): Promise<ScanResult> {
  const scanner = scanRows(dialect, sink, { name: NAME, startsFile: true, endsFile: true, skipBadRows: false });
  for (let at = 0; at < text.length && !scanner.result.fault; at += CHARACTERS_PER_TURN) {
    if (at > 0) await setImmediate();
    scanner.push(text.slice(at, at + CHARACTERS_PER_TURN));
    check?.();
  }
  scanner.end();
  check?.();
  return scanner.result;
}
