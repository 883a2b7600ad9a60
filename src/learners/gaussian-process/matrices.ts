// Provides dense matrices in WebAssembly memory, and a Cholesky factorisation built on their products.

import { roundUp } from "../network/shape.js";
import { createMemory, loadKernels, openSpace, type Address } from "../trees/kernels.js";

/** Both sides of a matrix are padded with zeros to a multiple of this. */
const BLOCK = 16;

interface ProductKernels {
  addProducts(
    out: Address,
    outLine: number,
    factor: number,
    left: Address,
    right: Address,
    line: number,
    rows: number,
    columns: number,
    depth: number,
  ): void;
}

export interface Matrix {
  /** [row][column], views of `values`. */
  rows: Float64Array[];
  values: Float64Array;
  width: number;
  kernels: ProductKernels;
}

/** Allocates zeroed matrices in one memory. Only matrices that were opened together can be multiplied. */
export function openMatrices<Name extends string>(
  shapes: Record<Name, [rows: number, columns: number]>,
): Record<Name, Matrix> {
  const space = openSpace();
  const places = Object.entries<number[]>(shapes).map(([name, sides]) => {
    const [height, width] = sides.map((side) => roundUp(side, BLOCK));
    return { name, height, width, address: space.take(8 * height * width) };
  });
  const memory = createMemory(space.size());
  const kernels = loadKernels<ProductKernels>(memory, {});
  const matrices = places.map(({ name, height, width, address }) => {
    const values = new Float64Array(memory.buffer, address, height * width);
    const rows = Array.from({ length: height }, (_, row) => values.subarray(row * width, (row + 1) * width));
    return [name, { rows, values, width, kernels }];
  });
  return Object.fromEntries(matrices) as Record<Name, Matrix>;
}

/** A start, and an exclusive end. */
type Span = [number, number];

function addBlock(out: Matrix, factor: number, left: Matrix, right: Matrix, rows: Span, columns: Span, depth: Span) {
  const at = ({ values, width }: Matrix, row: number, column: number) => values.byteOffset + 8 * (row * width + column);
  out.kernels.addProducts(
    at(out, rows[0], columns[0]),
    8 * out.width,
    factor,
    at(left, rows[0], depth[0]),
    at(right, columns[0], depth[0]),
    8 * left.width,
    rows[1] - rows[0],
    columns[1] - columns[0],
    depth[1] - depth[0],
  );
}

/** Sets `out` to `left` × `right`ᵀ. The zeros of an upper triangular `left`, and the rows of `right` from `count`, are skipped. */
export function multiply(
  out: Matrix,
  left: Matrix,
  right: Matrix,
  { isUpper = false, count = right.rows.length }: { isUpper?: boolean; count?: number } = {},
): void {
  out.values.fill(0);
  for (let row = 0; row < left.rows.length; row += BLOCK) {
    const depth: Span = [isUpper ? row : 0, left.width];
    addBlock(out, 1, left, right, [row, row + BLOCK], [0, roundUp(count, 2)], depth);
  }
}

/** Adds `factor` × `matrix` × `matrix`ᵀ to the lower triangle of `out`, which is all that `factorise` reads. */
export function addGram(out: Matrix, factor: number, matrix: Matrix): void {
  for (let row = 0; row < matrix.rows.length; row += BLOCK)
    addBlock(out, factor, matrix, matrix, [row, row + BLOCK], [0, row + BLOCK], [0, matrix.width]);
}

/** Replaces a positive definite matrix of `size` rows by the lower triangular L for which it is L × Lᵀ. */
export function factorise(matrix: Matrix, size: number): void {
  const { rows } = matrix;
  for (let row = size; row < rows.length; row++) rows[row].fill(0, 0, row)[row] = 1;
  for (let first = 0; first < rows.length; first += BLOCK) {
    const own: Span = [first, first + BLOCK];
    for (let column = 0; column < first; column += BLOCK) solveBlock(matrix, matrix, own, column, 0);
    addBlock(matrix, -1, matrix, matrix, own, own, [0, first]);
    for (let row = first; row < own[1]; row++) {
      const line = rows[row].fill(0, row + 1, own[1]);
      substitute(line, matrix, first, row);
      for (let at = first; at < row; at++) line[row] -= line[at] * line[at];
      line[row] = Math.sqrt(line[row]);
    }
  }
}

/** Sets `out` to the inverse of L × Lᵀ. `upper` is scratch space for the inverse of Lᵀ. */
export function invert(out: Matrix, lower: Matrix, upper: Matrix): void {
  upper.values.fill(0);
  upper.rows.forEach((line, row) => (line[row] = 1));
  for (let first = 0; first < lower.width; first += BLOCK) {
    for (let column = first; column < lower.width; column += BLOCK)
      solveBlock(upper, lower, [first, first + BLOCK], column, first);
  }
  multiply(out, upper, upper, { isUpper: true });
}

/** Replaces each row b of `unknowns` by the x for which L × x = b. Beyond its first `size` rows, L is the identity. */
export function solveRows(unknowns: Matrix, lower: Matrix, size: number): void {
  for (let first = 0; first < unknowns.rows.length; first += BLOCK)
    for (let column = 0; column < size; column += BLOCK) solveBlock(unknowns, lower, [first, first + BLOCK], column, 0);
}

/** Forward substitution for one block of `unknowns`, whose earlier columns are solved, and are 0 before `start`. */
function solveBlock(unknowns: Matrix, lower: Matrix, rows: Span, column: number, start: number): void {
  addBlock(unknowns, -1, unknowns, lower, rows, [column, column + BLOCK], [start, column]);
  for (let row = rows[0]; row < rows[1]; row++) substitute(unknowns.rows[row], lower, column, column + BLOCK);
}

/** Solves L × x = `vector` in place, for the entries from `from` up to `to`. */
export function substitute(vector: Float64Array, lower: Matrix, from: number, to: number): void {
  for (let row = from; row < to; row++) {
    const line = lower.rows[row];
    let rest = vector[row];
    for (let at = from; at < row; at++) rest -= line[at] * vector[at];
    vector[row] = rest / line[row];
  }
}

/** Solves Lᵀ × x = `vector` in place. */
export function substituteBack(vector: Float64Array, lower: Matrix): void {
  for (let row = vector.length - 1; row >= 0; row--) {
    const line = lower.rows[row];
    const own = (vector[row] /= line[row]);
    for (let at = 0; at < row; at++) vector[at] -= line[at] * own;
  }
}
