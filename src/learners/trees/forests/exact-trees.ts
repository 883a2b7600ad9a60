// Grows extremely randomised trees on exact values. A random cut needs no histogram and no sorting: one pass over a
// node's rows finds a feature's range, and another sums one side. In a deep tree's small nodes, that is faster than bins.

import { sum } from "../../../numbers.js";
import { mixSeed, seededRandom } from "../../../random.js";
import type { TrainingSet } from "../../learner.js";
import { difference } from "../../vectors.js";
import { rowWeightsOf } from "../../weights.js";
import type { Tree } from "../ensemble.js";
import type { GrownTree } from "../grower.js";
import { rounderFor, scaleOf } from "../labels.js";
import type { ForestConfig } from "./bagging.js";
import { cutDrawer, testOf, type Cut } from "./random-cuts.js";

/** A row adds its term to one cell of a node's sums: its weight to its class, or its weighted label to the only cell. */
interface Targets {
  cells: Int32Array;
  terms: Float64Array;
  weights: Float64Array;
}

/** The sums over one side of a cut, or over a whole node. */
interface Sums {
  cells: Float64Array;
  weight: number;
  rows: number;
}

interface Growing extends GrownTree {
  /** The tree's rows. Each node's are a range of them. */
  rows: Int32Array;
  /** The features, which each node shuffles as far as it needs. */
  order: Int32Array;
  random: () => number;
}

/** A probability is saved with this many steps, because its other digits would only enlarge the file. */
const PROBABILITY_STEPS = 1e9;

/** Returns a function that grows the forest's tree of a given index. */
export function exactTreeGrower(data: TrainingSet, config: ForestConfig): (index: number) => GrownTree {
  const { matrix, labels, classCount, problem } = data;
  const { candidateCount, maxDepth, rules } = config.growth;
  const fewestRows = Math.max(rules.minRows, rules.minHessian);
  const scale = scaleOf(data);
  const round = rounderFor(scale);
  const width = problem === "multiclass" ? classCount : 1;
  const weights = rowWeightsOf(data)?.values ?? labels.map(() => 1);
  const targets: Targets = {
    cells: Int32Array.from(labels, (label) => (width > 1 ? label : 0)),
    terms: labels.map((label, row) => weights[row] * (width > 1 ? 1 : label / scale.unit - scale.centre / scale.unit)),
    weights,
  };
  const gainOf = rules.entropy ? entropyGain : varianceGain;
  const leastGain = config.minGainPerRow / scale.unit / scale.unit;
  const [total, left] = [0, 1].map((): Sums => ({ cells: new Float64Array(width), weight: 0, rows: 0 }));
  const [everyRow, sides, bestSides] = [1, 0, 0].map((side) => new Uint8Array(matrix.rowCount).fill(side));
  const drawCut = cutDrawer(matrix, sides);

  /** Leaves the best cut's sides in `bestSides`. A feature that cannot part the rows does not count as a candidate. */
  function findSplit({ rows, order, random }: Growing, start: number, end: number) {
    // Every cut of two rows has the same gain.
    const wanted = end - start === 2 ? 1 : candidateCount;
    let best: { feature: number; cut: Cut; gain: number } | undefined;
    for (let at = 0, candidates = 0; at < order.length && candidates < wanted; at++) {
      const other = at + Math.floor(random() * (order.length - at));
      const feature = order[other];
      order[other] = order[at];
      order[at] = feature;
      const cut = drawCut(feature, rows, start, end, random);
      if (!cut) continue;
      sumSide(left, targets, rows, start, end, sides);
      if (Math.min(left.rows, total.rows - left.rows) < fewestRows) continue;
      candidates++;
      const gain = gainOf(left, total);
      if (!(gain >= leastGain * total.weight) || (best && gain <= best.gain)) continue;
      best = { feature, cut, gain };
      for (let place = start; place < end; place++) bestSides[place] = sides[place];
    }
    return best;
  }

  function addLeaf(tree: Tree): number {
    for (let cell = 0; cell < width; cell++) {
      const mean = total.cells[cell] / total.weight;
      tree.values.push(
        problem === "regression"
          ? round(scale.centre + mean * scale.unit)
          : Math.round(mean * PROBABILITY_STEPS) / PROBABILITY_STEPS,
      );
    }
    return ~(tree.rows.push(total.rows) - 1);
  }

  /** Returns the node's number, as `Tree` names it. */
  function growNode(growing: Growing, start: number, end: number, depth: number): number {
    const { tree, gains, rows } = growing;
    sumSide(total, targets, rows, start, end, everyRow);
    const canSplit = depth < maxDepth && total.rows >= 2 * fewestRows && !isPure(labels, rows, start, end);
    const split = canSplit ? findSplit(growing, start, end) : undefined;
    if (!split) return addLeaf(tree);
    const node = gains.push(split.gain) - 1;
    const middle = partition(rows, start, end, bestSides);
    tree.features.push(split.feature);
    tree.tests.push(testOf(matrix.features[split.feature], split.cut, rows, start, middle));
    tree.missingLeft.push(split.cut.missingLeft ?? Number(middle - start > end - middle));
    tree.children.push(0, 0);
    tree.children[2 * node] = growNode(growing, start, middle, depth + 1);
    tree.children[2 * node + 1] = growNode(growing, middle, end, depth + 1);
    return node;
  }

  return (index) => {
    const random = seededRandom(mixSeed(config.seed, index));
    const rows = sampleRows(matrix.rowCount, config, random);
    const tree: Tree = { features: [], tests: [], missingLeft: [], children: [], values: [], rows: [] };
    const gains: number[] = [];
    growNode({ tree, gains, rows, random, order: Int32Array.from(matrix.features.keys()) }, 0, rows.length, 0);
    return { tree, gains };
  };
}

/** A sample of very few rows can be empty. That tree then uses every row. */
function sampleRows(rowCount: number, { bootstrap, subsamplingRate }: ForestConfig, random: () => number): Int32Array {
  const all = new Int32Array(rowCount);
  for (let row = 0; row < rowCount; row++) all[row] = row;
  if (!bootstrap && subsamplingRate === 1) return all;
  const drawn = bootstrap
    ? new Int32Array(Math.round(subsamplingRate * rowCount)).map(() => random() * rowCount)
    : all.filter(() => random() < subsamplingRate);
  return drawn.length > 0 ? drawn : all;
}

function isPure(labels: Float64Array, rows: Int32Array, start: number, end: number): boolean {
  for (let place = start + 1; place < end; place++) if (labels[rows[place]] !== labels[rows[start]]) return false;
  return true;
}

/** Sums the rows whose side is 1. It multiplies by the side, since a branch on a random cut cannot be predicted. */
function sumSide(sums: Sums, targets: Targets, rows: Int32Array, start: number, end: number, sides: Uint8Array): void {
  const { cells, terms, weights } = targets;
  const own = sums.cells;
  let count = 0;
  let weight = 0;
  if (own.length === 1) {
    let cell = 0;
    for (let place = start; place < end; place++) {
      const row = rows[place];
      const side = sides[place];
      count += side;
      weight += side * weights[row];
      cell += side * terms[row];
    }
    own[0] = cell;
  } else {
    for (let cell = 0; cell < own.length; cell++) own[cell] = 0;
    for (let place = start; place < end; place++) {
      const row = rows[place];
      const side = sides[place];
      const term = side * terms[row];
      count += side;
      weight += term;
      own[cells[row]] += term;
    }
  }
  sums.rows = count;
  sums.weight = weight;
}

/** Moves the rows whose side is 1 to the front, and returns where the others start. It always swaps, to spare a branch. */
function partition(rows: Int32Array, start: number, end: number, sides: Uint8Array): number {
  let middle = start;
  for (let place = start; place < end; place++) {
    const row = rows[place];
    rows[place] = rows[middle];
    rows[middle] = row;
    middle += sides[place];
  }
  return middle;
}

/** Returns the fall in the sum of squared errors. Over class indicators, that is the fall in Gini impurity. */
function varianceGain(left: Sums, total: Sums): number {
  const rightWeight = total.weight - left.weight;
  let squares = 0;
  for (let cell = 0; cell < left.cells.length; cell++) {
    const gap = left.cells[cell] / left.weight - (total.cells[cell] - left.cells[cell]) / rightWeight;
    squares += gap * gap;
  }
  return (squares * left.weight * rightWeight) / total.weight;
}

function entropyGain(left: Sums, total: Sums): number {
  const bitsOf = (cells: Float64Array, weight: number) => {
    const classes = cells.length > 1 ? [...cells] : [cells[0], weight - cells[0]];
    return sum(classes.map((own) => (own > 0 ? own * Math.log2(weight / own) : 0)));
  };
  const right = bitsOf(difference(total.cells, left.cells), total.weight - left.weight);
  return Math.max(bitsOf(total.cells, total.weight) - bitsOf(left.cells, left.weight) - right, 0);
}
