// The best cut of a run of bins by second-order gain, G² / (H + λ) summed over the two sides. With every hessian
// equal to the row's weight this is the fall in variance, and for labels of 0 and 1 half the fall in Gini impurity.

import { CELL_BYTES, countShift } from "./layout";
import { gradientOf, hessianOf, l2, minHessian, minRows, NOISE, Proposal } from "./rules";

/** `count` bins in order, then a loose one that may join either side. `total` is the sum of them all. */
export function proposeByGradient(bins: usize, count: i32, total: v128, penalty: f64, proposal: Proposal): void {
  const loose = v128.load(bins + count * CELL_BYTES);
  const unsplit = (gradientOf(total) * gradientOf(total)) / (hessianOf(total) + l2);
  const toBeat = unsplit * (1 + NOISE);
  proposal.gain = toBeat;
  proposal.looseLeft = 0;
  scan(bins, count, i64x2.splat(0), total, penalty, proposal);
  if (v128.any_true(loose)) proposal.looseLeft = i32(scan(bins, count, loose, total, penalty, proposal));
  proposal.gain = proposal.gain > toBeat ? proposal.gain - unsplit : 0;
}

/** Moves one bin after another to a left side that starts as `head`. Says whether it bettered the proposal. */
function scan(bins: usize, count: i32, head: v128, total: v128, penalty: f64, proposal: Proposal): bool {
  const hessianBits = (i64(1) << countShift) - 1;
  // The count is in the top bits, so counts can be compared without being unpacked.
  const fewest = u64(minRows) << countShift;
  const lightest = i64(Math.ceil(minHessian));
  const totalPacked = i64x2.extract_lane(total, 1);
  const end = bins + count * CELL_BYTES;
  let gradient = i64x2.extract_lane(head, 0);
  let packed = i64x2.extract_lane(head, 1);
  let at = bins;
  for (; at < end; at += CELL_BYTES) {
    const next = packed + load<i64>(at, 8);
    if (u64(next) >= fewest && (next & hessianBits) >= lightest) break;
    gradient += load<i64>(at);
    packed = next;
  }

  const totalGradient = gradientOf(total);
  const totalWeight = hessianOf(total) + 2 * penalty;
  const heaviest = (totalPacked & hessianBits) - lightest;
  let best = proposal.gain;
  let bestAt: usize = 0;
  for (; at < end; at += CELL_BYTES) {
    gradient += load<i64>(at);
    packed += load<i64>(at, 8);
    if (u64(totalPacked - packed) < fewest || (packed & hessianBits) > heaviest) break;
    const left = f64(gradient);
    const right = totalGradient - left;
    const leftWeight = f64(packed & hessianBits) + penalty;
    const rightWeight = totalWeight - leftWeight;
    const score = (left * left * rightWeight + right * right * leftWeight) / (leftWeight * rightWeight);
    if (score > best) {
      best = score;
      bestAt = at;
    }
  }
  if (bestAt == 0) return false;
  proposal.gain = best;
  proposal.cut = i32((bestAt - bins) / CELL_BYTES) + 1;
  return true;
}
