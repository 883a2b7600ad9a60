// Predicts with an ensemble, and explains it, by combining its members' results.

import type { FeatureMatrix } from "../features/matrix.js";
import type { Blend, Predictor } from "../learners/learner.js";
import type { Sharpening } from "../learners/learner.js";
import type { Contributions, Link } from "../learners/link.js";
import { addScaled } from "../learners/vectors.js";
import { sum } from "../numbers.js";
import { answersOf } from "./answers.js";

type Outputs = (matrix: FeatureMatrix) => Float64Array;

export function compileBlend(blend: Blend, compile: (member: Predictor) => Outputs): Outputs {
  const { members, classCount } = blend;
  const compiled = members.map(({ predictor }) => compile(predictor));
  const weights = members.map(({ weight }) => weight);
  return (matrix) =>
    meanOfAnswers(weights, (at) => onAnswerScale(compiled[at](matrix), members[at].predictor.link, classCount), blend);
}

/** A member with no weight is not asked for its answers. */
export function meanOfAnswers(
  weights: number[],
  answersFrom: (member: number) => Float64Array,
  { classCount, power, temperature = 1 }: Pick<Blend, "classCount"> & Sharpening,
): Float64Array {
  let sums = new Float64Array(0);
  weights.forEach((weight, member) => {
    if (weight === 0) return;
    const own = answersFrom(member);
    if (sums.length < own.length) sums = new Float64Array(own.length);
    addScaled(sums, weight, power === undefined ? own : own.map((share) => Math.max(share, 0) ** power));
  });
  if (power === undefined) return sums;
  for (let first = 0; first < sums.length; first += classCount) {
    let total = 0;
    for (let at = first; at < first + classCount; at++) total += sums[at] **= 1 / power / temperature;
    for (let at = first; at < first + classCount; at++) sums[at] /= total;
  }
  return sums;
}

/**
 * Converts raw outputs to values or probabilities, and may overwrite them. A binary task keeps only the positive class.
 */
export function onAnswerScale(raw: Float64Array, link: Link, classCount: number): Float64Array {
  if (link === "identity" || link === "probability") return raw;
  if (link === "logistic") return raw.map((logOdds) => 1 / (1 + Math.exp(-logOdds)));
  const { values, probabilities = values } = answersOf(raw, link, classCount);
  return probabilities;
}

/**
 * Sums the members' weighted contributions, after converting each from its raw scale to the prediction's. Any
 * difference that `power` makes to the blend's `answers` is spread in proportion to their sizes.
 */
export function explainBlend(
  blend: Blend,
  explain: (member: Predictor) => Contributions,
  featureCount: number,
  answers: () => Float64Array,
): Contributions {
  const { members, classCount, power } = blend;
  const parts = members.map(({ predictor }) =>
    toAnswerScale(explain(predictor), predictor.link, classCount, featureCount),
  );
  const weights = members.map(({ weight }) => weight);
  const base = meanOfAnswers(weights, (member) => Float64Array.from(parts[member].base), blend);
  const values = new Float64Array(parts[0].values.length);
  parts.forEach((part, member) => addScaled(values, weights[member], part.values));
  if (power !== undefined) {
    answers().forEach((answer, line) =>
      shareOut(values.subarray(line * featureCount, (line + 1) * featureCount), answer - base[line % classCount]),
    );
  }
  return { base: [...base], values };
}

/**
 * Multiplies each contribution by the link's slope, halfway between the base prediction and the row's. The remaining
 * difference between the two predictions is spread in proportion to the contributions' sizes.
 */
export function toAnswerScale(raw: Contributions, link: Link, classCount: number, featureCount: number): Contributions {
  if (link === "identity" || link === "probability") return raw;
  const outputs = raw.base.length;
  const base = onAnswerScale(Float64Array.from(raw.base), link, classCount);
  for (let first = 0; first < raw.values.length; first += outputs * featureCount) {
    const lines = raw.base.map((_, output) =>
      raw.values.subarray(first + output * featureCount).subarray(0, featureCount),
    );
    const answers = onAnswerScale(
      Float64Array.from(lines, (line, output) => raw.base[output] + sum(line)),
      link,
      classCount,
    );
    const middle = answers.map((answer, output) => (answer + base[output]) / 2);
    // A class's probability falls with whatever raises the others.
    const pull = new Float64Array(featureCount);
    if (link !== "log") lines.forEach((line, output) => addScaled(pull, middle[output], line));
    lines.forEach((line, output) => {
      line.set(line.map((own, feature) => middle[output] * (own - pull[feature])));
      shareOut(line, answers[output] - base[output]);
    });
  }
  return { base: [...base], values: raw.values };
}

/** Makes contributions sum to `total`, by spreading the difference in proportion to their sizes. */
export function shareOut(line: Float64Array, total: number): void {
  const [left, size] = [total - sum(line), sum(line.map(Math.abs))];
  if (size > 0) line.set(line.map((own) => own + (left * Math.abs(own)) / size));
}
