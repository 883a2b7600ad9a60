import { inBlocks } from "./blocks.js";

/** Enough that about one row in ten shares its mark by chance. A mark is two bits, so sixteen fit a word. */
const MARKS_PER_ROW = 8;

/** For each row, the latest earlier one that has the same 64 bits, or else itself. */
export async function previousCopies(keys: BigUint64Array): Promise<Uint32Array> {
  const words = new Int32Array(keys.buffer, keys.byteOffset, 2 * keys.length);
  // Most rows are alone on their mark, and so have no copy. The marks stay in a cache that a table of all rows would not.
  const markBits = Math.min(Math.ceil(Math.log2(MARKS_PER_ROW * keys.length + 16)), 31);
  const marks = new Int32Array(2 ** (markBits - 4));
  let sharing = 0;
  await inBlocks(keys.length, (start, end) => (sharing += markRows(words, marks, 32 - markBits, start, end)));

  // An open-addressed table that holds, for each key on a shared mark, its latest row plus one.
  const latest = new Uint32Array(2 ** Math.ceil(Math.log2(1.5 * Math.min(2 * sharing, keys.length) + 2)));
  const copies = new Uint32Array(keys.length);
  await inBlocks(keys.length, (start, end) => {
    for (let row = start; row < end; row++) {
      const mark = hashOf(words, row) >>> (32 - markBits);
      copies[row] = (marks[mark >> 4] >>> (2 * (mark & 15))) & 2 ? replaceLatest(words, latest, row) : row;
    }
  });
  return copies;
}

function hashOf(words: Int32Array, row: number): number {
  const high = words[2 * row + 1];
  return Math.imul(Math.imul(high ^ (high >>> 15), 0x85ebca6b) ^ words[2 * row], 0x9e3779b1);
}

/** A mark's low bit says that a row has come to it, and its high bit that another has. Counts those others. */
function markRows(words: Int32Array, marks: Int32Array, shift: number, start: number, end: number): number {
  let others = 0;
  for (let row = start; row < end; row++) {
    const mark = hashOf(words, row) >>> shift;
    const isTaken = (marks[mark >> 4] >>> (2 * (mark & 15))) & 1;
    marks[mark >> 4] |= (1 + 2 * isTaken) << (2 * (mark & 15));
    others += isTaken;
  }
  return others;
}

/** Gives the row that held this one's key before, or else this one. */
function replaceLatest(words: Int32Array, latest: Uint32Array, row: number): number {
  let slot = hashOf(words, row) >>> (Math.clz32(latest.length) + 1);
  let other = latest[slot] - 1;
  while (other >= 0 && (words[2 * other] !== words[2 * row] || words[2 * other + 1] !== words[2 * row + 1])) {
    slot = (slot + 1) & (latest.length - 1);
    other = latest[slot] - 1;
  }
  latest[slot] = row + 1;
  return other >= 0 ? other : row;
}
