// Numbers a column's distinct cells by their bytes, so that each becomes a string only when it is first met.

export interface CellTable {
  /** In order of first appearance. */
  cells: string[];
  /** The place in `cells` of the one between two offsets, or -1 if it is new and the table is full. */
  find(bytes: Buffer, start: number, end: number): number;
}

/** More, as of ids or prose, takes less memory in DuckDB, and may never have to leave it. */
const MOST = { cells: 2 ** 16, bytes: 8 * 1024 ** 2 };

export function cellTable(): CellTable {
  const cells: string[] = [];
  // Every cell's bytes, end to end, and where each starts.
  let known = Buffer.alloc(256);
  const starts = [0];
  const hashes: number[] = [];
  // Open-addressed, and never over half full.
  let slots = new Int32Array(16).fill(-1);

  function isSame(cell: number, bytes: Buffer, start: number, end: number): boolean {
    let own = starts[cell];
    if (starts[cell + 1] - own !== end - start) return false;
    while (start < end && bytes[start] === known[own++]) start++;
    return start === end;
  }

  function place(cell: number): void {
    let slot = hashes[cell] & (slots.length - 1);
    while (slots[slot] >= 0) slot = (slot + 1) & (slots.length - 1);
    slots[slot] = cell;
  }

  function add(hash: number, bytes: Buffer): number {
    const [cell, used] = [cells.length, starts[cells.length]];
    if (cell === MOST.cells || used > MOST.bytes) return -1;
    if (used + bytes.length > known.length) known = Buffer.concat([known], 2 * (used + bytes.length));
    starts.push(used + bytes.copy(known, used));
    cells.push(bytes.toString());
    hashes.push(hash);
    if (2 * cells.length > slots.length) {
      slots = new Int32Array(2 * slots.length).fill(-1);
      cells.forEach((_, own) => place(own));
    } else place(cell);
    return cell;
  }

  return {
    cells,
    find(bytes, start, end) {
      let hash = 0;
      for (let at = start; at < end; at++) hash = Math.imul(hash ^ bytes[at], 0x9e3779b1) ^ (hash >>> 15);
      hash >>>= 2;
      const mask = slots.length - 1;
      for (let slot = hash & mask; slots[slot] >= 0; slot = (slot + 1) & mask) {
        if (isSame(slots[slot], bytes, start, end)) return slots[slot];
      }
      return add(hash, bytes.subarray(start, end));
    },
  };
}
