import { DropfitError, type Notice } from "../errors.js";
import { formatCount } from "../numbers.js";
import type { Column, Frame } from "../table/frame.js";
import { hoursIn } from "./clock.js";
import { levelFinder } from "./level-finder.js";
import { categoriesOf } from "./levels.js";
import type { Feature, FeatureMatrix } from "./matrix.js";
import { timePart, type TimePart } from "./time-parts.js";

/** How one feature is made from a column. Models store this, so it is part of their format. */
export interface FeatureEncoding {
  name: string;
  column: string;
  part?: TimePart;
  /** Set where the column is text that tells a time, and the feature is its hours. */
  clock?: true;
  /** Present for a category: the most frequent in training first. */
  levels?: string[];
  /** Where training had too many levels to keep, the one that stands for all the rest. */
  pooled?: number;
}

export type Encoding = FeatureEncoding[];

/** The rows in which a category has a value that the encoding does not list. They are scored all the same. */
export interface Unseen {
  name: string;
  rows: number;
  examples: string[];
  /** Whether they joined the pooled level. Otherwise they count as missing. */
  pooled: boolean;
}

/** By feature, over any number of batches. */
export type UnseenTally = Map<string, Unseen>;

export interface Encoded {
  matrix: FeatureMatrix;
  unseen: Unseen[];
}

type FeatureEncoder = (column: Column, unseen: Unseen[]) => Feature;

const MOST_EXAMPLES = 3;
const LONGEST_EXAMPLE = 40;

export function encodedColumns(encoding: Encoding): string[] {
  return [...new Set(encoding.map(({ column }) => column))];
}

export function columnOf(frame: Frame, name: string): Column {
  const column = frame.columns.get(name);
  if (!column) throw new DropfitError("MissingColumn", `The model needs the column "${name}". Add it to the data.`);
  return column;
}

/** Number columns pass through without a copy. */
export function compileEncoding(encoding: Encoding): (frame: Frame) => Encoded {
  const encoders = encoding.map((feature) =>
    feature.levels
      ? categoryEncoder(feature, feature.levels)
      : feature.clock
        ? clockEncoder(feature)
        : numberEncoder(feature),
  );
  return (frame) => {
    const unseen: Unseen[] = [];
    const features = encoding.map((feature, index) => encoders[index](sourceOf(frame, feature), unseen));
    return { matrix: { rowCount: frame.rowCount, features }, unseen };
  };
}

/** The feature's column, or the part of it that the feature takes. */
export function sourceOf(frame: Frame, feature: FeatureEncoding): Column {
  const column = columnOf(frame, feature.column);
  if (!feature.part) return column;
  if (column.type !== "timestamp") throw wrongType(feature, "timestamps");
  return { type: "number", values: timePart(column.values, feature.part) };
}

export function tallyUnseen(batch: Unseen[], tally: UnseenTally = new Map()): UnseenTally {
  for (const unseen of batch) {
    const { rows = 0, examples = [] } = tally.get(unseen.name) ?? {};
    const allExamples = [...new Set([...examples, ...unseen.examples])].slice(0, MOST_EXAMPLES);
    tally.set(unseen.name, { ...unseen, rows: rows + unseen.rows, examples: allExamples });
  }
  return tally;
}

export function unseenWarnings(tally: UnseenTally, rowKind = "row"): Notice[] {
  return Array.from(tally.values(), (unseen) => unseenWarning(unseen, rowKind));
}

function unseenWarning({ name, rows, examples, pooled }: Unseen, rowKind: string): Notice {
  const quoted = examples.map((level) => `"${level.slice(0, LONGEST_EXAMPLE)}"`).join(", ");
  const [when, scoredAs] = pooled ? ["rarely or never", "one rare category"] : ["never", "missing"];
  return {
    code: "UnseenCategory",
    message:
      `In ${formatCount(rows)} ${rowKind}${rows === 1 ? "" : "s"}, "${name}" has a value that training ${when} saw ` +
      `(${quoted}). Such values are scored as ${scoredAs}.`,
  };
}

function numberEncoder(feature: FeatureEncoding): FeatureEncoder {
  return (column) => {
    if (column.type === "text") throw wrongType(feature, "numbers");
    return { kind: "numeric", name: feature.name, values: column.values };
  };
}

function clockEncoder({ name }: FeatureEncoding): FeatureEncoder {
  return (column, unseen) => {
    const { codes, levels } = categoriesOf(column);
    const hours = levels.map(hoursIn);
    const strays = codes.filter((code) => Number.isNaN(hours[code]));
    const examples = [...new Set(strays)].slice(0, MOST_EXAMPLES).map((code) => levels[code]);
    if (strays.length > 0) unseen.push({ name, rows: strays.length, examples, pooled: false });
    return { kind: "numeric", name, values: Float64Array.from(codes, (code) => hours[code] ?? NaN) };
  };
}

function categoryEncoder(feature: FeatureEncoding, levels: string[]): FeatureEncoder {
  const codeOf = levelFinder(levels);
  const fallback = feature.pooled ?? -1;
  return (column, unseen) => {
    const given = categoriesOf(column);
    const known = Int32Array.from(given.levels, codeOf);
    const codes = new Int32Array(given.codes.length);
    const examples = new Set<string>();
    let rows = 0;
    for (let row = 0; row < codes.length; row++) {
      const code = given.codes[row];
      codes[row] = code < 0 ? -1 : known[code];
      if (code < 0 || codes[row] >= 0) continue;
      codes[row] = fallback;
      rows++;
      if (examples.size < MOST_EXAMPLES) examples.add(given.levels[code]);
    }
    if (rows > 0) unseen.push({ name: feature.name, rows, examples: [...examples], pooled: fallback >= 0 });
    return { kind: "categorical", name: feature.name, codes, levels };
  };
}

function wrongType({ column }: FeatureEncoding, expected: string): DropfitError {
  return new DropfitError(
    "WrongType",
    `The model was trained on ${expected} in "${column}", which holds something else here. ` +
      "Mend the column, or give its type under `read: { types }`.",
  );
}
