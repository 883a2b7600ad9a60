import { categoriesOf, countLevels, distinctNumbers, type Categories } from "../../features/levels.js";
import type { Segment } from "../../metrics/segment.js";
import { DAY_SECONDS } from "../../numbers.js";
import { countUpTo, sortNumbers } from "../../sort.js";
import type { Column, Numbers } from "../../table/frame.js";

// Cuts rows into the levels or bands of a column, with names that a person can read.

/** Some rows that share a level or band. */
export interface Level extends Pick<Segment, "value" | "from" | "below" | "levels"> {
  places: Uint32Array;
}

type Name = Omit<Level, "places">;

/** The rows are in random order, so the first of them are a sample. Bands have the same edges on it as on all. */
export const SAMPLE_ROWS = 10_000;
const MOST_LEVELS = 30;
/** Numbers with more distinct values than this are cut into bands. */
const MOST_NUMBERS = 12;
const BANDS = 5;
/** A rarer level may be one person's, so it is pooled and its text is not shown. */
const FEWEST_ROWS = 5;
/** How much of an ISO date names a year, a month and a day. */
const PERIOD_LENGTHS = [4, 7, 10];

/** Returns the levels that have rows. Pooled levels and missing values come last. */
export function levelsOf(column: Column, isCategory = false): Level[] {
  const { codes, names } = classify(column, isCategory);
  const all: Name[] = [...names, { value: "(missing)" }];
  const sizes = new Uint32Array(all.length);
  for (let row = 0; row < codes.length; row++) sizes[codes[row] < 0 ? names.length : codes[row]]++;
  const levels = all.map((name, code) => ({ ...name, places: new Uint32Array(sizes[code]) }));
  sizes.fill(0);
  for (let row = 0; row < codes.length; row++) {
    const code = codes[row] < 0 ? names.length : codes[row];
    levels[code].places[sizes[code]++] = row;
  }
  return levels.filter(({ places }) => places.length > 0);
}

/** A code indexes `names`, or is -1 for a missing value. */
function classify(column: Column, isCategory: boolean): { codes: Int32Array; names: Name[] } {
  if (column.type === "timestamp") return pooled(periodsOf(column.values));
  if (column.type === "boolean") {
    const codes = Int32Array.from(column.values, (value) => (Number.isNaN(value) ? -1 : value));
    return { codes, names: column.labels.map((label) => ({ value: String(label) })) };
  }
  if (column.type === "text" || isCategory || distinctNumbers(column.values, MOST_NUMBERS))
    return pooled(categoriesOf(column));
  return bands(column.values);
}

function pooled(categories: Categories) {
  const counted = countLevels(categories);
  const kept = counted
    .slice(0, MOST_LEVELS)
    .flatMap(({ level, count }) => (count >= FEWEST_ROWS ? level : []))
    .sort((a, b) => Number(a) - Number(b) || a.localeCompare(b, "en", { numeric: true }));
  const places = new Map(kept.map((level, at) => [level, at]));
  const recoded = categories.levels.map((level) => places.get(level) ?? kept.length);
  return {
    codes: categories.codes.map((code) => (code < 0 ? -1 : recoded[code])),
    names: [...kept.map((value) => ({ value })), { value: "(other)", levels: counted.length - kept.length }],
  };
}

/** Uses the longest period, of years, months and days, that gives more than two. */
function periodsOf(seconds: Float64Array): Categories {
  const days = categoriesOf({
    type: "timestamp",
    values: seconds.map((own) => Math.floor(own / DAY_SECONDS) * DAY_SECONDS),
  });
  const choices = PERIOD_LENGTHS.map((length) => days.levels.map((day) => day.slice(0, length)));
  const fitting = choices.filter((names) => new Set(names).size <= MOST_LEVELS);
  return { ...days, levels: fitting.find((names) => new Set(names).size > 2) ?? fitting.at(-1) ?? choices[0] };
}

/** The bands have about equally many rows, as far as round edges allow. */
function bands(values: Numbers) {
  const sorted = sortNumbers(new Float64Array(values.subarray(0, SAMPLE_ROWS).filter(Number.isFinite)));
  const isWhole = values.every((value) => Number.isInteger(value) || Number.isNaN(value));
  const quantile = (band: number) => sorted[Math.min(Math.floor((band * sorted.length) / BANDS), sorted.length - 1)];
  // Where one value fills several bands, such as an amount of 0, the edge goes just above it.
  const edgeAt = (band: number) => {
    const edge = quantile(band) === quantile(band - 1) ? sorted.at(countUpTo(sorted, quantile(band))) : undefined;
    const [low, high] = [quantile(band - 0.25), quantile(band + 0.25)];
    return edge ?? roundest(quantile(band), low, high, isWhole);
  };
  const edges = [...new Set(Array.from({ length: BANDS - 1 }, (_, at) => edgeAt(at + 1)))]
    .filter((edge) => edge > sorted[0])
    .sort((a, b) => a - b);
  const names = [undefined, ...edges].map((from, at): Name => {
    const below = edges.at(at);
    return { value: bandName(from, below, isWhole), from, below };
  });
  const [bounds, codes] = [Float64Array.of(...edges, Infinity), new Int32Array(values.length)];
  for (let row = 0; row < values.length; row++) {
    if (!Number.isFinite(values[row])) codes[row] = -1;
    else while (values[row] >= bounds[codes[row]]) codes[row]++;
  }
  return { names, codes };
}

/** Rounds a value to the coarsest multiple of 1 or 5 times a power of ten that stays within its bounds. */
function roundest(value: number, low: number, high: number, isWhole: boolean): number {
  const largest = Math.ceil(Math.log10(Math.max(Math.abs(low), Math.abs(high))));
  for (let power = largest; power > largest - 12 && (power > 0 || !isWhole); power--) {
    for (const step of [10 ** power, 10 ** power / 2]) {
      const rounded = Number((Math.round(value / step) * step).toPrecision(14)) + 0;
      if (rounded >= low && rounded <= high) return rounded;
    }
  }
  return value;
}

function bandName(from: number | undefined, below: number | undefined, isWhole: boolean): string {
  if (from === undefined) return below === undefined ? "all" : `under ${below}`;
  if (below === undefined) return `${from} and over`;
  if (!isWhole) return `${from} to under ${below}`;
  return from === below - 1 ? String(from) : `${from} to ${below - 1}`;
}
