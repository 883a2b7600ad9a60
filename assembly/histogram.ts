// Summing a node's pairs by feature and bin. Each thread adds into a *tally* of its own, whose fixed spacing lets the
// hot loop use constant offsets. `collect` then moves the tallies into the node's compact histogram.

import {
  CELL_BYTES,
  cellsPerBin,
  countShift,
  Feature,
  featureAt,
  labels,
  packedRows,
  packedWidth,
  pairs,
  scratch,
  segmentAt,
  shardRows,
  tallies,
  tally,
  tallyBytes,
  unpacked,
  unpackedCount,
} from "./layout";

/** 256 cells, and a cache line more so that the first bins of neighbouring features do not compete for a cache set. */
const SPACING = 4096 + 64;
/** The features whose tallies fit the first-level cache together. */
const GROUP = 8;
const BLOCK_ROWS: usize = 2048;

export function tallyRows(fromShard: i32, toShard: i32, node: usize): void {
  for (let shard = fromShard; shard < toShard; shard++) {
    const segment = segmentAt(node, shard);
    const firstRow = shard * shardRows;
    for (let start = segment.start; start < segment.end; start += 2 * BLOCK_ROWS) {
      const end = min(start + 2 * BLOCK_ROWS, segment.end);
      if (packedWidth > 0) tallyPacked(firstRow, start, end);
      if (unpackedCount > 0) tallyColumns(firstRow, start, end);
    }
  }
}

function tallyPacked(firstRow: i32, start: usize, end: usize): void {
  const rows = packedRows + firstRow * packedWidth;
  if (packedWidth > GROUP) prefetch(rows, start, end);
  let first = 0;
  for (let groupsLeft = (packedWidth + GROUP - 1) / GROUP; groupsLeft > 0; groupsLeft--) {
    const size = (packedWidth - first) / groupsLeft;
    tallyGroup(rows + first, pairs + (firstRow << 3), start, end, tally + first * SPACING, size);
    first += size;
  }
}

/** WebAssembly has no prefetch instruction, but a loop this short keeps dozens of cache misses in flight. */
function prefetch(rows: usize, start: usize, end: usize): void {
  const width = packedWidth;
  let seen = 0;
  for (let at = start; at < end; at += 2) {
    const row = rows + i32(load<u16>(at)) * width;
    seen |= i32(load<u8>(row)) | i32(load<u8>(row + width - 1));
  }
  store<i32>(scratch, seen);
}

function tallyGroup(rows: usize, shardPairs: usize, start: usize, end: usize, cells: usize, size: i32): void {
  const width = packedWidth;
  const one = oneRow();
  for (let at = start; at < end; at += 2) {
    const row = i32(load<u16>(at));
    const pair = i64x2.add(v128.load32x2_s(shardPairs + (row << 3)), one);
    const bins = rows + row * width;
    addTo(cells + (usize(load<u8>(bins, 0)) << 4), pair);
    if (size == 1) continue;
    addTo(cells + (usize(load<u8>(bins, 1)) << 4) + 1 * SPACING, pair);
    if (size == 2) continue;
    addTo(cells + (usize(load<u8>(bins, 2)) << 4) + 2 * SPACING, pair);
    if (size == 3) continue;
    addTo(cells + (usize(load<u8>(bins, 3)) << 4) + 3 * SPACING, pair);
    if (size == 4) continue;
    addTo(cells + (usize(load<u8>(bins, 4)) << 4) + 4 * SPACING, pair);
    if (size == 5) continue;
    addTo(cells + (usize(load<u8>(bins, 5)) << 4) + 5 * SPACING, pair);
    if (size == 6) continue;
    addTo(cells + (usize(load<u8>(bins, 6)) << 4) + 6 * SPACING, pair);
    if (size == 7) continue;
    addTo(cells + (usize(load<u8>(bins, 7)) << 4) + 7 * SPACING, pair);
  }
}

/** For what the packed rows do not serve: a node's own few features, two-byte bins, and a cell for each class. */
function tallyColumns(firstRow: i32, start: usize, end: usize): void {
  const one = oneRow();
  const binBytes = cellsPerBin * CELL_BYTES;
  const shardPairs = pairs + (firstRow << 3);
  const shardLabels = labels + (firstRow << 2);
  for (let index = 0; index < unpackedCount; index++) {
    const feature = featureAt(load<i32>(unpacked + (index << 2)));
    const wide = feature.wide;
    const column = feature.column + (firstRow << wide);
    const cells = tally + feature.tallyOffset;
    for (let at = start; at < end; at += 2) {
      const row = i32(load<u16>(at));
      const bin = wide ? i32(load<u16>(column + (row << 1))) : i32(load<u8>(column + row));
      let cell = cells + bin * binBytes;
      if (binBytes > CELL_BYTES) cell += i32(load<f32>(shardLabels + (row << 2))) << 4;
      addTo(cell, i64x2.add(v128.load32x2_s(shardPairs + (row << 3)), one));
    }
  }
}

/**
 * Empties one feature's tallies, of the threads whose bits are set in `seats`, into `histogram`. If `parent` is
 * given, it is left holding the sibling's histogram, which is the parent's minus this one.
 */
export function collect(feature: Feature, seats: i32, histogram: usize, parent: usize): void {
  const bytes = feature.bins * cellsPerBin * CELL_BYTES;
  const target = histogram + feature.histogramOffset;
  const sibling = parent + feature.histogramOffset;
  const first = tallies + ctz(seats) * tallyBytes + feature.tallyOffset;
  const zero = i64x2.splat(0);
  for (let others = seats & (seats - 1); others != 0; others &= others - 1) {
    const other = tallies + ctz(others) * tallyBytes + feature.tallyOffset;
    for (let at = 0; at < bytes; at += CELL_BYTES) {
      addTo(first + at, v128.load(other + at));
      v128.store(other + at, zero);
    }
  }
  for (let at = 0; at < bytes; at += CELL_BYTES) {
    const cell = v128.load(first + at);
    v128.store(first + at, zero);
    v128.store(target + at, cell);
    if (parent) v128.store(sibling + at, i64x2.sub(v128.load(sibling + at), cell));
  }
}

export function addTo(cell: usize, sums: v128): void {
  v128.store(cell, i64x2.add(v128.load(cell), sums));
}

function oneRow(): v128 {
  return i64x2.replace_lane(i64x2.splat(0), 1, i64(1) << countShift);
}
