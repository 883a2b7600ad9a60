import { describe, expect, it } from "vitest";
import { floatsAt, openNetworkMemory } from "../../../src/learners/network/kernels.js";
import { sum } from "../../../src/numbers.js";
import { seededRandom } from "../../../src/random.js";
import { largestGap } from "../../support/tasks.js";

const single = Math.fround;
const range = (length) => Array.from({ length }, (_, at) => at);

/** A memory with six arrays of random floats in it. */
function filled(length = 1024) {
  const memory = openNetworkMemory(1 << 20);
  const random = seededRandom(3);
  const addresses = range(6).map((index) => 65_536 + 4 * length * index);
  const arrays = addresses.map((address) => floatsAt(memory, address, length));
  for (const array of arrays) array.set(range(length).map(() => 4 * random() - 2));
  return { ...memory, addresses, arrays };
}

describe("the kernels, against plain JavaScript", () => {
  it.each([false, true])("multiply matrices to the bit (left transposed: %s)", (isTransposed) => {
    const { kernels, addresses, arrays } = filled();
    const [out, start, left, right] = arrays;
    const [rows, depth, columns] = [12, 7, 24];
    const [rowStep, depthStep] = isTransposed ? [1, rows] : [depth, 1];
    kernels.multiply(...addresses.slice(0, 3), 4 * rowStep, 4 * depthStep, addresses[3], rows, depth, columns);
    const cell = (row, column) =>
      range(depth).reduce(
        (total, k) => single(total + single(left[row * rowStep + k * depthStep] * right[k * columns + column])),
        start[column],
      );
    expect([...out.subarray(0, rows * columns)]).toEqual(
      range(rows).flatMap((row) => range(columns).map((column) => cell(row, column))),
    );
  });

  it("transpose, sum rows and multiply element by element", () => {
    const { kernels, addresses, arrays } = filled();
    const [source, transposed, sums, products] = arrays;
    const columns = range(12).map((column) => range(8).map((row) => source[row * 12 + column]));
    const expected = products.map((value, at) => (at < 96 ? value * source[at] : value));
    kernels.transpose(addresses[1], addresses[0], 8, 12);
    kernels.sumRows(addresses[2], addresses[0], 8, 12);
    kernels.multiplyEach(addresses[3], addresses[0], 96);
    expect([...transposed.subarray(0, 96)]).toEqual(columns.flat());
    expect([...sums.subarray(0, 12)]).toEqual(columns.map((column) => column.reduce((a, b) => single(a + b))));
    expect(products).toEqual(expected);
  });

  const activation = (x) => (x * (1 + x / Math.sqrt(x * x + 2))) / 2;

  it("activate, with the slope of the activation", () => {
    const { kernels, addresses, arrays } = filled();
    const [out, slopes, sums] = arrays;
    kernels.activate(...addresses.slice(0, 3), sums.length, 0, 1);
    expect(largestGap(out, sums.map(activation))).toBeLessThan(1e-6);
    expect(
      largestGap(
        slopes,
        sums.map((x) => (activation(x + 1e-6) - activation(x - 1e-6)) / 2e-6),
      ),
    ).toBeLessThan(1e-6);
  });

  it("drop a share of the units, and enlarge the others", () => {
    const { kernels, addresses, arrays } = filled(8192);
    const [out, slopes, sums] = arrays;
    kernels.activate(...addresses.slice(0, 3), sums.length, 0.25, 5);
    expect(sum(slopes.map((slope) => slope === 0)) / sums.length).toBeCloseTo(0.25, 1);
    expect(
      largestGap(
        out,
        sums.map((x, at) => (slopes[at] === 0 ? 0 : activation(x) / 0.75)),
      ),
    ).toBeLessThan(1e-6);
  });

  it("scale numbers, and interpolate between an embedding's vectors", () => {
    const { kernels, ints, addresses, arrays } = filled();
    const [out, , weights, record] = arrays;
    ints[addresses[1] / 4] = addresses[3];
    ints[addresses[3] / 4 + 4] = 4 * 20;
    record[5] = 0.25;
    kernels.embed(addresses[0], addresses[1], 1, addresses[2], 4, 1);
    const scaled = range(4).map((at) => record[at] * weights[at]);
    const embedded = range(4).map((lane) => 0.75 * weights[20 + lane] + 0.25 * weights[24 + lane]);
    expect(largestGap([...scaled, ...embedded], out)).toBeLessThan(1e-6);
  });

  it("take a step of AdamW, average the weights and clear the gradients", () => {
    const { kernels, addresses, arrays } = filled();
    arrays[2].set(arrays[2].map(Math.abs));
    const [weights, means, squares, averages, gradients] = arrays.map((array) => Array.from(array));
    const mean = means.map((old, at) => 0.9 * old + 0.1 * gradients[at]);
    const square = squares.map((old, at) => 0.95 * old + 0.05 * gradients[at] ** 2);
    const weight = weights.map((old, at) => 0.99 * old - (0.01 * mean[at]) / (Math.sqrt(square[at]) + 1e-8));
    const average = averages.map((old, at) => 0.8 * old + 0.2 * weight[at]);
    kernels.adamStep(addresses[0], 4 * 1024, addresses[4], 1024, 0.01, 0.99, 0.2);
    [weight, mean, square, average, weight.map(() => 0)].forEach((expected, index) => {
      expect(largestGap(expected, arrays[index])).toBeLessThan(1e-6);
    });
  });
});
