// Hashes of the values in a frame. Runs save these, so changing them makes every training row look new.

import { mixSeed } from "../random.js";
import { wordsOf } from "../sort.js";
import type { Column, Numbers } from "./frame.js";

const MISSING = -1;

/** Mixes each row's value into its hash. A value counts as 32 bits, the same whichever way the frame happens to hold it. */
export function mixColumn(hashes: Int32Array, column: Column): void {
  if (column.type === "text") {
    const levels = Int32Array.from(column.levels, hashText);
    const { codes } = column;
    for (let row = 0; row < hashes.length; row++)
      hashes[row] = mix(hashes[row], codes[row] < 0 ? MISSING : levels[codes[row]]);
  } else if (column.type === "timestamp") {
    for (let row = 0; row < hashes.length; row++) hashes[row] = mix(hashes[row], column.values[row] | 0);
  } else mixNumbers(hashes, column.values);
}

/** Like `mixColumn`, but by every bit that the frame holds, so the hashes mean nothing beside another table's. */
export function mixExactly(hashes: Int32Array, column: Column): void {
  if (column.type === "text" || column.values instanceof Float32Array) return mixColumn(hashes, column);
  const words = wordsOf(column.values);
  for (let row = 0; row < hashes.length; row++) {
    hashes[row] = Number.isNaN(column.values[row])
      ? mix(hashes[row], MISSING)
      : mix(mix(hashes[row], words[2 * row]), words[2 * row + 1]);
  }
}

/** In single precision, since that is all that a very large frame has. */
function mixNumbers(hashes: Int32Array, values: Numbers): void {
  const single = new Float32Array(1);
  const word = new Int32Array(single.buffer);
  for (let row = 0; row < hashes.length; row++) {
    // Adding zero turns -0 into 0.
    const value = (single[0] = Math.fround(values[row]) + 0);
    hashes[row] = mix(hashes[row], Number.isFinite(value) ? word[0] : MISSING);
  }
}

function mix(hash: number, word: number): number {
  const mixed = Math.imul(hash ^ word, 0x9e3779b1);
  return mixed ^ (mixed >>> 15);
}

function hashText(text: string): number {
  let hash = text.length;
  for (let index = 0; index < text.length; index++) hash = mixSeed(hash, text.charCodeAt(index));
  return hash;
}
