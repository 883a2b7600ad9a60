// Where a fit's data lies in memory. Each thread has its own instance, and so its own copy of these variables,
// which src/learners/trees/layout.ts computes and documents.
//
// A *shard* is a fixed range of rows. A *segment* is the part of a shard's row list that one node holds. A *pair*
// is a row's gradient and hessian as two 32-bit integers. A *cell* sums pairs in two 64-bit integers, with the count
// of rows in the top bits of the second. Integer sums are exact, so no result depends on who added what, or when.
//
// Hot loops test their condition at the end, because V8 otherwise recomputes their constants in every turn.

/* eslint prefer-const: off -- the host assigns the exported variables */

export let rowCount: i32 = 0;
export let shardRows: i32 = 0;
export let shardCount: i32 = 0;
export let features: usize = 0;
export let featureCount: i32 = 0;
export let packedRows: usize = 0;
export let packedRowBytes: i32 = 0;
/** The bytes of a packed row that are tallied for every node: all, or none. */
export let laneCount: i32 = 0;
export let labels: usize = 0;
export let cellsPerBin: i32 = 0;
export let countShift: i32 = 0;
export let shuffles: usize = 0;
/** Each row's weight, and the rows that it counts as. Both are 0 where rows have no weights. */
export let weights: usize = 0;
export let counts: usize = 0;

export let pairs: usize = 0;
/** Each row's weighted pair, or 0. */
export let rowCells: usize = 0;
export let rowLists: usize = 0;
export let candidates: usize = 0;
export let candidateCount: i32 = 0;
export let unpacked: usize = 0;
export let unpackedCount: i32 = 0;
export let proposals: usize = 0;
/** The bounds of the node being examined, and its sibling's; or 0 where no feature is monotone. */
export let bounds: usize = 0;
/** The seed of the random cuts of the node being examined; or 0 where cuts are not random. */
export let nodeSeed: usize = 0;

export let tallies: usize = 0;
export let tallyBytes: usize = 0;
export let tally: usize = 0;
export let scratch: usize = 0;

export const CELL_BYTES = 16;

@unmanaged
export class Feature {
  /** Each row's bin. */
  column: usize;
  /** 1 where a bin takes two bytes, else 0. */
  wide: i32;
  /** The last is for missing values. */
  bins: i32;
  categorical: i32;
  histogramOffset: usize;
  tallyOffset: usize;
  /** Its byte in a packed row, or -1. The byte is the sum of each of its features' bins times their strides. */
  lane: i32;
  stride: i32;
  /** The values that the byte can take. */
  laneBins: i32;
  /** 1 or -1 where it is monotone, else 0. */
  direction: i32;
}

export function featureAt(index: i32): Feature {
  return changetype<Feature>(features + index * offsetof<Feature>());
}

/** A range of addresses in the row lists, which hold 16-bit row numbers counted from the shard's first. */
@unmanaged
export class Segment {
  start: usize;
  end: usize;
}

/** A node has a segment of the rows that the tree learns from in each shard, then one of the rows that it only scores. */
export function segmentAt(node: usize, index: i32): Segment {
  return changetype<Segment>(node + index * offsetof<Segment>());
}

/** Of the shard that a segment lies in, which after compaction is a spare one. */
export function firstRowOf(segment: Segment): i32 {
  const row = i32((segment.start - rowLists) >> 1);
  return row - (row % shardRows);
}

export function rowsIn(shard: i32): i32 {
  return min(shardRows, rowCount - shard * shardRows);
}
