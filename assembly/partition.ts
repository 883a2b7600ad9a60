// Handing a node's rows to its children. Each shard is divided on its own, so threads never have to merge.

import { tallyRows } from "./histogram";
import { Feature, featureAt, scratch, Segment, segmentAt, shardCount, shardRows } from "./layout";

/**
 * `node` keeps the rows whose bin is marked 1 in `sides`, and `right` gets the others. Then `tallied`, if it is one of
 * the two, has its rows tallied while they are still in the cache.
 */
export function divideRows(
  fromShard: i32,
  toShard: i32,
  node: usize,
  right: usize,
  featureIndex: i32,
  sides: usize,
  tallied: usize,
): void {
  const feature = featureAt(featureIndex);
  for (let shard = fromShard; shard < toShard; shard++) {
    divide(segmentAt(node, shard), segmentAt(right, shard), feature, shard, sides);
    divide(segmentAt(node, shardCount + shard), segmentAt(right, shardCount + shard), feature, shard, sides);
    if (tallied) tallyRows(shard, shard + 1, tallied);
  }
}

function divide(left: Segment, right: Segment, feature: Feature, shard: i32, sides: usize): void {
  const column = feature.column + ((shard * shardRows) << feature.wide);
  const end = left.end;
  const middle = feature.wide
    ? partition<u16>(left.start, end, column, sides)
    : partition<u8>(left.start, end, column, sides);
  left.end = middle;
  right.start = middle;
  right.end = end;
}

/** Keeps the order of both sides. Each row is written to both, and only one side advances: there is no branch. */
function partition<Bin>(start: usize, end: usize, column: usize, sides: usize): usize {
  if (start == end) return end;
  let left = start;
  let right = scratch;
  do {
    const row = usize(load<u16>(start));
    const goesLeft = usize(load<u8>(sides + usize(load<Bin>(column + row * sizeof<Bin>()))));
    store<u16>(left, row);
    store<u16>(right, row);
    left += goesLeft << 1;
    right += (goesLeft ^ 1) << 1;
  } while ((start += 2) < end);
  copyFromScratch(left, end);
  return left;
}

/** Fills a range of a row list. In shared memory `memory.copy` leaves WebAssembly and goes a byte at a time. */
export function copyFromScratch(start: usize, end: usize): void {
  let source = scratch;
  for (; start + 16 <= end; start += 16, source += 16) v128.store(start, v128.load(source));
  for (; start < end; start += 2, source += 2) store<u16>(start, load<u16>(source));
}
