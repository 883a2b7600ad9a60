// The rounds of boosting, for MLlib's first-order method and for the second-order one: turn the scores into pairs,
// grow a tree for each output, add its leaves to the scores.
import { mixSeed, seededRandom } from "../../random.js";
import type { Fit, TrainingSet } from "../learner.js";
import { countOf, growTree, type GrownTree } from "./grower.js";
import { importancesOf } from "./importances.js";
import { openSpace } from "./kernels.js";
import { fillLabels, rounderFor, scaleOf, type LabelScale } from "./labels.js";
import { layOut, type Growth } from "./layout.js";
import { layOutScores, openScores, type Loss, type Scores } from "./scores.js";
import { fillBins, openFitMemory, withAFeature, type FitMemory, type RunKernel } from "./shared-memory.js";
import { threadsFor, withTeam, type ThreadTeam } from "./thread-team.js";

export interface BoostingConfig {
  growth: Growth;
  seed: number;
  subsamplingRate: number;
  /** The most that will be asked for. */
  rounds: number;
  /** What a hessian of 1 is in the integer pairs. At 1, every row's hessian is 1: a first-order method. */
  hessianUnit: number;
  /** Where every row starts, for each output. */
  base: number[];
  /** The trees fit `multiple` times the loss's gradient, and their leaves are then multiplied by `rate`. */
  roundOf(round: number): { loss: Loss; multiple: number; rate: number };
  /** In the labels' own units. */
  minGain: { total: number; perRow: number };
}

export interface Booster {
  /** Grows one more tree for each output. */
  advance(): void;
  /** The mean loss of the rows held out: squared error, or log loss. */
  heldOutLoss(): number;
  /** The model as it was after some round. */
  fitAfter(rounds: number): Fit;
}

/** `heldOut` marks with 1 the rows that no tree is to learn from. */
export function withBooster<Result>(
  data: TrainingSet,
  config: BoostingConfig,
  { team, heldOut }: { team?: ThreadTeam; heldOut?: Uint8Array },
  work: (booster: Booster) => Result,
): Result {
  const matrix = withAFeature(data.matrix);
  const threads = threadsFor(team, matrix.rowCount * matrix.features.length * config.rounds);
  const space = openSpace();
  const layout = layOut(space, matrix, config.growth, threads, 1);
  const places = layOutScores(space, layout, config.base.length, heldOut !== undefined);
  const shared = openFitMemory(layout, space.size());
  const scale = scaleOf(data);
  return withTeam({ team, threads, tasks: shared.kernels, payload: { memory: shared.memory, layout } }, (run) => {
    fillLabels(shared, data.labels, scale);
    fillBins(shared, run, matrix);
    const start = config.base.map((value) => (value - scale.centre) / scale.unit);
    const scores = openScores(shared, run, places, { start, classCount: data.classCount, heldOut });
    const grown: GrownTree[] = [];
    return work({
      advance() {
        config.base.forEach(() => grown.push(growBoosted({ shared, run, scores, scale }, config, grown.length)));
        scores.endRound();
      },
      heldOutLoss: () => Math.min(scores.heldOutLoss() * scale.unit * scale.unit, Number.MAX_VALUE),
      fitAfter: (rounds) => fitOf(data, config.base, grown.slice(0, rounds * config.base.length)),
    });
  });
}

function growBoosted(
  { shared, run, scores, scale }: { shared: FitMemory; run: RunKernel; scores: Scores; scale: LabelScale },
  config: BoostingConfig,
  index: number,
): GrownTree {
  const { growth, hessianUnit, minGain } = config;
  const output = index % config.base.length;
  const round = Math.floor(index / config.base.length);
  const { loss, multiple, rate } = config.roundOf(round);
  // What 1 in a pair's gradient stands for in the target. The sign that absolute error gives has no unit.
  const step = (scores.writePairs(loss, output, hessianUnit) * multiple) / (loss === "absolute" ? scale.unit : 1);
  const rounded = rounderFor(scale);
  const growOn = (share: number) => {
    scores.drawRows(mixSeed(config.seed, round), share);
    return growTree(shared, run, {
      random: seededRandom(mixSeed(config.seed, round, output)),
      gainUnit: step * step * hessianUnit,
      isWorthSplitting: (gain, hessian) => gain >= (minGain.total + minGain.perRow * hessian) / scale.unit / scale.unit,
      needsRows: true,
      addLeaf({ values, rows }, sums, segments) {
        const value = countOf(sums) > 0 ? (rate * sums[0] * step * hessianUnit) / (sums[1] + growth.rules.l2) : 0;
        values.push(rounded(value * scale.unit));
        rows.push(countOf(sums));
        scores.addLeaf(output, segments, value);
      },
    });
  };
  let grown = growOn(config.subsamplingRate);
  scores.endTree(output);
  // A draw from very few rows can come up empty. That tree takes them all.
  if (grown.tree.rows[0] === 0) {
    grown = growOn(1);
    scores.endTree(output);
  }
  return grown;
}

function fitOf({ problem, matrix }: TrainingSet, base: number[], grown: GrownTree[]): Fit {
  return {
    predictor: {
      kind: "trees",
      link: ({ regression: "identity", binary: "logistic", multiclass: "softmax" } as const)[problem],
      base,
      combine: "sum",
      leafWidth: 1,
      trees: grown.map(({ tree }) => tree),
      importances: importancesOf(grown, matrix.features.length, "byGain"),
    },
    iterations: grown.length / base.length,
    warnings: [],
  };
}
