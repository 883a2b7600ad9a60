import { seededRandom } from "../../src/random.js";

/** Two classes, from each row's probability of class 1. */
export function binaryScored(scores: number[], labels: number[]) {
  return {
    classCount: 2,
    labels: Float64Array.from(labels),
    values: Float64Array.from(scores, (score) => Number(score > 0.5)),
    probabilities: Float64Array.from(scores.flatMap((score) => [1 - score, score])),
  };
}

export function regressionScored(values: number[], labels: number[]) {
  return { classCount: 0, labels: Float64Array.from(labels), values: Float64Array.from(values) };
}

/** The generated answers of a fair but imperfect model. A classifier's probabilities are the true ones. */
export function generateScored(rows: number, classCount: number, seed: number) {
  const random = seededRandom(seed);
  if (classCount === 0) {
    const values = Array.from({ length: rows }, () => 10 * random());
    const labels = values.map((value) => value + 4 * (random() + random() + random() - 1.5));
    return regressionScored(values, labels);
  }
  const labels = new Float64Array(rows);
  const values = new Float64Array(rows);
  const probabilities = new Float64Array(rows * classCount);
  for (let row = 0; row < rows; row++) {
    const odds = Array.from({ length: classCount }, (_, label) => Math.exp(5 * random()) / (label + 1));
    const total = odds.reduce((a, b) => a + b);
    let draw = random() * total;
    labels[row] = odds.findIndex((odd) => (draw -= odd) <= 0);
    values[row] = odds.indexOf(Math.max(...odds));
    odds.forEach((odd, label) => (probabilities[row * classCount + label] = odd / total));
  }
  return { classCount, labels, values, probabilities };
}
