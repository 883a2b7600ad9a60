import fc from "fast-check";
import { expect, it } from "vitest";
import { findThresholds } from "../../src/features/binning.js";

const sizesOf = (values, thresholds) =>
  [...thresholds, Infinity].map((bound, bin) => values.filter((x) => x <= bound && !(x <= thresholds[bin - 1])).length);

it("cuts between all distinct values when they fit, and ignores missing ones", () => {
  expect(findThresholds(Float64Array.of(0.2, NaN, 0.1, 5, 0.2), 32)).toEqual([0.15, 2.6]);
});

it("otherwise makes bins of equal count", () => {
  const values = Float64Array.from({ length: 1000 }, (_, row) => row ** 2);
  expect(sizesOf(values, findThresholds(values, 4))).toEqual([250, 250, 250, 250]);
});

it("spends only one bin on a value that most rows have", () => {
  const values = Float64Array.from({ length: 1000 }, (_, row) => Math.max(row - 899, 0));
  expect(sizesOf(values, findThresholds(values, 5))).toEqual([900, 25, 25, 25, 25]);
});

it("is not misled by a long column that repeats", () => {
  const values = Float32Array.from({ length: 100_000 }, (_, row) => row % 10);
  expect(findThresholds(values, 32)).toHaveLength(9);
});

it("gives finite thresholds that fit a byte and leave no bin empty, for any numbers", () => {
  const property = fc.property(
    fc.float64Array({ maxLength: 400, size: "max" }),
    fc.integer({ min: 2, max: 300 }),
    (values, maxBins) => {
      const thresholds = findThresholds(values, maxBins);
      expect(thresholds.length).toBeLessThan(Math.min(maxBins, 255));
      expect(JSON.parse(JSON.stringify(thresholds))).toEqual(thresholds);
      if (thresholds.length > 0) expect(sizesOf(values.filter(Number.isFinite), thresholds)).not.toContain(0);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 60 });
});
