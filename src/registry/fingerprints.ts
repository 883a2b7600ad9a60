import { columnOf } from "../features/encoding.js";
import { columnsOf, type FittedModel } from "../model/model.js";
import { mixSeed } from "../random.js";
import type { Column, Frame, Numbers } from "../table/frame.js";

/** A hash of each row's features and target. Runs save these, so changing it makes every training row look new. */
export function fingerprintRows(frame: Frame, model: FittedModel): Uint32Array {
  const hashes = new Int32Array(frame.rowCount);
  for (const name of [...columnsOf(model), model.target.name]) mixColumn(hashes, columnOf(frame, name));
  return new Uint32Array(hashes.buffer);
}

const MISSING = -1;

/** Each value counts as 32 bits, the same whichever way the frame happens to hold it. */
function mixColumn(hashes: Int32Array, column: Column): void {
  if (column.type === "text") {
    const levels = Int32Array.from(column.levels, hashText);
    const { codes } = column;
    for (let row = 0; row < hashes.length; row++)
      hashes[row] = mix(hashes[row], codes[row] < 0 ? MISSING : levels[codes[row]]);
  } else if (column.type === "timestamp") {
    for (let row = 0; row < hashes.length; row++) hashes[row] = mix(hashes[row], column.values[row] | 0);
  } else mixNumbers(hashes, column.values);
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
