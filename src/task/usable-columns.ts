// Leaves out the columns that no model can learn from: ids, constants, and free text unless the models can read it.

import { DropfitError } from "../errors.js";
import { areClockTimes } from "../features/clock.js";
import { unspacedShare } from "../features/text/terms.js";
import type { Target } from "../model/target.js";
import { sum } from "../numbers.js";
import type { ColumnProfile } from "../table/profile/column-profile.js";
import { warning, type Warning } from "../warnings.js";
import { isNamedAsCode, isNamedAsId, isNamedAsPlaceOrKind, isNamedAsTime, mayNamePeople } from "./column-names.js";
import type { TaskColumns } from "./columns.js";
import { identityOf } from "./repeated-ids.js";
import { AN_ID, CONSTANT, describeLeftOut, EMPTY, type LeftOut } from "./setup.js";

/** Text that hardly ever repeats teaches nothing about new rows. Free text is recognised even if it repeats more. */
const MOST_DISTINCT_SHARE_OF_CATEGORY = 0.8;
const MOST_DISTINCT_SHARE_OF_PHRASES = 0.2;
const FEWEST_WORDS_IN_PROSE = 5;
const MOST_STOCK_PHRASES = 100;
/** This is the assumed word length in scripts that put no spaces between words. */
const CHARACTERS_PER_WORD = 2;
/** Letters make up at least this share of free text, spaces aside. An account number in groups of digits has fewer. */
const LEAST_SHARE_OF_LETTERS = 0.5;
/** Every thread holds a copy of the texts, so only this many characters are read for a task. */
const MOST_CHARACTERS = 64_000_000;
const CHARACTERS_BESIDE_TEXT = 32;

/** Short text may be read for its words if it has this many, on average. */
const FEWEST_WORDS_IN_PHRASE = 1.5;
const WORD_OF_LETTERS = /(?<![\p{L}\p{M}\p{N}])[\p{L}\p{M}]{2,}(?![\p{L}\p{M}\p{N}])/gu;
const PROPER_NAME = /^\p{Lu}\S*( \p{Lu}\S*){1,2}$/u;

/** In fewer rows, measurements are too often all different by chance. */
const FEWEST_ROWS_FOR_NUMBERED_ID = 20;
/** A serial number has gaps where rows were removed, but spans no more than this many numbers for each row. */
const WIDEST_SERIAL = 10;
/** If chance predicts this many repeats, a real measurement has at least one, 999 times in 1,000. */
const TELLING_REPEATS = 7;
/** Numbers that a counter issued fill this share of their range, or all have the same number of digits, at least these. */
const ISSUED = { density: 0.5, digits: 4 };
/** Evenly spaced numbers stray from a line by this share of their range over the root of their count. Random ones stray four times as far. */
const EVEN_SPACING = 0.2;

export interface UsableColumns {
  features: string[];
  freeText: string[];
  leftOut: LeftOut[];
  /** The columns that pass for ids or categories, unless the target shows them to be amounts or free text. */
  doubtful: string[];
}

/** Splits the candidates into features and columns that no model can learn from, or that are `ruledOut` already. */
export function usableColumns(
  { candidates, named, categorical, readsText }: TaskColumns,
  profile: ColumnProfile[],
  ruledOut: LeftOut[] = [],
): UsableColumns {
  const judged = new Set(candidates.filter((name) => !named.includes(name)));
  const readable = profile.filter(({ name }) => readsText && candidates.includes(name) && !categorical.includes(name));
  const texts = readable.filter(hasWords);
  const phrases = readable.filter((own) => !texts.includes(own) && mayBePhrases(own));
  const affordable = withinMemory(texts, phrases);
  const flawIn = (own: ColumnProfile) => {
    if (identityOf(own) === "person") return AN_ID;
    if (!texts.includes(own)) return flawOf(own, candidates.length);
    return affordable.includes(own) ? undefined : "too much free text";
  };
  const leftOut = profile.flatMap((own) => {
    const reason = judged.has(own.name) && (ruledOut.find(({ column }) => column === own.name)?.reason ?? flawIn(own));
    return reason ? [{ column: own.name, reason }] : [];
  });
  const features = candidates.filter((name) => !leftOut.some(({ column }) => column === name));
  const doubtful = [
    ...phrases.filter((own) => affordable.includes(own)),
    ...profile.filter((own) => judged.has(own.name) && mayBeAmount(own, candidates.length)),
  ].filter(
    (own) =>
      identityOf(own) !== "person" && !(judged.has(own.name) && ruledOut.some(({ column }) => column === own.name)),
  );
  return {
    features,
    freeText: texts.map(({ name }) => name).filter((name) => features.includes(name)),
    leftOut,
    doubtful: doubtful.map(({ name }) => name),
  };
}

/** Whether the column is free text in any script, rather than an id with spaces in it. */
export function hasWords(profile: ColumnProfile): boolean {
  const { type, distinct, meanWords = 1, meanLength = 0, top = [] } = profile;
  if (type !== "text" || distinct < 2) return false;
  const sample = top.map(({ value }) => String(value).replace(/\s/g, "")).join("");
  const letters = sample.replace(/[^\p{L}\p{M}]/gu, "");
  const words = Math.max(meanWords, (unspacedShare(sample) * meanLength) / CHARACTERS_PER_WORD);
  return (
    letters.length >= LEAST_SHARE_OF_LETTERS * sample.length &&
    flawOfText({ ...profile, meanWords: words }) === "free text"
  );
}

/** Whether the column holds varied texts of a few words. People's names are such texts too, and are never read. */
function mayBePhrases({ name, type, rows, missing, distinct, top = [] }: ColumnProfile): boolean {
  const share = distinct / (rows - missing);
  const isVaried = share > MOST_DISTINCT_SHARE_OF_CATEGORY || areVariedPhrases(distinct, share);
  if (type !== "text" || !isVaried || mayNamePeople(name)) return false;
  const texts = top.map(({ value }) => String(value));
  if (texts.filter((text) => PROPER_NAME.test(text)).length > texts.length / 2 && !isNamedAsPlaceOrKind(name))
    return false;
  const wordsIn = (text: string) =>
    Math.max(
      text.match(WORD_OF_LETTERS)?.length ?? 0,
      Math.floor((unspacedShare(text) * text.length) / CHARACTERS_PER_WORD),
    );
  return sum(texts.map(wordsIn)) >= FEWEST_WORDS_IN_PHRASE * texts.length;
}

function areVariedPhrases(distinct: number, share: number): boolean {
  return distinct > MOST_STOCK_PHRASES && share > MOST_DISTINCT_SHARE_OF_PHRASES;
}

/** Keeps as many text columns as fit in memory: from each list in turn, the smallest first. */
function withinMemory(...lists: ColumnProfile[][]): ColumnProfile[] {
  const sizeOf = ({ distinct, meanLength = 0 }: ColumnProfile) => distinct * (meanLength + CHARACTERS_BESIDE_TEXT);
  let total = 0;
  return lists
    .flatMap((texts) => texts.toSorted((a, b) => sizeOf(a) - sizeOf(b)))
    .filter((own) => (total += sizeOf(own)) <= MOST_CHARACTERS);
}

function flawOf(profile: ColumnProfile, candidateCount: number): string | undefined {
  const { type, distinct, missing } = profile;
  if (distinct === 0) return EMPTY;
  // A single value with some missing is not constant, because being missing may be predictive.
  if (distinct === 1) return missing === 0 ? CONSTANT : undefined;
  if (type === "text") return flawOfText(profile);
  return isNumberedId(profile, candidateCount) ? AN_ID : undefined;
}

function flawOfText({ rows, missing, distinct, meanWords = 1, top = [] }: ColumnProfile): string | undefined {
  if (areClockTimes(top.map(({ value }) => String(value)))) return undefined;
  const isProse = meanWords >= FEWEST_WORDS_IN_PROSE;
  const share = distinct / (rows - missing);
  if (share > MOST_DISTINCT_SHARE_OF_CATEGORY) return isProse ? "free text" : AN_ID;
  return isProse && areVariedPhrases(distinct, share) ? "free text" : undefined;
}

/** Whether the column holds whole numbers that hardly repeat, and either is named like an id or numbers the rows. */
function isNumberedId(profile: ColumnProfile, candidateCount: number): boolean {
  const { name, type, integer } = profile;
  if (type !== "number" || !integer || !hardlyRepeats(profile)) return false;
  return isNamedAsCode(name) || isNamedAsId(name) || (candidateCount > 1 && !isNamedAsTime(name) && isSerial(profile));
}

export function hardlyRepeats({ rows, distinct }: ColumnProfile): boolean {
  return rows >= FEWEST_ROWS_FOR_NUMBERED_ID && distinct > MOST_DISTINCT_SHARE_OF_CATEGORY * rows;
}

/** An id predicts the target too if the file was sorted by it, so numbers that a counter plainly issued get no trial. */
function mayBeAmount(profile: ColumnProfile, candidateCount: number): boolean {
  if (!isNumberedId(profile, candidateCount)) return false;
  const { name, distinct, min = NaN, max = NaN, quantiles = [] } = profile;
  const span = max - min;
  const offLine = quantiles.map((value, at) => Math.abs((value - min) / span - at / (quantiles.length - 1)));
  const isIssued =
    distinct >= ISSUED.density * span ||
    Math.max(...offLine) <= EVEN_SPACING / Math.sqrt(distinct) ||
    (String(min).length >= ISSUED.digits && String(min).length === String(max).length);
  return !(isIssued && (isSerial(profile) || isNamedAsId(name)));
}

/** Wherever it starts, a serial number avoids the repeats that chance would give a measurement of its range. */
function isSerial({ rows, distinct, distinctIsEstimate, min = NaN, max = NaN }: ColumnProfile): boolean {
  const span = max - min + 1;
  const byChance = rows + span * Math.expm1(-rows / span);
  const slack = distinctIsEstimate ? byChance / 3 : byChance / 10;
  return span <= WIDEST_SERIAL * rows && byChance >= TELLING_REPEATS && rows - distinct <= slack;
}

export function leftOutWarnings(target: Target, leftOut: LeftOut[]): Warning[] {
  if (leftOut.length === 0) return [];
  const message = `Left out of the features for "${target.name}": ${describeLeftOut(leftOut)}. To use such a column, list it under \`include\`.`;
  const columns = leftOut.map(({ column }) => column);
  return [warning("ColumnsLeftOut", message, { columns, remedy: { include: columns } })];
}

export function noFeatures(target: Target, leftOut: LeftOut[]): DropfitError {
  const reasons = leftOut.map(({ column, reason }) => ` "${column}" is ${reason}.`).join("");
  return new DropfitError(
    "NoFeatures",
    `No column is left to predict "${target.name}" from.${reasons} Add columns, or name some under \`include\`.`,
    leftOut.length > 0 ? { column: target.name, remedy: { include: leftOut.map(({ column }) => column) } } : {},
  );
}
