import { DropfitError } from "../errors.js";
import { formatCount } from "../numbers.js";
import type { Column, Frame } from "../table/frame.js";
import { warning, type Warning } from "../warnings.js";
import { hoursIn } from "./clock.js";
import { clip, type Fence } from "./fence.js";
import { levelKey } from "./keys.js";
import { levelFinder } from "./level-finder.js";
import { categoriesOf, type Categories } from "./levels.js";
import { lookUp, textsOf, type Lookup } from "./lookup.js";
import type { Feature, FeatureMatrix } from "./matrix.js";
import { timePart, type TimePart } from "./time-parts.js";

/** How one feature is made from a column. Models store this, so it is part of their format. */
export interface FeatureEncoding {
  name: string;
  column: string;
  part?: TimePart;
  /** Set if the column holds times as text, and the feature is the time in hours. */
  clock?: true;
  /** Set where the column is free text, and the feature is the logarithm of its length. */
  length?: true;
  /** Values are clipped to these bounds. */
  fence?: Fence;
  lookup?: Lookup;
  /** A categorical feature's levels, the most frequent in training first. */
  levels?: string[];
  /** The index of the level that stands for all the rest, if training had too many to keep. */
  pooled?: number;
  /** The indexes of the rare levels whose text is not stored, and the hash that identifies each. */
  rare?: { places: number[]; keys: number[] };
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

/** Unseen levels by feature name, added up over any number of batches. */
export type UnseenCounts = Map<string, Unseen>;

/** One frame's unseen levels, with the indexes of their rows. */
export type UnseenRows = Unseen & { places: number[] };

export interface Encoded {
  matrix: FeatureMatrix;
  unseen: UnseenRows[];
}

type FeatureEncoder = (column: Column, unseen: UnseenRows[]) => Feature;

const MOST_EXAMPLES = 3;
const LONGEST_EXAMPLE = 40;

export function encodedColumns(encoding: Encoding): string[] {
  return [...new Set(encoding.flatMap(columnsBehind))];
}

/** The columns that a feature is made from, which share its contribution equally. */
export function columnsBehind({ column, lookup }: FeatureEncoding): string[] {
  return lookup?.partner === undefined ? [column] : [column, lookup.partner];
}

export function columnOf(frame: Frame, name: string): Column {
  const column = frame.columns.get(name);
  if (column) return column;
  throw new DropfitError("MissingColumn", `The model needs the column "${name}". Add it to the data.`, {
    column: name,
  });
}

/** Number columns pass through without a copy, unless a value lies beyond their fence. */
export function compileEncoding(encoding: Encoding): (frame: Frame) => Encoded {
  const tabled = new Set(encoding.filter(({ lookup }) => lookup).map(({ column }) => column));
  const encoders = encoding.flatMap((feature, at) => {
    if (feature.lookup) return feature.lookup.keys ? [tableEncoder(encoding, at)] : [];
    const encode = encoderOf(feature);
    // A column's lookup table knows more levels than its categorical feature, so only the table reports unseen ones.
    const hasTable = tabled.has(feature.column);
    return [(frame: Frame, unseen: UnseenRows[]) => [encode(sourceOf(frame, feature), hasTable ? [] : unseen)]];
  });
  return (frame) => {
    const unseen: UnseenRows[] = [];
    const features: Feature[] = [];
    for (const encode of encoders) features.push(...encode(frame, unseen));
    return { matrix: { rowCount: frame.rowCount, features }, unseen };
  };
}

function encoderOf(feature: FeatureEncoding): FeatureEncoder {
  if (feature.levels) return categoryEncoder(feature, feature.levels);
  if (feature.length) return lengthEncoder(feature);
  return feature.clock ? clockEncoder(feature) : numberEncoder(feature);
}

/** The feature's column, or the part of it that the feature takes. */
export function sourceOf(frame: Frame, feature: FeatureEncoding): Column {
  const column = columnOf(frame, feature.column);
  if (!feature.part) return column;
  if (column.type !== "timestamp") throw wrongType(feature, "timestamps");
  return { type: "number", values: timePart(column.values, feature.part) };
}

export function countUnseen(batch: Unseen[], counts: UnseenCounts = new Map()): UnseenCounts {
  for (const unseen of batch) {
    const { rows = 0, examples = [] } = counts.get(unseen.name) ?? {};
    const allExamples = [...new Set([...examples, ...unseen.examples])].slice(0, MOST_EXAMPLES);
    counts.set(unseen.name, {
      name: unseen.name,
      pooled: unseen.pooled,
      rows: rows + unseen.rows,
      examples: allExamples,
    });
  }
  return counts;
}

export function unseenWarnings(counts: UnseenCounts): Warning[] {
  return Array.from(counts.values(), (unseen) => unseenWarning(unseen, "row"));
}

/**
 * Rare levels often fall among the rows that a run holds out, so one warning covers every feature. It is stored, so it
 * quotes none of them.
 */
export function heldOutWarning(counts: UnseenCounts, rowKind: string): Warning[] {
  if (counts.size === 0) return [];
  const [worst, ...others] = [...counts.values()].sort((a, b) => b.rows - a.rows);
  const first = unseenWarning({ ...worst, examples: [] }, rowKind);
  if (others.length === 0) return [first];
  const message = `${first.message} The same goes for ${others.map(({ name }) => `"${name}"`).join(", ")}.`;
  return [{ ...first, message, columns: [worst, ...others].map(({ name }) => name) }];
}

function unseenWarning({ name, rows, examples, pooled }: Unseen, rowKind: string): Warning {
  const quoted = examples.map((level) => `"${level.slice(0, LONGEST_EXAMPLE)}"`).join(", ");
  const [when, scoredAs] = pooled ? ["rarely or never", "one rare category"] : ["never", "missing"];
  return warning(
    "UnseenCategory",
    `In ${formatCount(rows)} ${rowKind}${rows === 1 ? "" : "s"}, "${name}" has a value that training ${when} saw` +
      `${quoted && ` (${quoted})`}. Such values are scored as ${scoredAs}.`,
    { column: name, rows },
  );
}

function numberEncoder(feature: FeatureEncoding): FeatureEncoder {
  return (column) => {
    if (column.type === "text") throw wrongType(feature, "numbers");
    return {
      kind: "numeric",
      name: feature.name,
      values: feature.fence ? clip(column.values, feature.fence) : column.values,
    };
  };
}

function lengthEncoder({ name }: FeatureEncoding): FeatureEncoder {
  return (column) => {
    const { codes, levels } = textsOf(column);
    const values = new Float32Array(codes.length).map((_, row) =>
      codes[row] < 0 ? NaN : Math.log1p(levels[codes[row]].length),
    );
    return { kind: "numeric", name, values };
  };
}

/** Returns the feature at `start`, and those after it that share its keys. */
export function sharingKeys(encoding: Encoding, start: number): Encoding {
  const end = encoding.findIndex(({ lookup }, at) => at > start && (!lookup || lookup.keys));
  return encoding.slice(start, end < 0 ? undefined : end);
}

export function lookupFeature({ name, column, lookup }: FeatureEncoding, values: Float32Array): Feature {
  return { kind: "numeric", name, values, ...(lookup?.by === "words" && { scoreOf: column }) };
}

/** Encodes the feature at `start`, and those after it that share its keys. */
function tableEncoder(encoding: Encoding, start: number): (frame: Frame, unseen: UnseenRows[]) => Feature[] {
  const sharing = sharingKeys(encoding, start);
  const lookups = sharing.flatMap(({ lookup }) => lookup ?? []);
  const [name, partner] = columnsBehind(encoding[start]);
  const { by } = lookups[0];
  return (frame, unseen) => {
    const column = columnOf(frame, name);
    const { features, places } = lookUp(lookups, column, by === "pair" ? columnOf(frame, partner) : undefined);
    if (by === "level" && places?.includes(-1)) {
      tellOf(textsOf(column), (row) => places[row] < 0, { name, pooled: true }, unseen);
    }
    return features.map((values, at) => lookupFeature(sharing[at], values));
  };
}

function tellOf(
  { codes, levels }: Categories,
  isUnseen: (row: number) => boolean,
  feature: Pick<Unseen, "name" | "pooled">,
  unseen: UnseenRows[],
): void {
  const places: number[] = [];
  for (let row = 0; row < codes.length; row++) if (codes[row] >= 0 && isUnseen(row)) places.push(row);
  const examples = [...new Set(places.map((row) => codes[row]))].slice(0, MOST_EXAMPLES).map((code) => levels[code]);
  if (places.length > 0) unseen.push({ ...feature, rows: places.length, examples, places });
}

function clockEncoder({ name }: FeatureEncoding): FeatureEncoder {
  return (column, unseen) => {
    const { codes, levels } = categoriesOf(column);
    const hours = levels.map(hoursIn);
    tellOf({ codes, levels }, (row) => Number.isNaN(hours[codes[row]]), { name, pooled: false }, unseen);
    return { kind: "numeric", name, values: Float64Array.from(codes, (code) => hours[code] ?? NaN) };
  };
}

/** Maps each rare level's hash to its index. If two levels share a hash, the more common one wins. */
export function rarePlaces({ rare }: FeatureEncoding): Map<number, number> {
  return new Map(rare?.keys.map((key, at) => [key, rare.places[at]] as const).reverse());
}

function categoryEncoder(feature: FeatureEncoding, levels: string[]): FeatureEncoder {
  const [byText, byKey] = [levelFinder(levels), rarePlaces(feature)];
  const codeOf = (level: string) => {
    const code = byText(level);
    return code < 0 && byKey.size > 0 ? (byKey.get(levelKey(level)) ?? -1) : code;
  };
  const fallback = feature.pooled ?? -1;
  return (column, unseen) => {
    const given = categoriesOf(column);
    const known = Int32Array.from(given.levels, codeOf);
    const codes = new Int32Array(given.codes.length);
    const examples = new Set<string>();
    const places: number[] = [];
    for (let row = 0; row < codes.length; row++) {
      const code = given.codes[row];
      codes[row] = code < 0 ? -1 : known[code];
      if (code < 0 || codes[row] >= 0) continue;
      codes[row] = fallback;
      places.push(row);
      if (examples.size < MOST_EXAMPLES) examples.add(given.levels[code]);
    }
    const rows = places.length;
    if (rows > 0) unseen.push({ name: feature.name, rows, examples: [...examples], pooled: fallback >= 0, places });
    return { kind: "categorical", name: feature.name, codes, levels };
  };
}

function wrongType({ column }: FeatureEncoding, expected: string): DropfitError {
  return new DropfitError(
    "WrongType",
    `The model was trained on ${expected} in "${column}", which holds something else here. ` +
      "Mend the column, or give its type under `read: { types }`.",
    { column },
  );
}
