// Joins the surveys of a file's pieces, and lines them up with the table's columns.

import { encodingWarnings, isUtf8 } from "../../text-encoding.js";
import type { Warning } from "../../warnings.js";
import { placesOf } from "../column-names.js";
import { formatOf, type Layout } from "../layout.js";
import type { ParquetField, ParquetFormat, ParquetType } from "../parquet/columns.js";
import { partitionsOf } from "../partitions.js";
import { addPassedOver, type PassedOver } from "../rows/passed-over.js";
import { shapeFinder, type Shape } from "./cell-shapes.js";
import { joinHeads } from "./column-head.js";
import type { ColumnSurvey, Example } from "./column-survey.js";
import { joinFields } from "./short-dates.js";
import { evidenceOfCell, evidenceOfStored, joinEvidence } from "./spark-types.js";
import { joinStrays } from "./stray-words.js";
import type { PieceSurvey, Survey } from "./survey.js";

/** The type evidence that one file gives for the table's columns, from its cells, footer or partition folders. */
export interface FileSurvey {
  name: string;
  /** Parquet has no delimiter. Workbooks and JSON get a comma, so that their text is interpreted as in a CSV file. */
  delimiter?: string;
  rows: number;
  /** One survey for each column of the layout, or undefined where the file lacks the column or it is unreadable. */
  columns: (ColumnSurvey | undefined)[];
  warnings: Warning[];
  passedOver?: PassedOver;
}

const SHAPE_OF_TYPE: Partial<Record<ParquetType, Shape>> = {
  number: "whole",
  long: "whole",
  digits: "code",
  boolean: "true",
  timestamp: "date",
  text: "word",
  bytes: "word",
};

export function fileSurveys(layout: Layout, surveys: Survey[]): FileSurvey[] {
  const piecesOfFile = layout.files.map((): PieceSurvey[] => []);
  for (const piece of surveys.flatMap(({ pieces }) => pieces)) piecesOfFile[piece.file].push(piece);
  const shapeOf = shapeFinder(layout.read);
  // Spark reads month=01 as a number.
  const folderSurvey = (value: string | null) => {
    const cell = value?.replace(/^0(?=\d$)/, "") ?? "";
    return { ...surveyOfOne(shapeOf(cell), value ?? ""), spark: shapeOf(cell) && evidenceOfCell(cell) };
  };

  return layout.files.map(({ name }, file) => {
    const format = formatOf(layout, file);
    const folders = partitionsOf(name);
    const own =
      format.kind === "parquet"
        ? joinParquet(format, piecesOfFile[file])
        : {
            delimiter: format.kind === "text" ? format.delimiter : ",",
            ...joinPieces(format.names.length, piecesOfFile[file]),
          };
    const guessed = piecesOfFile[file].map(({ encoding }) => encoding).find((encoding) => !isUtf8(encoding));
    const columns = [...own.columns, ...Object.values(folders).map(folderSurvey)];
    const places = placesOf(layout.columns, [...format.names, ...Object.keys(folders)]);
    const warnings = encodingWarnings(name, guessed, layout.read);
    return { name, ...own, warnings, columns: places.map((place) => columns[place]) };
  });
}

/** Uses the types that Parquet declares, except for string columns that were surveyed for numbers or dates. */
function joinParquet({ types, fields }: ParquetFormat, pieces: PieceSurvey[]) {
  const { rows, columns } = joinPieces(types.length, pieces);
  const isSurveyed = (type: ParquetType) => pieces.length > 0 && (type === "text" || type === "bytes");
  return {
    rows,
    columns: types.map((type, at) => (isSurveyed(type) ? columns[at] : parquetSurvey(type, fields[at]))),
  };
}

function parquetSurvey(type: ParquetType, { unit, zone, sqlType }: ParquetField): ColumnSurvey | undefined {
  if (type === "other") return undefined;
  const head = { isVaried: true, areAnswers: true, widths: [], unit };
  return {
    ...surveyOfOne(SHAPE_OF_TYPE[type], ""),
    head,
    spark: evidenceOfStored(sqlType),
    zones: zone === undefined ? undefined : [zone],
  };
}

function surveyOfOne(shape: Shape | undefined, text: string): ColumnSurvey {
  return { shapes: shape ? { [shape]: { text, line: 1 } } : {}, words: 0, wordy: shape === "word" };
}

function joinPieces(width: number, pieces: PieceSurvey[]) {
  let columns = Array.from({ length: width }, () => joinSurveys([]));
  let [lines, rows] = [0, 0];
  const passedOver: PassedOver = {};
  for (const piece of pieces) {
    const inFile = ({ text, line }: Example) => ({ text, line: lines + line });
    columns = columns.map((before, index) => {
      const examples = Object.entries(piece.columns[index].shapes);
      const shapes = Object.fromEntries(examples.map(([shape, example]) => [shape, inFile(example)]));
      return joinSurveys([before, { ...piece.columns[index], shapes }]);
    });
    addPassedOver(passedOver, piece.passedOver, lines);
    lines += piece.lines;
    rows += piece.rows;
  }
  return { rows, columns, passedOver };
}

/** Merges surveys of one column, keeping the earliest example of each shape. */
export function joinSurveys(parts: (ColumnSurvey | undefined)[]): ColumnSurvey {
  return parts.reduce<ColumnSurvey>((a, b) => (b ? joinTwo(a, b) : a), { shapes: {}, words: 0 });
}

function joinTwo(a: ColumnSurvey, b: ColumnSurvey): ColumnSurvey {
  const [dateLike, other = dateLike] = [a.dateLike, b.dateLike].filter((format) => format !== undefined);
  return {
    shapes: { ...b.shapes, ...a.shapes },
    words: a.words + b.words,
    wordy: a.wordy || b.wordy,
    strays: a.wordy ? a.strays : joinStrays(a.strays, b.strays),
    dateLike: dateLike === other ? dateLike : null,
    head: joinHeads(a.head, b.head),
    filled: (a.filled ?? 0) + (b.filled ?? 0),
    padded: (a.padded ?? 0) + (b.padded ?? 0),
    percent: a.percent ?? b.percent,
    largestBare: Math.max(a.largestBare ?? 0, b.largestBare ?? 0),
    shortDates: joinFields(a.shortDates, b.shortDates),
    zones: (a.zones ?? b.zones) && [...new Set([...(a.zones ?? []), ...(b.zones ?? [])])],
    offset: a.offset ?? b.offset,
    spark: joinEvidence(a.spark, b.spark),
  };
}
