// Shares a text's score out among its words. The model holds only hashes, so the words come from the text itself.

import { gramKeys, normalized, WORD, wordKeys, wordsOf } from "./terms.js";
import { weightOf, type WordTable } from "./word-table.js";

export interface WordShare {
  word: string;
  /** What the word adds to the text's score, with its part of the pairs and n-grams that it is in. */
  weight: number;
}

let segmenter: Intl.Segmenter | undefined;

/** The shares add up to the score. A word that occurs several times has one share. */
export function wordShares(text: string, table: WordTable, score: number): WordShare[] {
  const words = wordsOf(text);
  const shares = words.map(() => 0);
  const shareOut = (keys: Int32Array, ownersOf: (at: number) => number[]) => {
    const repeats = new Map<number, number>();
    for (const key of keys) repeats.set(key, (repeats.get(key) ?? 0) + 1);
    keys.forEach((key, at) => {
      const weight = weightOf(table, key, score) / Math.sqrt(repeats.size) / (repeats.get(key) ?? 1);
      const owners = weight === 0 ? [] : ownersOf(at);
      for (const owner of owners) shares[owner] += weight / owners.length;
    });
  };
  shareOut(wordKeys(words), (at) => (at < words.length ? [at] : [at - words.length, at - words.length + 1]));
  if (table.hasGrams) {
    // This lists the word that each character of the line belongs to, with -1 for a space.
    const line = words.flatMap(({ length }, at) => [-1, ...Array<number>(length).fill(at)]);
    shareOut(gramKeys(words), (at) => line.slice(at >> 1, (at >> 1) + 3 + (at % 2)).filter((owner) => owner >= 0));
  }
  const byWord = new Map<string, number>();
  dictionaryWords(text, words.length).forEach((word, at) => byWord.set(word, (byWord.get(word) ?? 0) + shares[at]));
  return Array.from(byWord, ([word, weight]) => ({ word, weight }));
}

/** Returns the word that a reader would see at each of the first `count` of ours, which may be single characters. */
function dictionaryWords(text: string, count: number): string[] {
  const plain = normalized(text);
  const segments = (segmenter ??= new Intl.Segmenter("en", { granularity: "word" })).segment(plain);
  return Array.from(plain.matchAll(WORD))
    .slice(0, count)
    .map(({ 0: word, index }) => segments.containing(index)?.segment ?? word);
}
