import { sum } from "../../numbers.js";
import { seededRandom } from "../../random.js";
import { classSizes } from "../class-sizes.js";
import type { TrainingSet } from "../learner.js";

/** Fewer rows than this say too little about when to stop. */
const FEWEST_HELD_OUT = 10;

/** Marks with 1 a share of each class's rows, rounded down so that every class is still learnt; or none, if too few. */
export function holdOut(data: TrainingSet, share: number, seed: number): Uint8Array | undefined {
  const { labels, classCount } = data;
  const given = data.holdOut?.(share);
  if (given) return sum(given) >= FEWEST_HELD_OUT && given.includes(0) ? given : undefined;
  const unseen = classCount > 0 ? classSizes(labels, classCount) : [labels.length];
  const wanted = unseen.map((size) => Math.floor(size * share));
  if (wanted.reduce((a, b) => a + b) < FEWEST_HELD_OUT) return undefined;
  const random = seededRandom(seed);
  const marks = new Uint8Array(labels.length);
  for (let row = 0; row < labels.length; row++) {
    const group = classCount > 0 ? labels[row] : 0;
    if (random() * unseen[group]-- >= wanted[group]) continue;
    marks[row] = 1;
    wanted[group]--;
  }
  return marks;
}
