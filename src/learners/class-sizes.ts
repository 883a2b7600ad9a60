/** The rows of each class. A row with no label counts for none. */
export function classSizes(labels: Float64Array, classCount: number): number[] {
  const sizes = new Uint32Array(classCount);
  for (let row = 0; row < labels.length; row++) if (labels[row] >= 0) sizes[labels[row]]++;
  return [...sizes];
}

/** The logarithms of the classes' shares. A class that a fold lacks counts as half a row, which keeps it finite. */
export function logShares(labels: Float64Array, classCount: number): number[] {
  return classSizes(labels, classCount).map((size) => Math.log(Math.max(size, 0.5) / labels.length));
}
