import type { Feature } from "../../src/features/matrix.js";
import type { TrainingSet } from "../../src/learners/learner.js";
import { formatCount } from "../../src/numbers.js";
import { mixSeed, seededRandom } from "../../src/random.js";
import { storeWorkload, type Workload } from "./stored.js";

const LEVEL_COUNTS = [3, 8, 20, 60, 200];
const TEST_ROWS = 200_000;

/**
 * Two classes. Every fifth feature is a category with skewed levels, and every fourth lacks a tenth of its values.
 * The log-odds are a sum of ever weaker curves and level effects, and products of neighbouring ones.
 */
export function generatedWorkload(scratch: string, rowCount: number, featureCount: number): Workload {
  return storeWorkload(scratch, `generated, ${formatCount(rowCount)} x ${featureCount}`, {
    train: generate(rowCount, featureCount, 1),
    test: generate(TEST_ROWS, featureCount, 2),
  });
}

function generate(rowCount: number, featureCount: number, seed: number): TrainingSet {
  const random = seededRandom(seed);
  const logOdds = new Float64Array(rowCount);
  const previousEffects = new Float32Array(rowCount);
  const features = Array.from({ length: featureCount }, (_, index): Feature => {
    const levelCount = index % 5 === 4 ? LEVEL_COUNTS[Math.floor(index / 5) % LEVEL_COUNTS.length] : 0;
    const levelEffects = Array.from({ length: levelCount }, (_, code) => 2 * seededRandom(mixSeed(index, code))() - 1);
    const values = new Float32Array(rowCount);
    for (let row = 0; row < rowCount; row++) {
      const value = levelCount > 0 ? Math.floor(levelCount * random() ** 2) : 2 * (random() + random() + random()) - 3;
      const isMissing = index % 4 === 3 && random() < 0.1;
      const effect = isMissing ? 0.5 : levelCount > 0 ? levelEffects[value] : Math.sin(value * (1 + (index % 3)));
      values[row] = isMissing ? NaN : value;
      logOdds[row] += (effect * (1 + previousEffects[row])) / Math.sqrt(1 + index / 2);
      previousEffects[row] = effect;
    }
    const name = `x${index}`;
    if (levelCount === 0) return { kind: "numeric", name, values };
    const codes = new Int32Array(values.map((code) => (Number.isNaN(code) ? -1 : code)));
    return { kind: "categorical", name, codes, levels: levelEffects.map((_, code) => String(code)) };
  });
  const labels = logOdds.map((value) => Number(random() < 1 / (1 + Math.exp(-value))));
  return { problem: "binary", classCount: 2, matrix: { rowCount, features }, labels };
}
