import type { Column, Frame } from "../../data/frame.js";
import { columnOf } from "../../features/encoding.js";
import { columnsOf, type FittedModel } from "../../model/model.js";
import { mixSeed } from "../../random.js";

/** A hash of each row's features and target. Runs save these, so changing it makes every training row look new. */
export function fingerprintRows(frame: Frame, model: FittedModel): Uint32Array {
  const hashes = new Int32Array(frame.rowCount);
  for (const name of [...columnsOf(model), model.target.name]) mixInto(hashes, wordsOf(columnOf(frame, name)));
  return new Uint32Array(hashes.buffer);
}

function mixInto(hashes: Int32Array, words: Int32Array): void {
  for (let row = 0; row < hashes.length; row++) {
    const mixed = Math.imul(hashes[row] ^ words[row], 0x9e3779b1);
    hashes[row] = mixed ^ (mixed >>> 15);
  }
}

const MISSING = -1;

/** 32 bits for each value, the same whichever way the frame happens to hold it. */
function wordsOf(column: Column): Int32Array {
  if (column.type === "text") {
    const levels = column.levels.map(hashText);
    return column.codes.map((code) => (code < 0 ? MISSING : levels[code]));
  }
  if (column.type === "timestamp") return new Int32Array(column.values);
  // Single precision, since that is all that a very large frame has.
  return wordsOfSingles(new Float32Array(column.values));
}

function wordsOfSingles(singles: Float32Array): Int32Array {
  const words = new Int32Array(singles.buffer);
  for (let row = 0; row < words.length; row++) {
    if (singles[row] === 0) words[row] = 0;
    else if (!Number.isFinite(singles[row])) words[row] = MISSING;
  }
  return words;
}

function hashText(text: string): number {
  let hash = text.length;
  for (let index = 0; index < text.length; index++) hash = mixSeed(hash, text.charCodeAt(index));
  return hash;
}
