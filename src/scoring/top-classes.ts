// Picks a row's likeliest classes, for a caller who does not want a probability for each.

/** Returns the indexes of the `count` likeliest classes, the likeliest first. A tie goes to the earlier class. */
export function likeliest(probabilities: Float64Array, count: number): number[] {
  const labels: number[] = [];
  probabilities.forEach((probability, label) => {
    let rank = labels.length;
    while (rank > 0 && probabilities[labels[rank - 1]] < probability) rank--;
    if (rank >= count) return;
    labels.splice(rank, 0, label);
    if (labels.length > count) labels.pop();
  });
  return labels;
}
