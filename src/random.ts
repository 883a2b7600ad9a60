/** Mixes whole numbers into one well-spread 32-bit seed, so that each fold, tree or node can have its own stream. */
export function mixSeed(...parts: number[]): number {
  let mixed = 0x811c9dc5;
  for (const part of parts) mixed = scramble((mixed ^ scramble(part | 0)) + 0x9e3779b9);
  return mixed;
}

/** Uniform numbers in [0, 1), the same for one seed on every machine. */
export function seededRandom(seed: number): () => number {
  let state = scramble(seed);
  return () => scramble((state = (state + 0x9e3779b9) | 0)) / 2 ** 32;
}

/** Shuffles in place. */
export function shuffle<Item>(items: { length: number; [index: number]: Item }, random: () => number): void {
  for (let last = items.length - 1; last > 0; last--) {
    const other = Math.floor(random() * (last + 1));
    const item = items[last];
    items[last] = items[other];
    items[other] = item;
  }
}

/** The numbers of `rowCount` rows, in random order. */
export function shuffledRows(rowCount: number, random: () => number): Uint32Array {
  const order = new Uint32Array(rowCount).map((_, row) => row);
  shuffle(order, random);
  return order;
}

// The constants are those of MurmurHash3's finaliser.
function scramble(value: number): number {
  value = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  value = Math.imul(value ^ (value >>> 13), 0xc2b2ae35);
  return (value ^ (value >>> 16)) >>> 0;
}
