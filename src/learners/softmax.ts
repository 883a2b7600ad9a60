/** Turns `count` scores, from `first`, into probabilities in place. Returns the log of the sum of their exponentials. */
export function softmax(scores: Float64Array, first: number, count: number): number {
  const end = first + count;
  let highest = -Infinity;
  for (let at = first; at < end; at++) highest = Math.max(highest, scores[at]);
  let total = 0;
  for (let at = first; at < end; at++) total += scores[at] = Math.exp(scores[at] - highest);
  for (let at = first; at < end; at++) scores[at] /= total;
  return highest + Math.log(total);
}
