// How a model's mean answer moves with one feature, while the others stay as they are in a sample of rows.

import { columnOf } from "../features/encoding.js";
import { textsOf } from "../features/lookup.js";
import { sum } from "../numbers.js";
import type { Label } from "../recipe/recipe.js";
import { arrayOf, columnOfCells, sliceRows, takeRows, type Column, type Frame } from "../table/frame.js";
import { FEWEST_ROWS_SHOWN } from "../table/profile/shown.js";
import type { Description } from "./describe.js";
import type { FittedModel } from "./model.js";
import { compileModel } from "./predict.js";
import { compileWords, wordColumnsOf } from "./words.js";

export interface PartialDependence {
  feature: string;
  /** Whether the values are levels, amounts, times, or words that are added to a free text. */
  scale: "levels" | "words" | "number" | "timestamp";
  /** Numbers and times in ascending order, the commonest levels, or the words that matter most. */
  values: Label[];
  /** The mean prediction, or the mean probability of the class `label`. */
  means: number[];
  label?: Label;
}

const MOST_FEATURES = 6;
const LEAST_IMPORTANCE = 0.02;
const SAMPLE_ROWS = 60;
const MOST_VALUES = 10;
/** This is enough for the months of a year, or the hours of a day. */
export const MOST_LEVELS = 24;
const ROWS_FOR_VALUES = 2000;
const ROWS_FOR_WORDS = 500;
const MOST_WORDS = 12;

/** In multiclass, each feature is shown for the class that it affects most. The rows must be in random order. */
export function partialDependence(
  model: FittedModel,
  frame: Frame,
  importances: Description["importances"],
): PartialDependence[] {
  const { classes } = model.target;
  const compiled = compileModel(model);
  const head = sliceRows(frame, 0, Math.min(frame.rowCount, ROWS_FOR_VALUES));
  const sampleRows = Math.min(frame.rowCount, SAMPLE_ROWS);
  const main = importances.slice(0, MOST_FEATURES).filter(({ importance }) => importance >= LEAST_IMPORTANCE);
  return main.flatMap(({ feature }): PartialDependence | [] => {
    const isText = model.encoding.some((own) => own.column === feature && own.length);
    const { scale, tried, column } = (isText ? wordsToTry : valuesToTry)(model, head, feature, sampleRows);
    if (tried.length < 2) return [];
    const length = tried.length * sampleRows;
    const grid = takeRows(
      head,
      Uint32Array.from({ length }, (_, at) => at % sampleRows),
    );
    const { values, probabilities = values } = compiled.predict({
      ...grid,
      columns: new Map(grid.columns).set(feature, column),
    });
    const width = classes?.length ?? 1;
    const curves = Array.from({ length: width }, (_, label) =>
      tried.map((_, at) =>
        Number(
          (
            sum(
              Array.from({ length: sampleRows }, (_, row) => probabilities[(at * sampleRows + row) * width + label]),
            ) / sampleRows
          ).toPrecision(5),
        ),
      ),
    );
    const spans = curves.map((means) => Math.max(...means) - Math.min(...means));
    const shown = width === 2 ? 1 : spans.indexOf(Math.max(...spans));
    return {
      feature,
      scale,
      values: tried,
      means: curves[shown],
      label: classes?.[shown],
    };
  });
}

/** The values to try, and the feature's column for them: the sample's rows with the first, then with the second, and so on. */
interface Trial {
  scale: PartialDependence["scale"];
  tried: Label[];
  column: Column;
}

function valuesToTry({ encoding }: FittedModel, head: Frame, feature: string, sampleRows: number): Trial {
  const column = columnOf(head, feature);
  const isCategory = encoding.some((own) => own.name === feature && own.levels);
  const scale = isCategory || column.type === "text" || column.type === "boolean" ? "levels" : column.type;
  const donors = typicalRows(column, scale === "levels");
  const rows = Uint32Array.from({ length: donors.length * sampleRows }, (_, at) => donors[Math.floor(at / sampleRows)]);
  const set = takeRows({ ...head, columns: new Map([[feature, column]]) }, rows);
  return { scale, tried: donors.map((row) => labelAt(column, row)), column: columnOf(set, feature) };
}

/** Puts each of the words that matter most before the sample's own texts. A word of only a few rows is never shown. */
function wordsToTry(model: FittedModel, head: Frame, feature: string, sampleRows: number): Trial {
  const rows = sliceRows(head, 0, wordColumnsOf(model).includes(feature) ? Math.min(head.rowCount, ROWS_FOR_WORDS) : 0);
  const weights = new Map<string, number[]>();
  for (const words of compileWords(model)(rows, compileModel(model).predict(rows).values)) {
    for (const { word, weight } of words.get(feature) ?? [])
      weights.set(word, [...(weights.get(word) ?? []), Math.abs(weight)]);
  }
  const tried = [...weights]
    .filter(([, own]) => own.length >= FEWEST_ROWS_SHOWN)
    // The root of the count keeps words that are merely common from crowding out the telling ones.
    .map(([word, own]) => ({ word, size: sum(own) / Math.sqrt(own.length) }))
    .sort((a, b) => b.size - a.size)
    .slice(0, MOST_WORDS)
    .map(({ word }) => word);
  const { codes, levels } = textsOf(columnOf(head, feature));
  const texts = tried.flatMap((word) =>
    Array.from(codes.subarray(0, sampleRows), (code) => `${word} ${levels[code] ?? ""}`),
  );
  return { scale: "words", tried, column: columnOfCells({ type: "text" }, texts) };
}

/** A row for each of the commonest levels, or for values at evenly spaced quantiles. */
function typicalRows(column: Column, isCategory: boolean): number[] {
  const values = Array.from(arrayOf(column));
  const present = values
    .filter((value) => (column.type === "text" ? value >= 0 : Number.isFinite(value)))
    .sort((a, b) => a - b);
  const distinct = [...new Set(present)];
  const countOf = new Map<number, number>();
  for (const value of present) countOf.set(value, (countOf.get(value) ?? 0) + 1);
  const quantiles = Array.from(
    { length: MOST_VALUES },
    (_, at) => present[Math.floor(((at + 0.5) * present.length) / MOST_VALUES)],
  );
  const firstRow = (value: number) => values.indexOf(value);
  if (!isCategory) return (distinct.length <= MOST_VALUES ? distinct : [...new Set(quantiles)]).map(firstRow);
  return distinct
    .filter((value) => column.type !== "text" || (countOf.get(value) ?? 0) >= FEWEST_ROWS_SHOWN)
    .sort((a, b) => (countOf.get(b) ?? 0) - (countOf.get(a) ?? 0) || firstRow(a) - firstRow(b))
    .slice(0, MOST_LEVELS)
    .map(firstRow);
}

function labelAt(column: Column, row: number): Label {
  if (column.type === "text") return column.levels[column.codes[row]].slice(0, 80);
  return column.type === "boolean" ? column.labels[column.values[row]] : column.values[row];
}
