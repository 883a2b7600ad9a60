// Each blocked routine beside ml-matrix doing the same the obvious way.

import { CholeskyDecomposition, inverse, Matrix } from "ml-matrix";
import { describe, expect, it } from "vitest";
import { likelihoodGradient } from "../../../src/learners/gaussian-process/likelihood.js";
import { factorise, invert, openMatrices } from "../../../src/learners/gaussian-process/matrices.js";
import { posteriorOf } from "../../../src/learners/gaussian-process/posterior.js";
import { distanceOf, kernelAt } from "../../../src/learners/gaussian-process/predictor.js";
import { dot, squaredDistance } from "../../../src/learners/vectors.js";
import { sum } from "../../../src/numbers.js";
import { draws, times } from "../../support/draws.js";
import { largestGap } from "../../support/tasks.js";

const PRIOR = {
  relevances: Float64Array.of(0.5, 1, 2),
  smoothness: 0.3,
  kernelVariance: 0.8,
  trendVariance: 0.2,
  noiseVariance: 0.4,
};

function observationsOf(size, outputs) {
  const { normal } = draws(1);
  return {
    points: times(size, () => Float64Array.from(times(3, () => Math.fround(normal())))),
    targets: times(outputs, () => Float64Array.from(times(size, normal))),
    weights: Float64Array.from({ length: size }, (_, row) => 1 + (row % 3)),
  };
}

function plainCovariance({ points, weights }, prior) {
  const entry = (a, b) => {
    const square = sum(a.map((value, at) => ((value - b[at]) * prior.relevances[at]) ** 2));
    return prior.kernelVariance * kernelAt(distanceOf(square), prior.smoothness) + prior.trendVariance * dot(a, b) + 1;
  };
  const noise = Matrix.diag(Array.from(weights, (weight) => prior.noiseVariance / weight + 1e-4));
  return new Matrix(points.map((a) => points.map((b) => entry(a, b)))).add(noise);
}

function plainLikelihood(data, prior) {
  const cholesky = new CholeskyDecomposition(plainCovariance(data, prior));
  const logRoot = sum(cholesky.lowerTriangularMatrix.diag().map(Math.log));
  return sum(data.targets.map((y) => -dot(y, cholesky.solve(Matrix.columnVector([...y])).to1DArray()) / 2 - logRoot));
}

const centresOf = ({ points }) =>
  points.map((point) => Float32Array.from(point, (own, at) => own * PRIOR.relevances[at]));

function posteriorAtRows(data, classes) {
  const centres = centresOf(data);
  const scaled = centres.map((centre) => Float64Array.from(centre));
  return posteriorOf(data, scaled, centres, PRIOR, classes)[0];
}

function scoresOf(data, { weights, slopes, constant }) {
  const centres = centresOf(data);
  const kernelOf = (a, b) => kernelAt(distanceOf(squaredDistance(a, b)), PRIOR.smoothness);
  return centres.map(
    (point) => constant + dot(slopes, point) + sum(centres.map((centre, at) => weights[at] * kernelOf(point, centre))),
  );
}

describe.each([1, 16, 37])("on %i rows", (size) => {
  it("inverts a matrix, again and again in the same room", () => {
    const given = plainCovariance(observationsOf(size, 0), PRIOR);
    const { lower, upper, out } = openMatrices({ lower: [size, size], upper: [size, size], out: [size, size] });
    for (const factor of [3, 1]) {
      given.to2DArray().forEach((line, row) => lower.rows[row].set(line.map((own) => factor * own)));
      factorise(lower, size);
      invert(out, lower, upper);
    }
    const found = out.rows.slice(0, size).flatMap((line) => [...line.subarray(0, size)]);
    expect(largestGap(found, inverse(given).to1DArray())).toBeLessThan(1e-10);
  });

  it("gives the likelihood the gradient that finite differences do", () => {
    const data = observationsOf(size, 2);
    const gradientOf = likelihoodGradient(size, 3);
    gradientOf(observationsOf(size, 1), { ...PRIOR, smoothness: 1 });
    const gradient = gradientOf(data, PRIOR);
    const slope = (moved) =>
      (plainLikelihood(data, { ...PRIOR, ...moved(1e-5) }) - plainLikelihood(data, { ...PRIOR, ...moved(-1e-5) })) /
      2e-5;
    expect(gradient.smoothness).toBeCloseTo(
      slope((by) => ({ smoothness: PRIOR.smoothness + by })),
      5,
    );
    for (const name of ["kernelVariance", "trendVariance", "noiseVariance"])
      expect(gradient[name]).toBeCloseTo(
        slope((by) => ({ [name]: PRIOR[name] * Math.exp(by) })),
        5,
      );
    PRIOR.relevances.forEach((own, at) =>
      expect(gradient.relevances[at]).toBeCloseTo(
        slope((by) => ({ relevances: PRIOR.relevances.with(at, own * Math.exp(by)) })),
        5,
      ),
    );
  });

  it("gives the exact process's predictions when every row is an inducing point", () => {
    const data = observationsOf(size, 1);
    const weights = inverse(plainCovariance(data, PRIOR)).mmul(Matrix.columnVector([...data.targets[0]]));
    const expected = plainCovariance(data, { ...PRIOR, noiseVariance: 0 }).mmul(weights);
    expect(largestGap(scoresOf(data, posteriorAtRows(data)), expected.to1DArray())).toBeLessThan(1e-3);
  });

  it("finds the mode for two classes, where each row's weight balances its residual", () => {
    const data = observationsOf(size, 1);
    const labels = data.targets[0].map((value) => Number(value > 0));
    const posterior = posteriorAtRows(data, { labels, base: [0.2] });
    const scores = scoresOf(data, posterior);
    const residuals = labels.map((label, row) => data.weights[row] * (label - 1 / (1 + Math.exp(-0.2 - scores[row]))));
    const balances = posterior.weights.map((own) => ((own / PRIOR.kernelVariance) * PRIOR.noiseVariance) / 4);
    expect(largestGap(balances, residuals)).toBeLessThan(0.01);
  });
});
