export interface ValueCount {
  value: number;
  count: number;
}

/** The count is exact for this many rows, and in a longer column for this many values, which fit a processor's cache. */
const MOST_ROWS_HELD = 2 ** 17;
const MOST_VALUES_HELD = 2 ** 14;

/** An open-addressed table of the values whose hashes have none of the bits of `sieve`. */
interface Held {
  values: Float64Array;
  counts: Uint32Array;
  size: number;
  sieve: number;
}

export interface DistinctCounter {
  /** `values` holds no NaN or -0. */
  add(values: Float64Array): void;
  /** `top` is there when at most `mostTop` values differ. */
  finish(mostTop: number): { distinct: number; isEstimate: boolean; top?: ValueCount[] };
}

/**
 * Counts distinct numbers in bounded memory. Whenever its table fills, it keeps only the half whose hashes pass a
 * finer sieve, and each of those then stands for twice as many. That is within about two percent, in any order of
 * the rows.
 */
export function distinctCounter(rowCount: number): DistinctCounter {
  const most = rowCount <= MOST_ROWS_HELD ? rowCount : MOST_VALUES_HELD;
  let held = emptyTable(2 ** Math.ceil(Math.log2(2 * most + 1)), 0);
  return {
    add(values) {
      for (let row = 0; row < values.length;) {
        row = addUntilFull(held, values, row, values.length, most);
        while (held.size > most) held = halved(held);
      }
    },
    finish(mostTop) {
      const distinct = Math.min(held.size * (held.sieve + 1), rowCount);
      return { distinct, isEstimate: held.sieve > 0, top: distinct > mostTop ? undefined : commonestFirst(held) };
    },
  };
}

function commonestFirst({ values, counts, size }: Held): ValueCount[] {
  const top: ValueCount[] = [];
  for (let slot = 0; top.length < size; slot++) {
    if (counts[slot] > 0) top.push({ value: values[slot], count: counts[slot] });
  }
  return top.sort((a, b) => b.count - a.count || a.value - b.value);
}

function emptyTable(slots: number, sieve: number): Held {
  return { values: new Float64Array(slots), counts: new Uint32Array(slots), size: 0, sieve };
}

/** Returns the first row that it has not added. */
function addUntilFull(held: Held, column: Float64Array, start: number, end: number, most: number): number {
  const { values, counts, sieve } = held;
  const words = new Int32Array(column.buffer, column.byteOffset, 2 * column.length);
  const shift = Math.clz32(counts.length) + 1;
  for (let row = start; row < end; row++) {
    const hash = hashOf(words[2 * row], words[2 * row + 1]);
    if ((hash & sieve) !== 0) continue;
    let slot = hash >>> shift;
    while (counts[slot] > 0 && values[slot] !== column[row]) slot = (slot + 1) & (counts.length - 1);
    values[slot] = column[row];
    if (counts[slot]++ === 0 && ++held.size > most) return row + 1;
  }
  return end;
}

function halved({ values, counts, sieve }: Held): Held {
  const half = emptyTable(counts.length, 2 * sieve + 1);
  let kept = 0;
  for (let slot = 0; slot < counts.length; slot++) if (counts[slot] > 0) values[kept++] = values[slot];
  addUntilFull(half, values, 0, kept, kept);
  return half;
}

function hashOf(low: number, high: number): number {
  let hash = Math.imul(high ^ (high >>> 15), 0x85ebca6b) ^ low;
  hash = Math.imul(hash ^ (hash >>> 16), 0x9e3779b1);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}
