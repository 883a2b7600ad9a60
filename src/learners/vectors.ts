export function dot(a: Float64Array, b: Float64Array): number {
  let total = 0;
  for (let at = 0; at < a.length; at++) total += a[at] * b[at];
  return total;
}

export function norm(vector: Float64Array): number {
  return Math.sqrt(dot(vector, vector));
}

export function total(vector: Float64Array): number {
  let result = 0;
  for (let at = 0; at < vector.length; at++) result += vector[at];
  return result;
}

/** `target += factor * vector` */
export function addScaled(target: Float64Array, factor: number, vector: Float64Array): Float64Array {
  for (let at = 0; at < vector.length; at++) target[at] += factor * vector[at];
  return target;
}

export function difference(a: Float64Array, b: Float64Array): Float64Array {
  return addScaled(a.slice(), -1, b);
}

export function squaredDistance(a: Float64Array, b: Float64Array): number {
  let total = 0;
  for (let at = 0; at < a.length; at++) total += (a[at] - b[at]) * (a[at] - b[at]);
  return total;
}
