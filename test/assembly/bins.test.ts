import { expect, test } from "vitest";
import { bareRig, category, countTo, drawn, measure, tableRig } from "../support/kernel-rig.js";

test.each([0, 1, 100, 254])("binNumbers counts how many of %i thresholds are below each value", (count) => {
  const thresholds = countTo(count).map((index) => (index - 40) / 8);
  const edges = [NaN, 0, 1e300, -1e300, Number.MIN_VALUE, -Number.MIN_VALUE, ...thresholds];
  const values = [...edges, ...drawn(200, 1, (draw) => 40 * draw - 8)];
  const plain = values.map((x) => (Number.isNaN(x) ? count + 1 : thresholds.filter((limit) => limit < x).length));

  const rig = bareRig();
  const padded = rig.put(Float64Array.from(countTo(255), (index) => thresholds[index] ?? Infinity));
  const column = rig.take(values.length);
  rig.kernels.binNumbers(0, values.length, rig.put(Float64Array.from(values)), padded, count + 1, column);
  expect(rig.read(Uint8Array, column, values.length)).toEqual(plain);
});

test.each([
  [255, Uint8Array],
  [1000, Uint16Array],
])("binCodes keeps %i levels' codes, puts missing values last, and stays in its range", (levels, Type) => {
  const { codes } = category(500, levels, 1);
  const plain = Array.from(codes, (code, row) => (row < 7 || row >= 490 ? 0 : code < 0 ? levels : code));

  const rig = bareRig();
  const column = rig.take(1000);
  rig.kernels.binCodes(7, 490, rig.put(codes), Number(Type === Uint16Array), levels, column);
  expect(rig.read(Type, column, 500)).toEqual(plain);
});

test("packRows makes each byte of a row the sum of its features' bins times their strides", () => {
  const rowCount = 9001;
  const features = [2, 3, 5, 200, 400].map((levels, seed) => category(rowCount, levels, seed));
  const { layout, variables, bins, read } = tableRig([...features, measure(rowCount, 1000, 9)]);
  expect(layout.sharedLaneBytes).toBeGreaterThan(0);

  const plain = new Array(rowCount * variables.packedRowBytes).fill(0);
  layout.features.forEach(({ wide, lane, stride }, feature) => {
    if (!wide) bins[feature].forEach((bin, row) => (plain[row * variables.packedRowBytes + lane] += bin * stride));
  });
  expect(read(Uint8Array, variables.packedRows, plain.length)).toEqual(plain);
});

test("clear zeroes its range and no more", () => {
  const rig = bareRig();
  const start = rig.put(new Uint8Array(100).fill(7));
  rig.kernels.clear(start + 3, 90);
  expect(rig.read(Uint8Array, start, 100)).toEqual(new Array(100).fill(7).fill(0, 3, 93));
});
