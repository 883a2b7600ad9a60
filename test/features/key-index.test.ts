import { expect, it } from "vitest";
import { KeyIndex } from "../../src/features/key-index.js";
import { draws, times } from "../support/draws.js";

it("places keys as a list of the different ones would", () => {
  const { whole } = draws(1);
  const keys = [0, -1, 2 ** 31 - 1, -(2 ** 31), ...times(3000, () => (whole(2000) - 1000) << whole(20))];
  const [index, distinct] = [new KeyIndex(), [...new Set(keys)]];
  expect(keys.map((key) => index.add(key))).toEqual(keys.map((key) => distinct.indexOf(key)));
  expect(distinct.map((key) => index.find(key))).toEqual([...distinct.keys()]);
  expect(index.find(123_457)).toBe(-1);
});
