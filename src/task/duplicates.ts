// Finds duplicate rows. A model can memorise a row, so a duplicate among the test rows inflates its score. But where a
// table has few possible rows, repeats are natural, and new data will bring them too.

import { setImmediate } from "node:timers/promises";
import { columnOf } from "../features/encoding.js";
import { USUAL_CLASSES } from "../limits.js";
import { sum } from "../numbers.js";
import type { Frame } from "../table/frame.js";
import { previousCopies } from "../table/hashing/copies.js";
import { hashRows } from "../table/hashing/row-hashes.js";
import { rowsWhere } from "./labelled-rows.js";

/** Duplicates count only if there are this many times as many as chance would give. */
const BEYOND_CHANCE = 4;
/** A row that makes up more of the table than this is a common one, unless it has only a few copies. */
const COMMON = { share: 0.05, copies: 10 };

/** In grouped counts, many rows share their features with another, and hardly any of those share its class too. */
const COUNTED = { leastShare: 0.02, mostRepeats: 0.05 };

export interface Copies {
  /** [row] The first row that it duplicates, or itself. Row numbers continue from one frame to the next. */
  originals: Uint32Array;
  /** The rows that repeat an earlier one. */
  count: number;
}

/** The columns by which rows are compared. */
export interface ComparedColumns {
  features: string[];
  targets: string[];
}

/**
 * `identities` hashes all of each row's values, if the table has other columns too. Rows that differ in those are
 * distinct.
 */
export async function findCopies(
  frames: Frame[],
  { features, targets }: ComparedColumns,
  identities?: BigUint64Array,
): Promise<Copies | undefined> {
  const hashes = identities ?? hashColumns(frames, features);
  const byFeatures = await firstAlike(hashes);
  const rowCount = byFeatures.length;
  let lone = 0;
  while (lone < rowCount && byFeatures[lone] === lone) lone++;
  if (lone === rowCount) return undefined;
  const originals = identities ? byFeatures : await firstAlike(hashColumns(frames, targets, hashes));
  const sizes = new Uint32Array(rowCount);
  for (let row = 0; row < rowCount; row++) sizes[originals[row]]++;
  const most = Math.max(COMMON.share * rowCount, COMMON.copies);
  let [repeated, conflicts] = [0, 0];
  for (let row = 0; row < rowCount; row++) {
    if (sizes[row] > 1 && sizes[row] <= most) repeated++;
    // Rows with the same features but another target show that the features repeat naturally.
    if (sizes[row] > 0 && byFeatures[row] !== row) conflicts++;
  }
  const unexplained = repeated / BEYOND_CHANCE - conflicts;
  if (unexplained <= 0) return undefined;
  const distinct = rowsWhere(rowCount, (row) => sizes[row] > 0);
  if (unexplained <= (await chanceRepeats(frames, features, targets, distinct))) return undefined;
  const own = originals.map((original, row) => (sizes[original] > most ? row : original));
  return { originals: own, count: own.filter((original, row) => original !== row).length };
}

/**
 * Finds the cells of a table of grouped counts, which has one weighted row for each class of each combination of
 * features. A model that learns a cell's "yes" row alone is sure of the wrong answer for its "no" row.
 */
export async function findCountedCells(
  frame: Frame,
  { features, targets }: ComparedColumns,
): Promise<Copies | undefined> {
  const repeatsIn = (firsts: Uint32Array) => firsts.filter((first, row) => first !== row).length;
  const hashes = hashColumns([frame], features);
  const originals = await firstAlike(hashes);
  const count = repeatsIn(originals);
  if (count < COUNTED.leastShare * frame.rowCount) return undefined;
  const outcomes = new Set(hashColumns([frame], targets)).size;
  const repeats = repeatsIn(await firstAlike(hashColumns([frame], targets, hashes)));
  const isCounted =
    outcomes <= USUAL_CLASSES && 2 * outcomes <= frame.rowCount && repeats <= COUNTED.mostRepeats * count;
  return isCounted ? { originals, count } : undefined;
}

/** Estimates how many of the distinct rows would be duplicated by chance, if the columns were independent. */
async function chanceRepeats(frames: Frame[], features: string[], targets: string[], distinct: Uint32Array) {
  const matches = new Float64Array(distinct.length).fill(distinct.length);
  const alike = new Int32Array(distinct.length);
  for (const name of [...features, ...targets]) {
    const values = countAlike(hashColumns(frames, [name]), distinct, alike);
    // A class may be determined by the features, so it does not count as an independent column.
    if (targets.includes(name) && values <= USUAL_CLASSES) continue;
    for (let at = 0; at < matches.length; at++) matches[at] *= (alike[at] - 1) / (distinct.length - 1 || 1);
    if (sum(matches) < 1 / BEYOND_CHANCE ** 2) break;
    await setImmediate();
  }
  for (let at = 0; at < matches.length; at++) matches[at] = -Math.expm1(-matches[at]) / 2;
  return sum(matches);
}

/** Fills `alike` with how many of the rows share each one's hash, and gives how many hashes differ. */
function countAlike(hashes: BigUint64Array, rows: Uint32Array, alike: Int32Array): number {
  const words = new Int32Array(hashes.buffer);
  // An open-addressed table of hashes and counts. A Map would take several times the memory, and hold too few.
  const mask = 2 ** Math.ceil(Math.log2(1.5 * rows.length)) - 1;
  const table = new Int32Array(2 * (mask + 1));
  let values = 0;
  for (let at = 0; at < rows.length; at++) {
    const hash = words[2 * rows[at] + 1];
    let slot = hash & mask;
    while (table[2 * slot + 1] > 0 && table[2 * slot] !== hash) slot = (slot + 1) & mask;
    table[2 * slot] = hash;
    if (table[2 * slot + 1]++ === 0) values++;
    alike[at] = slot;
  }
  for (let at = 0; at < rows.length; at++) alike[at] = table[2 * alike[at] + 1];
  return values;
}

function hashColumns(frames: Frame[], names: string[], earlier?: BigUint64Array): BigUint64Array {
  return hashRows(
    frames.map((frame) => ({ ...frame, columns: names.map((name) => columnOf(frame, name)) })),
    earlier,
  );
}

/** Returns, for each row, the first row that has the same hash. */
async function firstAlike(hashes: BigUint64Array): Promise<Uint32Array> {
  const firsts = await previousCopies(hashes);
  for (let row = 0; row < firsts.length; row++) firsts[row] = firsts[firsts[row]];
  return firsts;
}
