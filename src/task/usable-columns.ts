// Leaves out the columns that no model can learn from: ids, constants and free text.

import { areClockTimes } from "../features/clock.js";
import type { ColumnProfile } from "../table/profile/column-profile.js";
import type { TaskColumns } from "./columns.js";
import type { LeftOut } from "./setup.js";

/** Text that hardly ever repeats teaches nothing about new rows. Prose need not even be that varied. */
const MOST_DISTINCT_SHARE_OF_CATEGORY = 0.8;
const MOST_DISTINCT_SHARE_OF_PHRASES = 0.2;
const FEWEST_WORDS_IN_PROSE = 5;
const MOST_STOCK_PHRASES = 100;

/** In fewer rows, measurements are too often all different by chance. */
const FEWEST_ROWS_FOR_NUMBERED_ID = 20;
const LEAST_DISTINCT_SHARE_OF_ID = 0.95;
const ID_WORD = /\b(id|key|index|idx|serial|row|rownames|no|nr|number|code|unnamed)\W*\d*$|^(id|column ?[01]|c0)\b/i;
/** With no break before its "id", a name needs a noun to tell it from "amountpaid". */
const JOINED_ID =
  /(account|client|customer|employee|invoice|item|member|order|patient|product|record|session|transaction|user)id$/i;

/** A count of all the rows has gaps where rows went to the test side, but no more than this many times as many. */
const WIDEST_ROW_COUNT = 2;
const LATEST_FIRST_ROW = 10;

/** Splits the candidates into features and columns that no model can learn from. */
export function usableColumns(
  { candidates, named }: TaskColumns,
  profile: ColumnProfile[],
): { features: string[]; leftOut: LeftOut[] } {
  const judged = new Set(candidates.filter((name) => !named.includes(name)));
  const leftOut = profile.flatMap((own) => {
    const reason = judged.has(own.name) && flawOf(own, candidates.length);
    return reason ? [{ column: own.name, reason }] : [];
  });
  return { features: candidates.filter((name) => !leftOut.some(({ column }) => column === name)), leftOut };
}

function flawOf(profile: ColumnProfile, candidateCount: number): string | undefined {
  const { type, distinct, missing } = profile;
  if (distinct === 0) return "empty";
  // One value with gaps is no constant: the gaps may tell something.
  if (distinct === 1) return missing === 0 ? "constant" : undefined;
  if (type === "text") return flawOfText(profile);
  return type === "number" && isNumberedId(profile, candidateCount) ? "an id" : undefined;
}

function flawOfText({ rows, missing, distinct, meanWords = 1, top = [] }: ColumnProfile): string | undefined {
  if (areClockTimes(top.map(({ value }) => String(value)))) return undefined;
  const isProse = meanWords >= FEWEST_WORDS_IN_PROSE;
  const share = distinct / (rows - missing);
  if (share > MOST_DISTINCT_SHARE_OF_CATEGORY) return isProse ? "free text" : "an id";
  return isProse && distinct > MOST_STOCK_PHRASES && share > MOST_DISTINCT_SHARE_OF_PHRASES ? "free text" : undefined;
}

/** Whole numbers that hardly repeat, and that either go by an id's name or just count the rows. */
function isNumberedId(profile: ColumnProfile, candidateCount: number): boolean {
  const { name, rows, distinct, distinctIsEstimate, integer, min = NaN, max = NaN } = profile;
  if (!integer || rows < FEWEST_ROWS_FOR_NUMBERED_ID || distinct < LEAST_DISTINCT_SHARE_OF_ID * rows) return false;
  const words = name
    .replace(/([a-z])([A-Z])/g, "$1 $2")
    .replaceAll("_", " ")
    .trim();
  const countsRows =
    (distinctIsEstimate ?? distinct === rows) && min >= 0 && min <= LATEST_FIRST_ROW && max <= WIDEST_ROW_COUNT * rows;
  return ID_WORD.test(words) || JOINED_ID.test(words) || (countsRows && candidateCount > 1);
}
