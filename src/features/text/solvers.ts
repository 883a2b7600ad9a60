// Fits the weights of a text's terms by dual coordinate descent, which takes one text at a time and needs no step size.
// Each term has a freedom from 0 to 1, which divides its penalty. Most terms would only add noise, so a term earns its
// freedom by how clearly it alone predicts the target.

import { sum } from "../../numbers.js";
import { seededRandom, shuffle } from "../../random.js";
import { everyRow } from "../cross-fitting.js";

export interface Example {
  /** The text's known terms, and what each counts for. */
  places: Int32Array;
  scales: Float32Array;
  /** The amount to predict, or the class. */
  label: number;
  weight: number;
}

/** A term with this squared z-score is penalised twice as much as a clearly predictive term. */
const DOUBTFUL = 10;
const RIDGE_PENALTY = 1;
const RIDGE_EPOCHS = 4;

/** A mislabelled text pushes on several rivals at once, so this is stronger than the ridge's. */
const MARGIN_PENALTY = 2;
const MARGIN_EPOCHS = 3;
/** A text has at most this many rivals, and gains at most so many in an epoch. */
const MOST_RIVALS = 8;
const NEW_RIVALS = 4;

/** Fills `weights`, one for each term, by ridge regression. */
export function fitRidge(examples: Example[], weights: Float32Array): void {
  const total = sum(examples.map(({ weight }) => weight));
  const mean = sum(examples.map(({ weight, label }) => weight * label)) / total;
  const variance = sum(examples.map(({ weight, label }) => weight * (label - mean) ** 2)) / total;
  weights.fill(0);
  if (!(variance > 0)) return;
  const [excesses, chances] = [new Float64Array(weights.length), new Float64Array(weights.length)];
  for (const { places, label, weight } of examples) {
    for (let at = 0; at < places.length; at++) {
      excesses[places[at]] += weight * (label - mean);
      chances[places[at]] += weight ** 2 * variance;
    }
  }
  const freedoms = excesses.map((excess, place) => freedomAt(excess ** 2 / chances[place]));
  const norms = examples.map((example) => normOf(example, freedoms));
  const duals = new Float64Array(examples.length);
  eachEpoch(examples.length, RIDGE_EPOCHS, (at) => {
    const { label, weight, places, scales } = examples[at];
    let error = label - mean;
    for (let term = 0; term < places.length; term++) error -= scales[term] * weights[places[term]];
    const step = (weight * error - RIDGE_PENALTY * duals[at]) / (weight * norms[at] + RIDGE_PENALTY);
    duals[at] += step;
    for (let term = 0; term < places.length; term++)
      weights[places[term]] += step * scales[term] * freedoms[places[term]];
  });
}

/**
 * Fills `weights`, laid out as [term][class], by Weston and Watkins's multiclass support vector machine with a squared
 * hinge. A text moves only its own class and its few closest rivals, so most of the weights stay 0.
 */
export function fitMargins(examples: Example[], weights: Float32Array, classCount: number): void {
  const freedoms = classFreedoms(examples, weights, classCount);
  const norms = examples.map((example) => normOf(example, freedoms));
  const allRivals = new Int16Array(examples.length * MOST_RIVALS);
  const allDuals = new Float64Array(allRivals.length);
  const scores = new Float64Array(classCount);
  const [moved, steps] = [new Int32Array(MOST_RIVALS + 1), new Float64Array(MOST_RIVALS + 1)];
  weights.fill(0);
  eachEpoch(examples.length, MARGIN_EPOCHS, (at) => {
    const { label, weight, places, scales } = examples[at];
    const rivals = allRivals.subarray(at * MOST_RIVALS, (at + 1) * MOST_RIVALS);
    const duals = allDuals.subarray(at * MOST_RIVALS, (at + 1) * MOST_RIVALS);
    addScores(examples[at], weights, scores.fill(0));
    chooseRivals(scores, label, rivals, duals);
    // The text's own class gains all that its rivals lose.
    let count = 1;
    moved[0] = label;
    steps[0] = 0;
    for (let slot = 0; slot < MOST_RIVALS; slot++) {
      if (rivals[slot] < 0) continue;
      const shortfall = 1 - (scores[label] + steps[0] * norms[at] - scores[rivals[slot]]);
      const wanted = (weight * shortfall - MARGIN_PENALTY * duals[slot]) / (2 * weight * norms[at] + MARGIN_PENALTY);
      const step = Math.max(wanted, -duals[slot]);
      duals[slot] += step;
      steps[0] += step;
      moved[count] = rivals[slot];
      steps[count++] = -step;
    }
    if (count === 1) return;
    for (let term = 0; term < places.length; term++) {
      const first = places[term] * classCount;
      const size = scales[term] * freedoms[places[term]];
      for (let own = 0; own < count; own++) weights[first + moved[own]] += steps[own] * size;
    }
  });
}

/** Keeps the rivals that the text has pushed down, and fills free slots with the best classes within its margin. */
function chooseRivals(scores: Float64Array, own: number, rivals: Int16Array, duals: Float64Array): void {
  for (let slot = 0; slot < rivals.length; slot++) if (duals[slot] === 0) rivals[slot] = -1;
  for (let added = 0, slot; added < NEW_RIVALS && (slot = rivals.indexOf(-1)) >= 0; added++) {
    let highest = scores[own] - 1;
    for (let label = 0; label < scores.length; label++) {
      if (scores[label] <= highest || label === own || rivals.includes(label)) continue;
      highest = scores[label];
      rivals[slot] = label;
    }
  }
}

/** A term's squared z-score is here the mean over the classes. `counts` is room for [term][class], and is overwritten. */
function classFreedoms(examples: Example[], counts: Float32Array, classCount: number): Float64Array {
  const [totals, squares] = [0, 1].map(() => new Float64Array(counts.length / classCount));
  const sizes = new Float64Array(classCount);
  counts.fill(0);
  for (const { places, label, weight } of examples) {
    sizes[label] += weight;
    for (let at = 0; at < places.length; at++) {
      counts[places[at] * classCount + label] += weight;
      totals[places[at]] += weight;
      squares[places[at]] += weight ** 2;
    }
  }
  const whole = sum(sizes);
  const shares = sizes.map((size) => size / whole);
  const precisions = shares.map((share) => (share > 0 && share < 1 ? 1 / (share * (1 - share)) : 0));
  return totals.map((total, place) => {
    let excess = 0;
    for (let label = 0; label < classCount; label++) {
      const gap = counts[place * classCount + label] - total * shares[label];
      excess += gap * gap * precisions[label];
    }
    return freedomAt(excess / squares[place] / classCount);
  });
}

const freedomAt = (squaredZ: number) => squaredZ / (squaredZ + DOUBTFUL) || 0;

function eachEpoch(count: number, epochs: number, visit: (at: number) => void): void {
  const [order, random] = [everyRow(count), seededRandom(count)];
  for (let epoch = 0; epoch < epochs; epoch++) {
    shuffle(order, random);
    for (const at of order) visit(at);
  }
}

function normOf({ places, scales }: Example, freedoms: Float64Array): number {
  let total = 0;
  for (let at = 0; at < places.length; at++) total += scales[at] * scales[at] * freedoms[places[at]];
  return total;
}

/** Adds the text's score for every class. Taking four terms at a time halves the time, as it saves on writes. */
function addScores({ places, scales }: Example, weights: Float32Array, scores: Float64Array): void {
  const width = scores.length;
  let at = 0;
  for (; at + 4 <= places.length; at += 4) {
    const a = places[at] * width;
    const b = places[at + 1] * width;
    const c = places[at + 2] * width;
    const d = places[at + 3] * width;
    const ofA = scales[at];
    const ofB = scales[at + 1];
    const ofC = scales[at + 2];
    const ofD = scales[at + 3];
    for (let label = 0; label < width; label++) {
      scores[label] +=
        ofA * weights[a + label] + ofB * weights[b + label] + (ofC * weights[c + label] + ofD * weights[d + label]);
    }
  }
  for (; at < places.length; at++) {
    const first = places[at] * width;
    for (let label = 0; label < width; label++) scores[label] += scales[at] * weights[first + label];
  }
}
