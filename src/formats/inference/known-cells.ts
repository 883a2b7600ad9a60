// Patterns for the cells that would add nothing to a survey, whose rows need not be split.

import {
  ANY_CELL,
  escapeRegExp,
  FRACTION,
  inAnyCase,
  ISO_TIMESTAMP,
  TRIM_TEXT,
  type CellPattern,
} from "../text/row-pattern.js";
import { MISSING_TEXT } from "../values/cells.js";
import { BOOLEAN_SHAPES } from "./cell-shapes.js";
import { holdsLetterCodes, WORDS_BEFORE_JUDGING, type ColumnSurvey } from "./column-survey.js";
import { DATE_LIKE, TIME_OF_DAY } from "./date-like.js";
import { newEvidence } from "./spark-types.js";

// This matches only days 1 to 28, which every month has. A row with a later day is parsed in full.
const DAY = String.raw`(?:0?[1-9]|1\d|2[0-8])`;
const MONTH = "(?:0?[1-9]|1[0-2])";
const MINUTES = String.raw`:[0-5]\d(?::[0-5]\d)?`;
const YEAR_AND_TIME = String.raw`[12]\d{3}(?: (?:[01]?\d|2[0-3])${MINUTES}| (?:0?\d|1[0-2])${MINUTES} [AP]M)?`;

export const PLAIN_TEXT: CellPattern = {
  value: TRIM_TEXT,
  except: MISSING_TEXT.filter((text) => text !== "NA")
    .map(escapeRegExp)
    .join("|"),
};

export const awaitsNa = ({ shapes }: ColumnSurvey) => shapes.region && !shapes.na;

/** Builds a pattern for cells that add no new evidence. Any non-plain shape in it has already cleared `allPlain`. */
export function nothingNew(survey: ColumnSurvey, delimiter: string, allPlain: boolean): CellPattern {
  const cells = knownShapes(survey, delimiter, allPlain);
  const news = survey.spark && !survey.wordy && newEvidence(survey.spark);
  return news ? { ...cells, except: news } : cells;
}

function knownShapes(survey: ColumnSurvey, delimiter: string, allPlain: boolean): CellPattern {
  const { shapes, wordy } = survey;
  if (survey.dateLike && (wordy || !shapes.word)) {
    return { value: DATE_LIKE[survey.dateLike].source + (shapes.point ? TIME_OF_DAY : "") + (shapes.na ? "|NA" : "") };
  }
  if (wordy && awaitsNa(survey)) return { ...PLAIN_TEXT, except: `NA|${PLAIN_TEXT.except}` };
  if (wordy && !shapes.region && holdsLetterCodes(survey))
    return { value: "[A-Z]{2}", except: shapes.na ? undefined : "NA" };
  if (wordy) return allPlain ? PLAIN_TEXT : { value: ANY_CELL };
  const whole = String.raw`-?(?:0|[1-9]\d{0,14})`;
  const numbers = [
    shapes.point && whole + FRACTION,
    shapes.comma && delimiter !== "," && String.raw`${whole}(?:,\d{1,40})?`,
    shapes.pointOrThousands && String.raw`${whole}|-?[1-9]\d{0,2}\.\d{3}`,
    shapes.whole && whole,
  ];
  const values = [
    // Until a number without a percent sign has been seen, each one is news.
    survey.percent && !survey.largestBare
      ? numbers.find(Boolean) && `(?:${numbers.find(Boolean)})%`
      : numbers.find(Boolean),
    survey.head?.unit !== undefined &&
      numbers.some(Boolean) &&
      `(?:${numbers.find(Boolean)}) ?${escapeRegExp(survey.head.unit)}`,
    (survey.padded ?? 0) >= WORDS_BEFORE_JUDGING && String.raw`0\d+|[1-9]\d{16,}`,
    shapes.date && ISO_TIMESTAMP,
    shapes.monthFirst
      ? `${MONTH}/${DAY}/${YEAR_AND_TIME}`
      : shapes.dayFirst && `${DAY}(?:/${MONTH}/|\\.${MONTH}\\.)${YEAR_AND_TIME}`,
    shapes.na && "NA",
    ...BOOLEAN_SHAPES.map((word) => shapes[word] && inAnyCase(word)),
  ];
  const value = values.filter(Boolean).join("|");
  return { value: allPlain || value === "" ? value : ` ?(?:${value})` };
}
