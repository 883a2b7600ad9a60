import { inBlocks } from "./blocks.js";

export interface ValueCount {
  value: number;
  count: number;
}

/** Up to this many, the count is exact. The table that holds them still fits a processor's cache. */
const MOST_VALUES_HELD = 2 ** 16;

/**
 * Counts distinct numbers in bounded memory. Whenever its table fills, it keeps only the half whose hashes pass a
 * stricter test, and each of those then stands for twice as many. That is within about one percent, in any order of
 * the rows. `top` is there when at most `mostTop` values differ. `values` holds no NaN or -0.
 */
export async function countDistinct(
  values: Float64Array,
  mostTop: number,
): Promise<{ distinct: number; isEstimate: boolean; top?: ValueCount[] }> {
  const words = new Int32Array(values.buffer, values.byteOffset, 2 * values.length);
  const bits = Math.ceil(Math.log2(2 * Math.min(values.length, MOST_VALUES_HELD) + 2));
  // Open addressing. A slot holds the first row that has its value, plus one.
  let firsts = new Uint32Array(2 ** bits);
  const counts = new Uint32Array(firsts.length);
  let [held, mustBeZero] = [0, 0];

  function add(row: number): void {
    const hash = hashOf(words[2 * row], words[2 * row + 1]);
    if ((hash & mustBeZero) !== 0) return;
    let slot = hash >>> (32 - bits);
    while (firsts[slot] > 0 && values[firsts[slot] - 1] !== values[row]) slot = (slot + 1) & (firsts.length - 1);
    counts[slot]++;
    if (firsts[slot] > 0) return;
    firsts[slot] = row + 1;
    held++;
  }

  function halve(): void {
    const before = firsts;
    [firsts, held, mustBeZero] = [new Uint32Array(before.length), 0, 2 * mustBeZero + 1];
    for (let slot = 0; slot < before.length; slot++) if (before[slot] > 0) add(before[slot] - 1);
  }

  await inBlocks(values.length, (start, end) => {
    for (let row = start; row < end; row++) {
      add(row);
      while (held > MOST_VALUES_HELD) halve();
    }
  });

  const distinct = Math.min(held * (mustBeZero + 1), values.length);
  if (distinct > mostTop) return { distinct, isEstimate: mustBeZero > 0 };
  const top: ValueCount[] = [];
  for (let slot = 0; top.length < distinct; slot++) {
    if (firsts[slot] > 0) top.push({ value: values[firsts[slot] - 1], count: counts[slot] });
  }
  return { distinct, isEstimate: false, top: top.sort((a, b) => b.count - a.count || a.value - b.value) };
}

function hashOf(low: number, high: number): number {
  let hash = Math.imul(high ^ (high >>> 15), 0x85ebca6b) ^ low;
  hash = Math.imul(hash ^ (hash >>> 16), 0x9e3779b1);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}
