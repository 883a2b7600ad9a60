import type { FeatureMatrix } from "../../features/matrix.js";
import { distanceOf, kernelAt, type KernelPredictor } from "../../learners/gaussian-process/predictor.js";
import { centredColumns, pointOf } from "../../learners/gaussian-process/projection.js";
import { unpackWeights } from "../../learners/network/predictor.js";
import { dot, squaredDistance } from "../../learners/vectors.js";

/** [centre][column] */
export function centresOf({ centres, weights, scales: { length } }: KernelPredictor): Float64Array[] {
  const flat = Float64Array.from(unpackWeights(centres));
  return weights[0].map((_, centre) => flat.subarray(centre * length, (centre + 1) * length));
}

/** A function from features to raw outputs, [row][output]. */
export function compileKernel(predictor: KernelPredictor): (matrix: FeatureMatrix) => Float64Array {
  const { base, unit, smoothness } = predictor;
  const centres = centresOf(predictor);
  const [weights, slopes] = [predictor.weights, predictor.slopes].map((all) =>
    all.map((own) => Float64Array.from(own)),
  );
  const kernels = new Float64Array(centres.length);
  return (matrix) => {
    const raw = new Float64Array(matrix.rowCount * base.length);
    for (let row = 0, at = 0; row < matrix.rowCount; row++) {
      const point = pointOf(predictor, centredColumns(predictor, matrix, row));
      for (let centre = 0; centre < centres.length; centre++)
        kernels[centre] = kernelAt(distanceOf(squaredDistance(point, centres[centre])), smoothness);
      for (let output = 0; output < base.length; output++)
        raw[at++] = base[output] + unit * (dot(slopes[output], point) + dot(weights[output], kernels));
    }
    return raw;
  };
}
