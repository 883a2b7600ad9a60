import type { ReadOptions } from "../schema.js";
import { ANY_CELL, EXPONENT, inAnyCase, ISO_TIMESTAMP, rowMatcher, type CellPattern } from "./row-pattern.js";
import type { RowSink } from "./rows.js";
import { BOOLEAN_SHAPES, DATE_SHAPES, NUMBER_SHAPES, shapeFinder, type Shape } from "./shapes.js";

export interface Example {
  text: string;
  line: number;
}

/** What some rows have shown about one column. */
export interface Evidence {
  /** The first cell of each shape. */
  shapes: Partial<Record<Shape, Example>>;
  /** How many cells are words. Counting stops once they are too many to be strays, and `wordy` is set. */
  words: number;
  wordy?: boolean;
}

export interface EvidenceSink extends RowSink {
  columns: Evidence[];
  rows: number;
}

const WORDS_BEFORE_JUDGING = 16;
const ROWS_BETWEEN_PATTERNS = 32;
const LONGEST_EXAMPLE = 100;

/** Gathers evidence from every row. Rows that could show nothing new are plain, and pass without being split. */
export function gatherEvidence(width: number, read: ReadOptions, delimiter = ""): EvidenceSink {
  const shapeOf = shapeFinder(read);
  const columns = Array.from({ length: width }, (): Evidence => ({ shapes: {}, words: 0 }));
  let learnt = true;
  let rowsSplit = 0;

  function note(column: Evidence, text: string, line: number) {
    const shape = shapeOf(text);
    if (shape === undefined) return;
    if (!column.shapes[shape]) {
      column.shapes[shape] = { text: text.slice(0, LONGEST_EXAMPLE), line };
      learnt = true;
    }
    if ((shape !== "word" && shape !== "letters") || column.wordy || ++column.words < WORDS_BEFORE_JUDGING) return;
    if (column.words * 5 > sink.rows || !hasAny(column, [...NUMBER_SHAPES, ...DATE_SHAPES])) {
      column.wordy = learnt = true;
    }
  }

  const sink: EvidenceSink = {
    columns,
    rows: 0,
    takePlain: (_, rows) => void (sink.rows += rows),
    take(cells, line) {
      sink.rows++;
      columns.forEach((column, index) => {
        if (!column.wordy || !column.shapes.word) note(column, cells[index]?.trim() ?? "", line);
      });
      if (++rowsSplit % ROWS_BETWEEN_PATTERNS === 0 && learnt) {
        const patterns = columns.map((column) => nothingNew(column, delimiter));
        sink.plain = rowMatcher(patterns, delimiter);
        learnt = false;
      }
      return undefined;
    },
  };
  return sink;
}

export function shapesIn({ shapes }: Evidence): Shape[] {
  return Object.keys(shapes) as Shape[];
}

export function hasAny(evidence: Evidence, shapes: readonly Shape[]): boolean {
  return shapes.some((shape) => evidence.shapes[shape]);
}

/** Whether every value is two capitals. "NO" is Norway here. */
export function holdsLetterCodes(evidence: Evidence): boolean {
  return "letters" in evidence.shapes && shapesIn(evidence).every((shape) => ["letters", "no", "na"].includes(shape));
}

/** Cells that would add nothing to the evidence. */
function nothingNew(evidence: Evidence, delimiter: string): CellPattern {
  const { shapes, wordy } = evidence;
  if (wordy && holdsLetterCodes(evidence)) return { value: "[A-Z]{2}", except: shapes.na ? undefined : "NA" };
  if (wordy || shapes.code) return { value: ANY_CELL };
  const whole = String.raw`-?(?:0|[1-9]\d{0,14})`;
  const numbers = [
    shapes.point && String.raw`${whole}(?:\.\d{1,40})?${EXPONENT}`,
    shapes.comma && delimiter !== "," && String.raw`${whole}(?:,\d{1,40})?`,
    shapes.pointOrThousands && String.raw`${whole}|-?[1-9]\d{0,2}\.\d{3}`,
    shapes.whole && whole,
  ];
  const values = [
    numbers.find(Boolean),
    shapes.date && ISO_TIMESTAMP,
    shapes.na && "NA",
    ...BOOLEAN_SHAPES.map((word) => shapes[word] && inAnyCase(word)),
  ];
  return { value: values.filter(Boolean).join("|") };
}
