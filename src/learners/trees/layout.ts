// Where everything that growing needs lies in the kernels' memory. assembly/layout.ts gives the vocabulary.
import type { FeatureMatrix } from "../../features/matrix.js";
import { sum } from "../../numbers.js";
import { CELL_BYTES, layOutFeatures } from "./feature-layout.js";
import { SHUFFLES_BYTES, wholeLines, type Address, type Space } from "./kernels.js";
import { spareShardCounts, type ShardRange } from "./spare-shards.js";

/** What makes a split allowed, and good. Hessians are in the units of the integer pairs, before any weighing. */
export type SplitRules = {
  /** On either side. */
  minRows: number;
  minHessian: number;
  l2: number;
  /** Added to `l2` when a category's splits are judged, because it has so many to choose from. */
  categoryL2: number;
  /** Added to a level's hessian when the levels are ordered. */
  categorySmoothing: number;
  /** Rarer levels stay together. */
  minRowsPerCategory: number;
  /** A cut through the ordered levels is no further than this from one end. */
  mostLevelsApart: number;
  /** Else they go with most of the node's rows. */
  absentLevelsGoRight: boolean;
  /** A category with no more levels than this has all its subsets tried. Needs a cell for each class. */
  mostLevelsEnumerated: number;
  /** Rather than Gini impurity. Needs a cell for each class. */
  entropy: boolean;
};

/** How the trees of one fit are grown. */
export interface Growth {
  maxBins: number;
  maxDepth: number;
  /** With a limit, the best leaf is split first. Without, the order cannot matter, and depth first needs least room. */
  maxLeaves?: number;
  /** How many features a node may split on, and whether those are drawn for each node or for each tree. */
  candidateCount: number;
  drawnFor: "node" | "tree";
  /** 1 to split by gradients, or the number of classes to split by their impurity. */
  cellsPerBin: number;
  rules: SplitRules;
  /** Whether a feature offers one cut at random, and not its best. */
  randomCuts?: boolean;
  /** [feature] As in `TrainingSet`, where any is not 0. Needs `maxLeaves`. */
  monotone?: number[];
  /** Whether a node's rows may be copied, and so renumbered. Not with `maxLeaves`, or where leaves need their rows. */
  compacts?: boolean;
}

/** How rows' weights enter the sums. */
export interface Weighing {
  weights: Float64Array;
  /** The rows that each counts as, toward a minimum. */
  counts: Int32Array;
  /** Enough for any node's count. */
  countBits: number;
  /** What a pair's two parts are multiplied by, besides the weight. */
  gradientScale: number;
  hessianScale: number;
}

/** A node that may yet be split: its segments, and the side that its best split gives each bin. */
export interface Slot {
  segments: Address;
  sides: Address;
}

/** Room for one tree to grow in. */
export interface TreeBuffers {
  /** Those that the kernels are told. */
  variables: Record<
    "pairs" | "rowCells" | "rowLists" | "candidates" | "unpacked" | "proposals" | "bounds" | "nodeSeed",
    Address
  >;
  divisions: Address;
  decision: Address;
  slots: Slot[];
  histograms: Address[];
  spareRanges: ShardRange[];
}

export type Layout = ReturnType<typeof layOut>;

/** As in assembly/histogram.ts. */
const STRIP_BYTES = 8 * 1024 + 64;
/** Beyond this, a node's children are tallied afresh rather than found by subtraction. */
const KEPT_HISTOGRAM_BYTES = 256 * 1024 ** 2;
/** `Division` in assembly/partition.ts. */
export const DIVISION_BYTES = 28;
/** The tallies of nodes that are split together must fit the second-level cache, beside a shard. */
const BATCH_TALLY_BYTES = 384 * 1024;
/** Fewer rows stay in the cache from one node to the next anyway. */
const FEWEST_BATCHED_ROWS = 65_536;

/** `threads` is the most threads that may work at once, and `treeBuffers` the most trees that may grow at once. */
export function layOut(
  space: Space,
  matrix: FeatureMatrix,
  growth: Growth,
  threads: number,
  treeBuffers: number,
  weighing?: Weighing,
) {
  const { rowCount } = matrix;
  const { cellsPerBin, candidateCount } = growth;
  const featureCount = matrix.features.length;
  // Subtraction needs every feature tallied. That is waste where each node looks at only a few.
  const subtracts = cellsPerBin === 1 && (growth.drawnFor === "tree" || candidateCount === featureCount);
  // Shards are as long as 16-bit row numbers allow, unless threads share a tree and need enough to go round.
  const shardRows = treeBuffers > 1 ? 65_536 : Math.min(Math.max(wholeLines(rowCount / 16), 4096), 32_768);
  const shardCount = Math.ceil(rowCount / shardRows);
  // Spare shards have no packed rows, which subtraction would tally.
  const spareCounts = growth.compacts && !subtracts ? spareShardCounts(shardCount, shardRows, featureCount) : [];
  const columnRows = spareCounts.length > 0 ? (shardCount + treeBuffers * sum(spareCounts)) * shardRows : rowCount;

  const table = layOutFeatures(space, matrix, growth, subtracts, columnRows, weighing?.counts);
  const { features, histogramBytes, sharedLaneBytes, tallyBytes, laneCount, packedRowBytes } = table;
  const mostBins = Math.max(...features.map(({ bins }) => bins));
  const segmentBytes = 16 * shardCount;
  const slotCount = (growth.maxLeaves ?? growth.maxDepth) + 2;
  const histogramCount = subtracts ? Math.min(slotCount, 2 + Math.floor(KEPT_HISTOGRAM_BYTES / histogramBytes)) : 1;
  // Where the limit on leaves cannot bind, every candidate will be split, so several can be at once.
  const canBatch = subtracts && (growth.maxLeaves ?? 0) >= 2 ** growth.maxDepth && rowCount >= FEWEST_BATCHED_ROWS;
  const batchSize = canBatch ? Math.min(Math.ceil(BATCH_TALLY_BYTES / tallyBytes), slotCount) : 1;
  // A thread's scratch space holds by turns a shard's right rows, a category's ordered bins, and a block's strips.
  const scratchBytes = Math.max(
    2 * shardRows + 16,
    16_384 + (mostBins + 4) * cellsPerBin * CELL_BYTES,
    (1 + Math.ceil(laneCount / 8)) * STRIP_BYTES,
  );

  let nextSpare = shardCount;
  const layOutBuffers = (): TreeBuffers => {
    const candidates = space.take(4 * featureCount);
    return {
      variables: {
        pairs: space.take(8 * wholeLines(columnRows)),
        rowCells: weighing ? space.take(CELL_BYTES * columnRows) : 0,
        rowLists: space.take(2 * columnRows + 2),
        candidates,
        unpacked: subtracts ? space.take(4 * featureCount) : candidates,
        proposals: space.take(32 * featureCount),
        bounds: growth.monotone ? space.take(32) : 0,
        nodeSeed: growth.randomCuts ? space.take(4) : 0,
      },
      divisions: space.take(DIVISION_BYTES * batchSize),
      decision: space.take(16 + 48 * cellsPerBin),
      slots: Array.from({ length: slotCount }, () => ({
        segments: space.take(segmentBytes),
        sides: space.take(mostBins),
      })),
      histograms: Array.from({ length: histogramCount }, () => space.take(histogramBytes)),
      spareRanges: spareCounts.map((count) => ({ first: (nextSpare += count) - count, count })),
    };
  };

  return {
    growth: weighing ? { ...growth, rules: scaleRules(growth.rules, weighing.hessianScale) } : growth,
    gradientScale: weighing?.gradientScale ?? 1,
    hessianScale: weighing?.hessianScale ?? 1,
    subtracts,
    batchSize,
    /** From the tallies of one node of a batch to those of the next. */
    tallySpacing: threads * tallyBytes,
    features,
    segmentBytes,
    histogramBytes,
    sharedLaneBytes,
    thresholds: space.take(8 * 256),
    treeBuffers: Array.from({ length: treeBuffers }, layOutBuffers),
    scratches: Array.from({ length: threads }, () => space.take(scratchBytes)),
    variables: {
      rowCount,
      shardRows,
      shardCount,
      featureCount,
      candidateCount,
      cellsPerBin,
      countShift: 64 - (weighing?.countBits ?? bitsOf(rowCount)),
      features: space.take(40 * featureCount),
      shuffles: space.take(SHUFFLES_BYTES),
      labels: space.take(4 * columnRows),
      weights: weighing ? space.take(8 * rowCount) : 0,
      counts: weighing ? space.take(4 * rowCount) : 0,
      laneCount,
      packedRowBytes,
      packedRows: space.take(packedRowBytes * rowCount),
      unpackedCount: subtracts ? features.filter(({ wide }) => wide).length : candidateCount,
      tallyBytes,
      tallies: space.take(batchSize * threads * tallyBytes),
    },
  };
}

function scaleRules(rules: SplitRules, scale: number): SplitRules {
  return {
    ...rules,
    minHessian: Math.max(rules.minHessian * scale, 1),
    l2: rules.l2 * scale,
    categoryL2: rules.categoryL2 * scale,
    categorySmoothing: rules.categorySmoothing * scale,
  };
}

/** The largest integer hessian that a row may have, such that no sum of them reaches the bits of the count. */
export function largestHessian(rowCount: number): number {
  return 2 ** Math.min(24, 64 - 2 * bitsOf(rowCount));
}

/** The largest integer gradient that a row may have, such that it fits 32 bits and any sum of them fits 51. */
export function largestGradient(rowCount: number): number {
  return 2 ** Math.min(30, 51 - bitsOf(rowCount));
}

function bitsOf(count: number): number {
  return 32 - Math.clz32(count);
}
