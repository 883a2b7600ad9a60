// Hashes levels, pairs of levels and words to 32-bit keys, which keep a saved model small. Models store the keys, so
// the hashing is part of the model format.

import { looseLevel } from "./level-finder.js";
import type { Categories } from "./levels.js";

const MISSING_KEY = 0;

/** Returns the key of each row's level. Missing values have a key of their own. */
export function levelKeys({ codes, levels }: Categories): Int32Array {
  const byCode = new Int32Array(levels.length);
  return codes.map((code) => (code < 0 ? MISSING_KEY : (byCode[code] ||= levelKey(levels[code]))));
}

export function levelKey(level: string): number {
  return hashOf(looseLevel(level));
}

export function pairKeys(first: Int32Array, second: Int32Array): Int32Array {
  return first.map((key, row) => joined(key, second[row]));
}

/** FNV-1a. */
export function hashOf(text: string): number {
  return extendHash(0x811c9dc5 | 0, text, 0, text.length);
}

/** Carries a hash on over the part of `text` from `start` up to `end`. */
export function extendHash(hash: number, text: string, start: number, end: number): number {
  for (let at = start; at < end; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  return hash;
}

export function joined(first: number, second: number): number {
  return (Math.imul(first ^ (first >>> 15), 0x85ebca6b) + second + 1) | 0;
}
