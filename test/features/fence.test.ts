import { expect, it } from "vitest";
import { clip, fitFence } from "../../src/features/fence.js";
import { draws, times } from "../support/draws.js";

const { normal, random } = draws(1);
const changed = (cells) => {
  const values = Float64Array.from(cells);
  const fence = fitFence(values);
  return cells.filter((cell, row) => fence && !Object.is(clip(values, fence)[row], cell));
};

it("bounds wild values at either end, and nothing else", () => {
  expect(changed([...times(200, normal), 1e6, 1e6, -1e300, NaN, Infinity])).toEqual([1e6, 1e6, -1e300]);
});

it("bounds a wild value among flags, and in a sparse column", () => {
  expect(changed([...times(200, (row) => Number(row % 3 > 0)), 9999])).toEqual([9999]);
  expect(changed([...times(900, (row) => (row % 30 ? 0 : 50 + row)), 1e9])).toEqual([1e9]);
});

it.each([
  ["a long tail", times(5000, () => Math.exp(2 * normal()))],
  ["a few amounts among many zeros", times(100_000, (row) => (row % 9973 === 5 ? 1000 * random() : 0))],
  ["a second cluster far away", times(1000, (row) => normal() + (row % 50 ? 0 : 1e4))],
])("does not copy %s", (_, cells) => {
  const values = Float64Array.from(cells);
  expect(clip(values, fitFence(values))).toBe(values);
});

it("lets a trend go on for twice its length", () => {
  expect(fitFence(Float64Array.from(times(101, (row) => row)))).toEqual([-200, 300]);
});

it.each([[[]], [[NaN]], [[3, 3, 3]], [[-1e308, 1e308]]])("has no fence for %j", (cells) => {
  expect(fitFence(Float64Array.from(cells))).toBeUndefined();
});
