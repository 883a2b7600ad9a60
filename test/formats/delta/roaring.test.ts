import fc from "fast-check";
import { expect, it } from "vitest";
import { deletedRows } from "../../../src/formats/delta/deletion-vector.js";
import { forEachRun } from "../../../src/formats/delta/roaring.js";
import { inlineVector, roaring } from "../../support/delta.js";

function positionsIn(bytes) {
  const positions = [];
  forEachRun(bytes, (start, end) => {
    for (let position = start; position < end; position++) positions.push(position);
  });
  return positions;
}

const stretch = fc.tuple(
  fc.constantFrom(0, 60_000, 200_000, 400_000, 2 ** 32 - 9, 2 ** 33),
  fc.constantFrom(1, 7, 5000),
  fc.constantFrom(1, 3),
);
const positions = fc.array(stretch, { maxLength: 5 }).map((stretches) => {
  const all = stretches.flatMap(([start, length, step]) => Array.from({ length }, (_, at) => start + at * step));
  return [...new Set(all)].sort((a, b) => a - b);
});

it("reads back any positions, from array, bitmap and run containers", () => {
  const readsBack = (given, withRuns) => String(positionsIn(roaring(given, withRuns))) === String(given);
  fc.assert(fc.property(positions, fc.boolean(), readsBack), { seed: 1, numRuns: 60 });
});

it("refuses any bitmap that is cut short", () => {
  const bytes = roaring([1, 2, 3, 70_000, 2 ** 32], true);
  for (let end = 0; end < bytes.length; end++) expect(() => positionsIn(bytes.subarray(0, end))).toThrow(RangeError);
});

it("marks only the rows of the slice, and checks the count that the log gives", async () => {
  const vector = inlineVector([3, 4, 11, 18, 29]) as never;
  expect(await deletedRows("a", vector, undefined, { start: 4, end: 20 })).toEqual(Buffer.of(0b10000001, 0b00000010));
  const miscounted = { ...inlineVector([3]), cardinality: 2 } as never;
  await expect(deletedRows("a", miscounted, undefined, { start: 0, end: 8 })).rejects.toMatchObject({
    code: "CorruptFile",
  });
});
