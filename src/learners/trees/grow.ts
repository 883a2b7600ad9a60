// The one grower, for forests and both kinds of boosting. It decides what to do next; kernels do all that takes a
// pass over rows or bins.
import { levelSetOf, type Tree } from "./ensemble.js";
import type { Address } from "./kernels.js";
import type { Slot } from "./layout.js";
import type { RunKernel, Site } from "./site.js";

/** The gradient, hessian and count in each cell, flat, in the units of the integer pairs. */
export type Sums = number[];

/** What one tree needs beyond the pairs, and the root's rows, which are in the plot's first slot. */
export interface TreeOrder {
  random: () => number;
  /** What a gain in the units of the pairs is multiplied by, to compare with those of other trees. */
  gainUnit: number;
  isWorthSplitting(gain: number, hessian: number): boolean;
  /** Adds a leaf's values and row count to the tree. `segments` is good only during the call. */
  addLeaf(tree: Tree, sums: Sums, segments: Address): void;
  /** Whether `addLeaf` reads the segments. If not, the last splits need not move any row. */
  needsRows: boolean;
}

export interface GrownTree {
  tree: Tree;
  /** [split] */
  gains: number[];
}

interface Node {
  slot: Slot;
  depth: number;
  sums: Sums;
  /** Where in `children` its name belongs; -1 for the root. */
  place: number;
}

/** A node whose best split is known. */
interface Bud {
  node: Node;
  feature: number;
  gain: number;
  cut: number;
  left: Sums;
  right: Sums;
  /** 0 if it was not kept. */
  histogram: Address;
}

interface Growing extends GrownTree {
  site: Site;
  run: RunKernel;
  order: TreeOrder;
  buds: Bud[];
  freeSlots: Slot[];
  freeHistograms: Address[];
}

export function growTree(site: Site, run: RunKernel, order: TreeOrder): GrownTree {
  const { plot, layout } = site;
  const { maxLeaves = Infinity, drawnFor } = layout.growth;
  const tree: Tree = { features: [], tests: [], missingLeft: [], children: [], values: [], rows: [] };
  const gains: number[] = [];
  const buds: Bud[] = [];
  const growing = {
    site,
    run,
    order,
    tree,
    gains,
    buds,
    freeSlots: plot.slots.slice(1),
    freeHistograms: [...plot.histograms],
  };

  for (let index = 0; index < layout.features.length; index++) site.ints[plot.variables.candidates / 4 + index] = index;
  if (drawnFor === "tree") drawCandidates(growing);
  examine(growing, { slot: plot.slots[0], depth: 0, sums: [], place: -1 }, layout.variables.rowCount);
  while (buds.length > 0 && gains.length + 1 < maxLeaves) split(growing, takeBud(buds, maxLeaves < Infinity));
  for (const { node } of buds) finish(growing, node);
  return { tree, gains };
}

function takeBud(buds: Bud[], bestFirst: boolean): Bud {
  if (!bestFirst) return takeLast(buds);
  let best = 0;
  for (let index = 1; index < buds.length; index++) if (buds[index].gain > buds[best].gain) best = index;
  return buds.splice(best, 1)[0];
}

function split(growing: Growing, bud: Bud): void {
  const { site, run, freeSlots, freeHistograms } = growing;
  const { shardCount, laneCount } = site.layout.variables;
  const { slot, depth } = bud.node;
  const place = recordSplit(growing, bud);
  const left = { slot, depth: depth + 1, sums: bud.left, place };
  const right = { slot: takeLast(freeSlots), depth: depth + 1, sums: bud.right, place: place + 1 };
  const small = countOf(left.sums) <= countOf(right.sums) ? left : right;
  const large = small === left ? right : left;
  const goesOn = canSplit(growing, small) || canSplit(growing, large);

  // Only the smaller child is scanned: its sibling's histogram is the parent's minus it.
  const tallied = goesOn && bud.histogram ? small.slot.segments : 0;
  const effort = countOf(bud.node.sums) + (tallied ? countOf(small.sums) * laneCount : 0);
  const seats =
    goesOn || growing.order.needsRows
      ? run("divideRows", shardCount, effort, slot.segments, right.slot.segments, bud.feature, slot.sides, tallied)
      : 0;
  if (tallied) {
    const histogram = takeLast(freeHistograms);
    propose(growing, seats, histogram, bud.histogram);
    decide(growing, large, 1, bud.histogram);
    decide(growing, small, 0, histogram);
    return;
  }
  if (bud.histogram) freeHistograms.push(bud.histogram);
  for (const child of [large, small]) {
    if (canSplit(growing, child)) examine(growing, child, countOf(child.sums));
    else finish(growing, child);
  }
}

/** Finds a node's best split from its rows alone. */
function examine(growing: Growing, node: Node, rows: number): void {
  const { variables, growth } = growing.site.layout;
  if (growth.drawnFor === "node") drawCandidates(growing);
  const effort = rows * (variables.laneCount + variables.unpackedCount);
  const seats = growing.run("tallyRows", variables.shardCount, effort, node.slot.segments);
  const histogram = takeLast(growing.freeHistograms);
  propose(growing, seats, histogram, 0);
  decide(growing, node, 0, histogram);
}

function propose(
  { site: { layout, kernels }, run }: Growing,
  seats: number,
  histogram: Address,
  parent: Address,
): void {
  const { featureCount, candidateCount, tallies, tallyBytes } = layout.variables;
  const tallied = layout.subtracts ? featureCount : candidateCount;
  run("proposeSplits", tallied, (layout.histogramBytes * tallied) / featureCount / 4, seats, histogram, parent);
  if (layout.sharedLaneBytes === 0) return;
  for (let seat = 0; seats >> seat > 0; seat++) {
    if ((seats >> seat) & 1) kernels.clear(tallies + seat * tallyBytes, layout.sharedLaneBytes);
  }
}

/** Makes a node a bud or a leaf. */
function decide(growing: Growing, node: Node, which: number, histogram: Address): void {
  const { site, order, freeHistograms } = growing;
  const { verdict } = site.plot;
  const feature = site.kernels.decideSplit(which, histogram, node.slot.sides, verdict);
  const width = 3 * site.layout.growth.cellsPerBin;
  const left = readDoubles(site, verdict + 16, width);
  const right = readDoubles(site, verdict + 16 + 8 * width, width);
  if (node.place < 0) node.sums = left.map((sum, index) => sum + right[index]);

  const gain = site.doubles[verdict / 8] * order.gainUnit;
  const buds = feature >= 0 && canSplit(growing, node) && order.isWorthSplitting(gain, hessianOf(node.sums));
  // One histogram always stays free, for the next node to be examined.
  const kept = buds && site.layout.subtracts && freeHistograms.length > 0 ? histogram : 0;
  if (!kept) freeHistograms.push(histogram);
  if (buds)
    growing.buds.push({ node, feature, gain, cut: site.doubles[verdict / 8 + 1], left, right, histogram: kept });
  else finish(growing, node);
}

function canSplit({ site, gains }: Growing, node: Node): boolean {
  const { maxDepth, maxLeaves = Infinity, rules } = site.layout.growth;
  if (node.depth >= maxDepth || gains.length + 1 >= maxLeaves) return false;
  return countOf(node.sums) >= 2 * rules.minRows && hessianOf(node.sums) >= 2 * rules.minHessian;
}

/** Returns the place in `children` of the left child. */
function recordSplit({ site, tree, gains }: Growing, { node, feature, cut, gain }: Bud): number {
  const { thresholds, bins } = site.layout.features[feature];
  const { sides } = node.slot;
  if (node.place >= 0) tree.children[node.place] = gains.length;
  gains.push(gain);
  tree.features.push(feature);
  // A cut after the last bin parts the missing values from all the others.
  tree.tests.push(
    thresholds
      ? (thresholds[cut - 1] ?? Number.MAX_VALUE)
      : levelSetOf(bins - 1, (code) => site.bytes[sides + code] === 1),
  );
  tree.missingLeft.push(site.bytes[sides + bins - 1]);
  return tree.children.push(0, 0) - 2;
}

function finish({ tree, order, freeSlots }: Growing, node: Node): void {
  if (node.place >= 0) tree.children[node.place] = ~tree.rows.length;
  order.addLeaf(tree, node.sums, node.slot.segments);
  freeSlots.push(node.slot);
}

/** Shuffles a fresh choice to the front of the list of features. */
function drawCandidates({ site: { ints, plot, layout }, order }: Growing): void {
  const { candidateCount, featureCount } = layout.variables;
  if (candidateCount === featureCount) return;
  const first = plot.variables.candidates / 4;
  for (let index = 0; index < candidateCount; index++) {
    const other = first + index + Math.floor(order.random() * (featureCount - index));
    const feature = ints[other];
    ints[other] = ints[first + index];
    ints[first + index] = feature;
  }
}

export function hessianOf(sums: Sums): number {
  let total = 0;
  for (let at = 1; at < sums.length; at += 3) total += sums[at];
  return total;
}

export function countOf(sums: Sums): number {
  let total = 0;
  for (let at = 2; at < sums.length; at += 3) total += sums[at];
  return total;
}

function readDoubles({ doubles }: Site, address: Address, count: number): number[] {
  const values = new Array<number>(count);
  for (let index = 0; index < count; index++) values[index] = doubles[address / 8 + index];
  return values;
}

function takeLast<Item>(items: Item[]): Item {
  return items.pop() as Item;
}
