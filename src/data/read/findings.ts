import type { Notice } from "../../errors.js";
import { formatCount } from "../../numbers.js";
import { showCell } from "./cells.js";
import { placesOf } from "./column-names.js";
import type { Evidence, Example } from "./evidence.js";
import { formatOf, type Layout } from "./layout.js";
import type { ParquetType } from "./parquet-footer.js";
import { partitionsOf } from "./partitions.js";
import { shapeFinder, type Shape } from "./shapes.js";
import type { PieceSurvey, Survey } from "./survey.js";

/** What one file shows of the table's columns, whether by its cells, its footer or its folders. */
export interface Findings {
  name: string;
  /** Absent for Parquet. */
  delimiter?: string;
  rows: number;
  /** In the order of the layout's columns. Absent where the file lacks the column, or holds it in no readable form. */
  columns: (Evidence | undefined)[];
  warnings: Notice[];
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

export function findingsOf(layout: Layout, surveys: Survey[]): Findings[] {
  const piecesOfFile = layout.files.map((): PieceSurvey[] => []);
  for (const piece of surveys.flatMap(({ pieces }) => pieces)) piecesOfFile[piece.file].push(piece);
  const shapeOf = shapeFinder(layout.read);
  // Spark reads month=01 as a number.
  const folderEvidence = (value: string | null) =>
    evidenceOf(shapeOf(value?.replace(/^0(?=\d$)/, "") ?? ""), value ?? "");

  return layout.files.map(({ name }, file) => {
    const format = formatOf(layout, file);
    const folders = partitionsOf(name);
    const own =
      format.kind === "text"
        ? { delimiter: format.delimiter, ...joinPieces(name, format.names.length, piecesOfFile[file]) }
        : { rows: 0, columns: format.types.map(parquetEvidence), warnings: [] };
    const columns = [...own.columns, ...Object.values(folders).map(folderEvidence)];
    const places = placesOf(layout.columns, [...format.names, ...Object.keys(folders)]);
    return { name, ...own, columns: places.map((place) => columns[place]) };
  });
}

function parquetEvidence(type: ParquetType): Evidence | undefined {
  return type === "other" ? undefined : evidenceOf(SHAPE_OF_TYPE[type], "");
}

function evidenceOf(shape: Shape | undefined, text: string): Evidence {
  return { shapes: shape ? { [shape]: { text, line: 1 } } : {}, words: 0, wordy: shape === "word" };
}

function joinPieces(name: string, width: number, pieces: PieceSurvey[]) {
  let columns = Array.from({ length: width }, () => joinEvidence([]));
  let [lines, rows] = [0, 0];
  const warnings: Notice[] = [];
  for (const piece of pieces) {
    const inFile = ({ text, line }: Example) => ({ text, line: lines + line });
    columns = columns.map((before, index) => {
      const examples = Object.entries(piece.columns[index].shapes);
      const shapes = Object.fromEntries(examples.map(([shape, example]) => [shape, inFile(example)]));
      return joinEvidence([before, { ...piece.columns[index], shapes }]);
    });
    if (piece.footer) warnings.push(footerWarning(name, inFile(piece.footer)));
    lines += piece.lines;
    rows += piece.rows;
  }
  if (pieces.some(({ guessedEncoding }) => guessedEncoding)) warnings.push(encodingWarning(name));
  return { rows, columns, warnings };
}

/** Earlier examples win. */
export function joinEvidence(parts: (Evidence | undefined)[]): Evidence {
  return parts.reduce<Evidence>(
    (a, b) => (b ? { shapes: { ...b.shapes, ...a.shapes }, words: a.words + b.words, wordy: a.wordy || b.wordy } : a),
    { shapes: {}, words: 0 },
  );
}

function footerWarning(name: string, { text, line }: Example): Notice {
  const message = `${name}: ${showCell(text)} on line ${formatCount(line)} looks like a total or a note, so the table ends above it.`;
  return { code: "FooterSkipped", message };
}

function encodingWarning(name: string): Notice {
  const remedy = "If its letters look wrong, name its encoding, as in `read: { encoding: windows-1251 }`.";
  return { code: "EncodingGuessed", message: `${name} is not UTF-8, and was read as Windows-1252. ${remedy}` };
}
