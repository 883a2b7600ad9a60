// Features that are read from a table which training learnt: by a level, by a pair of levels, or by a text's words.

import type { Column } from "../table/frame.js";
import { KeyIndex } from "./key-index.js";
import { levelKeys, pairKeys, wordKeys } from "./keys.js";
import { categoriesOf, type Categories } from "./levels.js";

export interface Lookup {
  by: "level" | "pair" | "words";
  /** The other column of a pair. */
  partner?: string;
  /** Absent where they are those of the feature before, which reads the same columns. */
  keys?: number[];
  /** One for each key. Any other key gives 0. */
  values: number[];
}

/** The features that share one list of keys. */
export interface LookedUp {
  features: Float32Array[];
  /** Each row's place among the keys, or -1. Not for words. */
  places?: Int32Array;
}

const indexes = new WeakMap<number[], KeyIndex>();

function indexOf(keys: number[]): KeyIndex {
  const index = indexes.get(keys) ?? new KeyIndex(keys);
  indexes.set(keys, index);
  return index;
}

/** Text as it is written. Unlike `categoriesOf`, it costs nothing for the texts of other rows. */
export function textsOf(column: Column): Categories {
  return column.type === "text" ? column : categoriesOf(column);
}

/** A text's known words, and what each counts for: less in a long text. */
export interface Bag {
  places: number[];
  scale: number;
}

export function bagOf(words: Int32Array, known: KeyIndex): Bag {
  const places: number[] = [];
  for (let at = 0; at < words.length; at++) {
    const place = known.find(words[at]);
    if (place >= 0) places.push(place);
  }
  return { places, scale: 1 / Math.sqrt(words.length || 1) };
}

export function scoreOf({ places, scale }: Bag, values: ArrayLike<number>): number {
  let total = 0;
  for (let at = 0; at < places.length; at++) total += values[places[at]];
  return total * scale;
}

export function lookUp(lookups: Lookup[], column: Column, partner?: Column): LookedUp {
  const [{ by, keys = [] }] = lookups;
  const index = indexOf(keys);
  if (by === "words") return { features: scoreTexts(textsOf(column), index, lookups) };
  const own = levelKeys(categoriesOf(column));
  const places = (partner ? pairKeys(own, levelKeys(categoriesOf(partner))) : own).map((key) => index.find(key));
  const features = lookups.map(({ values }) => {
    const feature = new Float32Array(places.length);
    for (let row = 0; row < places.length; row++) if (places[row] >= 0) feature[row] = values[places[row]];
    return feature;
  });
  return { features, places };
}

function scoreTexts({ codes, levels }: Categories, known: KeyIndex, lookups: Lookup[]): Float32Array[] {
  const features = lookups.map(() => new Float32Array(codes.length));
  codes.forEach((code, row) => {
    if (code < 0) return;
    const bag = bagOf(wordKeys(levels[code]), known);
    lookups.forEach(({ values }, at) => (features[at][row] = scoreOf(bag, values)));
  });
  return features;
}
