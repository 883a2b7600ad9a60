import type { Notice } from "../../errors.js";
import { sum } from "../../numbers.js";
import type { ColumnSchema } from "../../table/schema.js";
import { describePlace } from "../text/scan-rows.js";
import { showCell } from "../values/cells.js";
import { BOOLEAN_SHAPES, DATE_SHAPES, NUMBER_SHAPES, type Shape } from "./cell-shapes.js";
import { hasAny, holdsLetterCodes, shapesIn, type ColumnSurvey } from "./column-survey.js";
import { joinSurveys, type FileSurvey } from "./file-survey.js";

/** Shapes that cannot both be right in one column of one file. */
const CLASHES: [Shape, Shape][] = [
  ["point", "comma"],
  ["dayFirst", "monthFirst"],
];

/** The narrowest type that holds every value in every file. A column with no values is a number. */
export function typeOf(parts: (ColumnSurvey | undefined)[]): ColumnSchema["type"] {
  const shapes = shapesIn(joinSurveys(parts)).filter((shape) => shape !== "na");
  const areAll = (kind: readonly Shape[]) => shapes.every((shape) => kind.includes(shape));
  if (parts.some((part) => part && clashIn(part))) return "text";
  if (shapes.length > 0 && areAll(DATE_SHAPES)) return "timestamp";
  if (areAll(NUMBER_SHAPES)) return "number";
  return areAll(BOOLEAN_SHAPES) ? "boolean" : "text";
}

function clashIn({ shapes }: ColumnSurvey): [Shape, Shape] | undefined {
  return CLASHES.find((pair) => pair.every((shape) => shapes[shape]));
}

/** The data's own words for false and true, spelt as it first spells them. */
export function labelsOf({ shapes: { no, yes } }: ColumnSurvey): ColumnSchema["labels"] {
  return no || yes ? [no?.text ?? "no", yes?.text ?? "yes"] : undefined;
}

/** Says why a column that looks like numbers or dates is text, and how "NA" was read where that is in doubt. */
export function textWarnings(name: string, column: number, files: FileSurvey[]): Notice[] {
  const all = joinSurveys(files.map(({ columns }) => columns[column]));
  const rows = sum(files.map(({ rows }) => rows));
  if (holdsLetterCodes(all) && all.shapes.na) {
    const message = `Column ${showCell(name)} holds two-letter codes, so "NA" was read as one of them. If it means "no value", add \`read: { missing: [NA] }\` to the recipe.`;
    return [{ code: "NaIsCode", message }];
  }
  const [type, kind] = hasAny(all, NUMBER_SHAPES) ? ["number", NUMBER_SHAPES] : ["timestamp", DATE_SHAPES];
  const wordsAreStrays = !all.wordy && all.words <= Math.max(2, rows / 10) && all.words * 2 < rows;
  const isCode = all.shapes.code && !hasAny(all, ["point", "comma"]);
  if (!hasAny(all, kind) || !wordsAreStrays || isCode) return [];
  const stray = files.flatMap((file) => straysIn(file, column, kind)).at(0);
  if (!stray) return [];
  const message =
    `${describePlace(stray.file, stray.line, name)}: ${showCell(stray.text)} is not like the ${type}s around it, so the column is text. ` +
    `If it means "no value", add \`read: { missing: [${showCell(stray.text)}] }\` to the recipe. ` +
    `To leave such rows out, add \`read: { types: { ${showCell(name)}: ${type} }, onBadRow: skip }\`.`;
  return [{ code: "ColumnIsText", message }];
}

function straysIn(file: FileSurvey, column: number, kind: readonly Shape[]) {
  const survey = file.columns[column];
  if (!survey) return [];
  const inOrder = (shapes: Shape[]) =>
    shapes.flatMap((shape) => survey.shapes[shape] ?? []).sort((a, b) => a.line - b.line);
  const others = inOrder(shapesIn(survey).filter((shape) => shape !== "na" && !kind.includes(shape)));
  return [...others, ...inOrder(clashIn(survey) ?? []).slice(1)].map((example) => ({ file: file.name, ...example }));
}
