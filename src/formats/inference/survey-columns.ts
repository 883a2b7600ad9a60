import { isDeepStrictEqual } from "node:util";
import type { ReadOptions } from "../../recipe/recipe.js";
import type { RowSink } from "../rows/row-filter.js";
import { DIGITS, FRACTION, ISO_TIMESTAMP, rowMatcher, type CellPattern } from "../text/row-pattern.js";
import { isMissing, textOfCell, type StoredCell } from "../values/cells.js";
import { shortDateFields, zoneOf } from "../values/dates.js";
import { parseNumber } from "../values/numbers.js";
import { isPercent } from "../values/units.js";
import { standardZone } from "../values/zones.js";
import { BOOLEAN_SHAPES, DATE_SHAPES, isWord, NUMBER_SHAPES, shapeFinder, type Shape } from "./cell-shapes.js";
import { amountIn, HEAD_VALUES, headOf } from "./column-head.js";
import { hasAny, WORDS_BEFORE_JUDGING, type ColumnSurvey } from "./column-survey.js";
import { dateLikeFormat } from "./date-like.js";
import { awaitsNa, nothingNew, PLAIN_TEXT } from "./known-cells.js";
import { evidenceOfCell, joinEvidence } from "./spark-types.js";
import { countStray } from "./stray-words.js";

export interface SurveySink extends RowSink {
  columns: ColumnSurvey[];
  rows: number;
  /** Stays true while DuckDB could read every cell correctly as it is, whichever type its column turns out to have. */
  allPlain: boolean;
  /** Completes `columns`, after the last row. */
  finish(): void;
}

const ROWS_BETWEEN_PATTERNS = 32;
const MOST_ZONES = 64;
const LONGEST_EXAMPLE = 100;

const PLAIN_VALUE = new RegExp(`^(?:${DIGITS}${FRACTION}|${ISO_TIMESTAMP}|)$`);
const SHAPES_PLAIN_AS_TEXT = new Set<Shape | undefined>(["word", "letters", "region", "code", "na", ...BOOLEAN_SHAPES]);

/** Collects type evidence from every row. A row that cannot add evidence is matched by a regex and never split. */
export function surveyColumns(width: number, read: ReadOptions, delimiter = ""): SurveySink {
  const shapeOf = shapeFinder(read);
  const columns = Array.from({ length: width }, (): ColumnSurvey => ({ shapes: {}, words: 0 }));
  const plainAsText = rowMatcher(Array<CellPattern>(width).fill(PLAIN_TEXT), delimiter);
  // A column's first values wait here until they can be judged together.
  const waiting = columns.map((): { cell: StoredCell; line: number }[] => []);
  const rowsOfHead = columns.map(() => 0);
  let learnt = true;
  let rowsSplit = 0;

  function loosen() {
    sink.allPlain = false;
    learnt = true;
  }

  function note(column: ColumnSurvey, cell: StoredCell, line: number) {
    const isStoredNumber = typeof cell === "number" && Number.isFinite(cell);
    if (read.forSpark) noteForSpark(column, textOfCell(cell).trim());
    if (
      isStoredNumber &&
      column.shapes.whole &&
      column.dateLike === null &&
      (column.largestBare ?? 0) > 1 &&
      Math.abs(cell) < 2 ** 53
    )
      return;
    const text = textOfCell(cell).trim();
    const amount = column.head?.unit === undefined ? undefined : amountIn(column.head.unit, text);
    const written = amount === undefined ? shapeOf(text) : amountShape(amount);
    // A cell stored as a number has no decimal mark, so it counts as "whole", which fits either mark.
    const shape = isStoredNumber && written?.startsWith("point") ? "whole" : written;
    if (sink.allPlain && !SHAPES_PLAIN_AS_TEXT.has(shape) && !PLAIN_VALUE.test(text)) loosen();
    if (shape === undefined) return;
    if (!column.shapes[shape]) {
      column.shapes[shape] = { text: text.slice(0, LONGEST_EXAMPLE), line };
      learnt = true;
    }
    if (shape !== "na") noteDates(column, text, shape);
    if (amount === undefined) noteNumber(column, text, shape);
    if (!isWord(shape) || column.wordy) return;
    if (text.length <= LONGEST_EXAMPLE) countStray((column.strays ??= []), text);
    if (++column.words < WORDS_BEFORE_JUDGING) return;
    if (column.words * 5 > sink.rows || !hasAny(column, [...NUMBER_SHAPES, ...DATE_SHAPES])) {
      column.wordy = learnt = true;
    }
  }

  function noteForSpark(column: ColumnSurvey, text: string) {
    if (column.wordy || isMissing(text, read)) return;
    const joined = joinEvidence(column.spark, evidenceOfCell(text));
    learnt ||= !isDeepStrictEqual(joined, column.spark);
    column.spark = joined;
  }

  function amountShape(amount: string | number): Shape | undefined {
    const shape = typeof amount === "number" ? "whole" : shapeOf(amount);
    return shape === "code" ? "whole" : shape;
  }

  function noteNumber(column: ColumnSurvey, text: string, shape: Shape) {
    if (shape === "code") {
      column.padded = (column.padded ?? 0) + (/^0\d{1,14}$/.test(text) ? 1 : WORDS_BEFORE_JUDGING);
      learnt ||= column.padded <= 2 * WORDS_BEFORE_JUDGING;
    }
    if (!(NUMBER_SHAPES as readonly Shape[]).includes(shape)) return;
    if (isPercent(text)) column.percent = true;
    else if ((column.largestBare ?? 0) <= 1) {
      const size = Math.abs(parseNumber(text, ".") ?? parseNumber(text, ",") ?? 0);
      learnt ||= size > 0 && !column.largestBare;
      column.largestBare = Math.max(column.largestBare ?? 0, size);
    }
  }

  function noteHead(index: number) {
    const cells = waiting[index].splice(0);
    columns[index].head = headOf(cells.map(({ cell }) => textOfCell(cell).trim()));
    columns[index].filled = cells.length;
    rowsOfHead[index] = sink.rows;
    for (const { cell, line } of cells) note(columns[index], cell, line);
    learnt = true;
  }

  function noteDates(column: ColumnSurvey, text: string, shape: Shape) {
    if (column.dateLike !== null) {
      const format = dateLikeFormat(text);
      const before = column.dateLike;
      column.dateLike = format !== undefined && (before ?? format) === format ? format : null;
      learnt ||= column.dateLike !== before;
    }
    if (!(DATE_SHAPES as readonly Shape[]).includes(shape)) return;
    shortDateFields(text)?.forEach((value, field) => {
      const values = (column.shortDates ??= [[], [], []])[field];
      if (!values.includes(value)) values.push(value);
    });
    const written = zoneOf(text);
    if (written === undefined) return;
    const [zone, zones] = [standardZone(written), (column.zones ??= [])];
    if (!zones.includes(zone) && zones.length < MOST_ZONES) zones.push(zone);
    if (/[1-9]/.test(zone)) column.offset ??= text;
  }

  const sink: SurveySink = {
    columns,
    rows: 0,
    allPlain:
      plainAsText !== undefined && !(read.types ?? read.missing ?? read.alsoMissing ?? read.decimal ?? read.dateFormat),
    inspect(text, start, end) {
      if (sink.allPlain && plainAsText?.(text, start) !== end) loosen();
    },
    finish() {
      columns.forEach((column, index) => {
        if (waiting[index].length > 0) noteHead(index);
        column.filled &&= Math.round((column.filled * sink.rows) / rowsOfHead[index]);
      });
    },
    takePlain: (_, rows) => void (sink.rows += rows),
    take(cells, line) {
      sink.rows++;
      columns.forEach((column, index) => {
        const cell = cells[index];
        if (!column.head && !isMissing(textOfCell(cell).trim(), read)) {
          if (waiting[index].push({ cell, line }) === HEAD_VALUES) noteHead(index);
          return;
        }
        const isSettled = column.wordy && column.shapes.word && !column.dateLike && !awaitsNa(column);
        if (!isSettled) note(column, cell, line);
      });
      if (++rowsSplit % ROWS_BETWEEN_PATTERNS === 0 && learnt) {
        const patterns = columns.map((column) => nothingNew(column, delimiter, sink.allPlain));
        sink.plain = rowMatcher(patterns, delimiter);
        learnt = false;
      }
      return undefined;
    },
  };
  return sink;
}
