import { DAY_MS } from "../numbers.js";
import { sortNumbers } from "../sort.js";

// Counts the distinct ids in the log without keeping them all. It keeps the smallest hashes, which are a random sample.

export interface IdSample {
  /** Every logged id whose hash is below this is kept. Hashes are fractions of 1. */
  below: number;
  hashes: Float64Array;
  /** The day on which each was last logged, in days since 1970. */
  days: Uint16Array;
}

export interface DistinctCount {
  count: number;
  /** Set if there are too many ids to count. The count is then within about 1%. */
  isEstimate?: true;
}

const MOST_KEPT = 100_000;

export const NO_IDS: IdSample = { below: 1, hashes: new Float64Array(), days: new Uint16Array() };

/** `added` gives the full hashes that were logged on each day. Ids that were last logged before `since` are dropped. */
export function updateSample(
  sample: IdSample,
  added: [day: string, hashes: BigUint64Array][],
  since: string,
): IdSample {
  const numberOf = (day: string) => Date.parse(day) / DAY_MS;
  const lastDays = new Map(Array.from(sample.hashes, (hash, at) => [hash, sample.days[at]]));
  let { below } = sample;
  const trim = () => {
    below = sortNumbers(Float64Array.from(lastDays.keys())).at(MOST_KEPT) ?? below;
    for (const hash of lastDays.keys()) if (hash >= below) lastDays.delete(hash);
  };
  for (const [day, hashes] of added) {
    const [halves, number] = [new Uint32Array(hashes.buffer), numberOf(day)];
    for (let at = 0; at < halves.length; at += 2) {
      const hash = (halves[at + 1] + (halves[at] >>> 12) / 2 ** 20) / 2 ** 32;
      if (hash < below && lastDays.set(hash, Math.max(number, lastDays.get(hash) ?? 0)).size > 2 * MOST_KEPT) trim();
    }
  }
  const first = numberOf(since);
  for (const [hash, day] of lastDays) if (day < first) lastDays.delete(hash);
  trim();
  return { below, hashes: Float64Array.from(lastDays.keys()), days: Uint16Array.from(lastDays.values()) };
}

export function countOf({ below, hashes }: IdSample): DistinctCount {
  return { count: Math.round(hashes.length / below), ...(below < 1 && { isEstimate: true }) };
}
