// Prediction, a split at a time: all the rows that reach a split are sifted in one loop. Walking a row at a time
// would mispredict every other branch. Each function moves the 16-bit row numbers in [start, end) to the range of the
// same length at `target`, left rows to its front and right rows to its back, and returns how many bytes went left.

export function siftNumbers(
  start: usize,
  end: usize,
  target: usize,
  values: usize,
  bound: f64,
  missingLeft: bool,
): usize {
  let left = target;
  let right = target + (end - start) - 2;
  do {
    const row = usize(load<u16>(start));
    const value = load<f64>(values + (row << 3));
    // Every comparison with NaN is false.
    const step = (missingLeft ? usize(value > bound) ^ 1 : usize(value <= bound)) << 1;
    store<u16>(left, row);
    store<u16>(right, row);
    left += step;
    right += step - 2;
  } while ((start += 2) < end);
  return left - target;
}

/** `sides` has 1 for left: first for the missing code -1, then for each level, and at `last` for all later ones. */
export function siftLevels(start: usize, end: usize, target: usize, codes: usize, sides: usize, last: u32): usize {
  let left = target;
  let right = target + (end - start) - 2;
  do {
    const row = usize(load<u16>(start));
    const step = usize(load<u8>(sides + min(load<u32>(codes + (row << 2)) + 1, last))) << 1;
    store<u16>(left, row);
    store<u16>(right, row);
    left += step;
    right += step - 2;
  } while ((start += 2) < end);
  return left - target;
}

export function addToRows(start: usize, end: usize, sums: usize, value: f64): void {
  do {
    const sum = sums + (usize(load<u16>(start)) << 3);
    store<f64>(sum, load<f64>(sum) + value);
  } while ((start += 2) < end);
}
