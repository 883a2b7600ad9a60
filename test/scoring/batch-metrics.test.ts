import { expect, it } from "vitest";
import { batchMetrics } from "../../src/scoring/batch-metrics.js";

it("measures a fair sample of more rows than it can keep", () => {
  const outcomes = batchMetrics(0, 4_000);
  for (const error of [0, 1, 2, 3])
    outcomes.add(new Float64Array(10_000), { values: new Float64Array(10_000).fill(error) });
  expect(outcomes.measure()).toMatchObject({ measuredRows: 2_000, metrics: { mae: expect.closeTo(1.5, 1) } });
});
