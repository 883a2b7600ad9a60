// Growing a forest's trees, each on its own draw of the rows.
import { mixSeed, seededRandom } from "../../random.js";
import type { TrainingSet } from "../learner.js";
import { seatsFor, withCrew, type Crew } from "./crew.js";
import { growTree, hessianOf, type GrownTree, type TreeOrder } from "./grow.js";
import { openSpace, type Address } from "./kernels.js";
import { fillLabels, rounderFor, scaleOf, type LabelScale } from "./labels.js";
import { largestGradient, layOut, type Growth } from "./layout.js";
import { fillBins, openSite, withAFeature, type RunKernel, type Site } from "./site.js";
import { runAlone } from "./team.js";

export interface ForestOrder {
  growth: Growth;
  treeCount: number;
  seed: number;
  subsamplingRate: number;
  bootstrap: boolean;
  /** In the units of the labels' variance. */
  minGainPerRow: number;
}

/** What a thread needs to grow any tree of the forest. */
export interface Bagging extends ForestOrder {
  scale: LabelScale;
  /** What labels, which are within ±1, are multiplied by in the pairs. */
  steps: number;
  odds: Address;
}

/** A Poisson weight is above this about once in a million rows. */
const HEAVIEST = 8;
/** Above this many rows threads share each tree, because a plot for each thread would take too much memory. */
const MOST_ROWS_APART = 2_000_000;

export function growForest(data: TrainingSet, order: ForestOrder, crew: Crew | undefined): GrownTree[] {
  const matrix = withAFeature(data.matrix);
  const { rowCount } = matrix;
  const seats = seatsFor(crew, rowCount * matrix.features.length * order.treeCount);
  const apart = rowCount <= MOST_ROWS_APART;
  const space = openSpace();
  const layout = layOut(space, matrix, order.growth, seats, apart ? seats : 1);
  const steps = largestGradient(rowCount) / HEAVIEST;
  const bagging = { ...order, scale: scaleOf(data), steps, odds: space.take(2 * 4 * HEAVIEST) };
  const site = openSite(layout, space.size());
  fillLabels(site, data.labels, bagging.scale);
  site.ints.set([...oddsOf(order), ...oddsOf({ bootstrap: false, subsamplingRate: 1 })], bagging.odds / 4);

  const trees = new Array<GrownTree>(order.treeCount);
  const keep = ({ index, grown }: Delivery) => (trees[index] = grown);
  const tasks = baggingTasks(site, 0, bagging, keep);
  return withCrew({ crew, seats, tasks, brief: { memory: site.memory, layout, bagging } }, (run, replies) => {
    fillBins(site, run, matrix);
    if (!apart) return Array.from(trees, (_, index) => growBagged(site, run, bagging, index));
    run("growTrees", order.treeCount, Infinity);
    (replies() as Delivery[]).forEach(keep);
    return trees;
  });
}

interface Delivery {
  index: number;
  grown: GrownTree;
}

/** The kernels' loops, and one over whole trees. */
export function baggingTasks(site: Site, seat: number, bagging: Bagging, deliver: (delivery: Delivery) => void) {
  const run = runAlone(site.kernels, seat);
  return {
    ...site.kernels,
    growTrees: (from: number, to: number) => {
      for (let index = from; index < to; index++) deliver({ index, grown: growBagged(site, run, bagging, index) });
    },
  };
}

function growBagged(site: Site, run: RunKernel, bagging: Bagging, index: number): GrownTree {
  const { shardCount, rowCount } = site.layout.variables;
  const seed = mixSeed(bagging.seed, index);
  const growOn = (odds: Address) => {
    const steps = bagging.growth.cellsPerBin === 1 ? bagging.steps : 0;
    run("drawWeighted", shardCount, 2 * rowCount, site.plot.slots[0].segments, seed, odds, steps);
    return growTree(site, run, treeOrder(bagging, seed));
  };
  const grown = growOn(bagging.odds);
  // A draw from very few rows can come up empty. That tree takes them all.
  return grown.tree.rows[0] > 0 ? grown : growOn(bagging.odds + 4 * HEAVIEST);
}

function treeOrder({ growth: { cellsPerBin }, scale, steps, minGainPerRow }: Bagging, seed: number): TreeOrder {
  const round = rounderFor(scale);
  const least = minGainPerRow / scale.unit / scale.unit;
  return {
    random: seededRandom(seed),
    gainUnit: cellsPerBin === 1 ? steps ** -2 : 1,
    isWorthSplitting: (gain, weight) => gain >= least * weight,
    needsRows: false,
    addLeaf({ values, rows }, sums) {
      const weight = hessianOf(sums);
      rows.push(weight);
      if (cellsPerBin === 1) values.push(round(scale.centre + (sums[0] / weight / steps) * scale.unit));
      else
        for (let label = cellsPerBin === 2 ? 1 : 0; label < cellsPerBin; label++)
          values.push(sums[3 * label + 1] / weight);
    },
  };
}

/** For each weight from 0, the greatest luck, out of 2³¹, that gives a row no more than that weight. */
function oddsOf({ bootstrap, subsamplingRate: rate }: Pick<ForestOrder, "bootstrap" | "subsamplingRate">): number[] {
  let chance = Math.exp(-rate);
  let cumulative = 0;
  return Array.from({ length: HEAVIEST }, (_, weight) => {
    cumulative += chance;
    chance *= rate / (weight + 1);
    const atMost = bootstrap ? cumulative : weight === 0 ? 1 - rate : 1;
    return Math.round(atMost * 2 ** 31) - 1;
  });
}
