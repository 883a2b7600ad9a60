import fc from "fast-check";
import { expect, it } from "vitest";
import { seededRandom } from "../src/random.js";
import { sortNumbers } from "../src/sort.js";

it("sorts as the built-in sort does, through signs, ties, near ties and extremes", () => {
  const centres = fc.array(fc.double({ noNaN: true }), { minLength: 1, maxLength: 200 });
  fc.assert(
    fc.property(centres, fc.constantFrom(0, 1e-9, 1e-6, 1), fc.nat(), (values, spread, seed) => {
      const random = seededRandom(seed);
      const draw = () => values[Math.floor(random() * values.length)] * (1 + spread * random());
      // Adding zero turns -0 into 0: the two are equal, so either order is right.
      const unsorted = Float64Array.from({ length: 2001 }, () => draw() + 0).subarray(1);
      const expected = unsorted.toSorted();
      expect(sortNumbers(unsorted).findIndex((value, at) => value !== expected[at])).toBe(-1);
    }),
    { seed: 1 },
  );
});
