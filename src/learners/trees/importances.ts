import { sum } from "../../numbers.js";
import type { GrownTree } from "./grower.js";

/** Each feature's share of the gain. As in MLlib, a forest's trees count equally, and boosted ones by their gain. */
export function importancesOf(grown: GrownTree[], featureCount: number, weighTrees: "equally" | "byGain"): number[] {
  const totals = new Array<number>(featureCount).fill(0);
  for (const { tree, gains } of grown) {
    const divisor = weighTrees === "equally" ? sum(gains) : 1;
    if (divisor > 0) gains.forEach((gain, split) => (totals[tree.features[split]] += gain / divisor));
  }
  const total = sum(totals);
  return totals.map((gain) => (total > 0 ? gain / total : 0));
}
