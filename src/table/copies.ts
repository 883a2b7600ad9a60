import { inBlocks } from "./blocks.js";

/** For each row, the latest earlier one that has the same 64 bits, or else itself. */
export async function previousCopies(keys: BigUint64Array): Promise<Uint32Array> {
  const words = new Int32Array(keys.buffer, keys.byteOffset, 2 * keys.length);
  const copies = new Uint32Array(keys.length);
  // An open-addressed table that holds, for each key, its latest row plus one.
  const bits = Math.ceil(Math.log2(1.5 * keys.length + 2));
  const latest = new Uint32Array(2 ** bits);
  const mask = latest.length - 1;
  await inBlocks(keys.length, (start, end) => {
    for (let row = start; row < end; row++) {
      const low = words[2 * row];
      const high = words[2 * row + 1];
      let slot = Math.imul(Math.imul(high ^ (high >>> 15), 0x85ebca6b) ^ low, 0x9e3779b1) >>> (32 - bits);
      let other = latest[slot] - 1;
      while (other >= 0 && (words[2 * other] !== low || words[2 * other + 1] !== high)) {
        slot = (slot + 1) & mask;
        other = latest[slot] - 1;
      }
      copies[row] = other >= 0 ? other : row;
      latest[slot] = row + 1;
    }
  });
  return copies;
}
