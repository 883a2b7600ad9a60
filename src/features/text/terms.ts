// Cuts a text into terms: its words, the pairs of neighbouring words, and its character n-grams. Each term is hashed to
// a key. Models store the keys, so all of this is part of the model format.

import type { KeyIndex } from "../key-index.js";
import { extendHash, hashOf, joined } from "../keys.js";

/** Scripts that put no spaces between words, or that join endings to them. */
const UNSPACED =
  "\\p{sc=Han}\\p{sc=Hiragana}\\p{sc=Katakana}\\p{sc=Hangul}\\p{sc=Thai}\\p{sc=Lao}\\p{sc=Khmer}\\p{sc=Myanmar}";
const UNSPACED_CHARACTER = new RegExp(`[${UNSPACED}]`, "gu");
/** In a script without spaces, each character counts as a word. */
export const WORD = new RegExp(`[${UNSPACED}\\p{So}]|(?:(?![${UNSPACED}])[\\p{L}\\p{M}\\p{N}])+`, "gu");
const ASCII_WORD = /[a-z\d]+/g;
const NOT_ASCII = /[^\s -~]/;

export const MOST_CHARACTERS = 2000;
export const MOST_WORDS = 200;
/** An n-gram is hashed with this in front, so that it differs from a word of the same letters. */
const GRAM_START = hashOf("#");

/** The part of a text that is read, in the form in which it is read. */
export function normalized(text: string): string {
  const start = text.slice(0, MOST_CHARACTERS);
  return (NOT_ASCII.test(start) ? start.normalize("NFKC") : start).toLowerCase();
}

export function wordsOf(text: string): string[] {
  const plain = normalized(text);
  return plain.match(NOT_ASCII.test(plain) ? WORD : ASCII_WORD)?.slice(0, MOST_WORDS) ?? [];
}

/** Returns the key of each word, and then of each pair of neighbouring words. */
export function wordKeys(words: string[]): Int32Array {
  const keys = new Int32Array(Math.max(2 * words.length - 1, 0));
  for (let at = 0; at < words.length; at++) keys[at] = hashOf(words[at]);
  for (let at = 1; at < words.length; at++) keys[words.length + at - 1] = joined(keys[at - 1], keys[at]);
  return keys;
}

/** Returns the keys of the n-grams of the words, spaced out in a line. Each place starts one of 3 characters, then one of 4. */
export function gramKeys(words: string[]): Int32Array {
  const line = ` ${words.join(" ")} `;
  const keys = new Int32Array(Math.max(2 * line.length - 5, 0));
  for (let at = 0; at + 3 <= line.length; at++) {
    keys[2 * at] = extendHash(GRAM_START, line, at, at + 3);
    if (at + 4 <= line.length) keys[2 * at + 1] = extendHash(keys[2 * at], line, at + 3, at + 4);
  }
  return keys;
}

/** Returns a text's distinct keys: one list for its words and pairs, and with `hasGrams` another for its n-grams. */
export function termsOf(text: string, hasGrams: boolean): Int32Array[] {
  const words = wordsOf(text);
  return (hasGrams ? [wordKeys(words), gramKeys(words)] : [wordKeys(words)]).map(distinct);
}

function distinct(keys: Int32Array): Int32Array {
  keys.sort();
  let count = 0;
  for (let at = 0; at < keys.length; at++) if (at === 0 || keys[at] !== keys[count - 1]) keys[count++] = keys[at];
  return keys.subarray(0, count);
}

/** The known terms of one of a text's lists, and what each counts for, which is less in a long text. */
export interface Bag {
  places: number[];
  scale: number;
}

export function bagOf(terms: Int32Array, known: KeyIndex): Bag {
  const places: number[] = [];
  for (let at = 0; at < terms.length; at++) {
    const place = known.find(terms[at]);
    if (place >= 0) places.push(place);
  }
  return { places, scale: 1 / Math.sqrt(terms.length || 1) };
}

export function unspacedShare(text: string): number {
  return (text.match(UNSPACED_CHARACTER)?.length ?? 0) / (text.length || 1);
}
