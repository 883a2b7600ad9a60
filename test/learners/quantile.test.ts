import fc from "fast-check";
import { expect, it } from "vitest";
import { selectQuantile } from "../../src/learners/quantile.js";

it("selects what sorting the repeated values would give", () => {
  const rows = fc.array(fc.tuple(fc.integer({ min: -6, max: 6 }), fc.integer({ min: 1, max: 4 })), {
    minLength: 1,
    maxLength: 40,
  });
  fc.assert(
    fc.property(rows, fc.constantFrom(0.125, 0.5, 0.75), (pairs, share) => {
      const sorted = pairs.flatMap(([value, weight]) => Array(weight).fill(value)).sort((a, b) => a - b);
      const place = share * sorted.length;
      const [values, weights] = [0, 1].map((at) => Float64Array.from(pairs, (pair) => pair[at]));
      expect(selectQuantile(values, weights, share)).toBe(
        (sorted[Math.ceil(place) - 1] + sorted[Math.floor(place)]) / 2,
      );
    }),
    { seed: 1, numRuns: 500 },
  );
});
