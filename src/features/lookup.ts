// Lookup features are read from a table learnt in training, keyed by a level, a pair of levels or a text's words.

import type { Column } from "../table/frame.js";
import { KeyIndex } from "./key-index.js";
import { levelKeys, pairKeys } from "./keys.js";
import { categoriesOf, type Categories } from "./levels.js";
import { scoreTexts, wordTableOf, type StoredWeights } from "./text/word-table.js";

export interface Lookup extends Pick<StoredWeights, "grams" | "places"> {
  by: "level" | "pair" | "words";
  /** The other column of a pair. */
  partner?: string;
  /** Absent if the keys are shared with the previous feature, which reads the same columns. */
  keys?: number[];
  /** One value per key, or per place. An unknown key gives 0. */
  values: number[];
}

/** The features that share one list of keys. */
export interface LookedUp {
  features: Float32Array[];
  /** Each row's index among the keys, or -1. It is absent for word features. */
  places?: Int32Array;
}

const indexes = new WeakMap<number[], KeyIndex>();

function indexOf(keys: number[]): KeyIndex {
  const index = indexes.get(keys) ?? new KeyIndex(keys);
  indexes.set(keys, index);
  return index;
}

/** Returns the text as written. Unlike `categoriesOf`, it does no work for levels that only other rows have. */
export function textsOf(column: Column): Categories {
  return column.type === "text" ? column : categoriesOf(column);
}

export function lookUp(lookups: Lookup[], column: Column, partner?: Column): LookedUp {
  const [{ by, keys = [] }] = lookups;
  if (by === "words") return { features: scoreTexts(textsOf(column), wordTableOf(lookups)) };
  const index = indexOf(keys);
  const own = levelKeys(categoriesOf(column));
  const places = (partner ? pairKeys(own, levelKeys(categoriesOf(partner))) : own).map((key) => index.find(key));
  const features = lookups.map(({ values }) => {
    const feature = new Float32Array(places.length);
    for (let row = 0; row < places.length; row++) if (places[row] >= 0) feature[row] = values[places[row]];
    return feature;
  });
  return { features, places };
}
