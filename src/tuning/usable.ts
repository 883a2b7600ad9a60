import type { Column, Frame, Numbers } from "../data/frame.js";
import type { ColumnProfile } from "../data/profile.js";
import { DropfitError } from "../errors.js";
import { columnOf } from "../features/encoding.js";
import { countLevels } from "../features/levels.js";
import { sum } from "../numbers.js";
import type { TaskColumns } from "./columns.js";
import type { TaskResult } from "./result.js";

/** Text in which most rows have a value all to themselves teaches nothing about new rows. */
const MOST_UNIQUE_SHARE = 0.7;
const FEWEST_WORDS_IN_PROSE = 5;
const MOST_STOCK_PHRASES = 100;

/** In fewer rows, measurements are too often all different by chance. */
const FEWEST_ROWS_FOR_NUMBERED_ID = 20;
const LEAST_DISTINCT_SHARE_OF_ID = 0.95;
const ID_WORD =
  /\b(id|key|index|idx|uuid|serial|row|rownames|no|nr|num|number|code|unnamed)\W*\d*$|^(id|column ?[01]|c0)\b/i;

const ID = "an id";

/** Splits the candidates into features and columns that a model cannot learn from. */
export function usableColumns(
  { target, candidates, named }: TaskColumns,
  train: Frame,
  profile: ColumnProfile[],
): { features: string[]; leftOut: TaskResult["leftOut"] } {
  const profiles = new Map(profile.map((own) => [own.name, own]));
  const leftOut = candidates.flatMap((column) => {
    const reason = named.includes(column)
      ? undefined
      : flawOf(columnOf(train, column), profiles.get(column), candidates.length);
    return reason ? [{ column, reason }] : [];
  });
  const features = candidates.filter((name) => !leftOut.some(({ column }) => column === name));
  if (features.length > 0) return { features, leftOut };
  const reasons = leftOut.map(({ column, reason }) => ` "${column}" is ${reason}.`).join("");
  throw new DropfitError(
    "NoFeatures",
    `No column is left to predict "${target}" from.${reasons} Add columns, or name some under \`features\`.`,
  );
}

function flawOf(column: Column, profile: ColumnProfile | undefined, candidateCount: number): string | undefined {
  if (column.type === "text") return flawOfText(column, profile?.meanWords ?? 1);
  const [first] = column.values;
  // One value with gaps is no constant: the gaps may tell something.
  if (column.values.every((value) => value === first)) return "constant";
  if (!column.values.some(Number.isFinite)) return "empty";
  return column.type === "number" && profile && isNumberedId(column.values, profile, candidateCount) ? ID : undefined;
}

function flawOfText(column: Extract<Column, { type: "text" }>, meanWords: number): string | undefined {
  const counts = countLevels(column).map(({ count }) => count);
  if (counts.length === 0) return "empty";
  if (counts[0] === column.codes.length) return "constant";
  const isProse = meanWords >= FEWEST_WORDS_IN_PROSE;
  const present = sum(counts);
  const uniqueShare = counts.filter((count) => count === 1).length / present;
  if (uniqueShare > MOST_UNIQUE_SHARE) return isProse ? "free text" : ID;
  return isProse && counts.length > Math.max(MOST_STOCK_PHRASES, present / 5) ? "free text" : undefined;
}

/** Whole numbers that hardly repeat, and that either go by an id's name or just count the rows. */
function isNumberedId(values: Numbers, profile: ColumnProfile, candidateCount: number): boolean {
  const { name, rows, distinct, min = NaN, max = NaN } = profile;
  if (rows < FEWEST_ROWS_FOR_NUMBERED_ID || distinct < LEAST_DISTINCT_SHARE_OF_ID * rows) return false;
  if (!values.every((value) => Number.isInteger(value) || Number.isNaN(value))) return false;
  const words = name
    .replace(/([a-z])([A-Z])/g, "$1 $2")
    .replaceAll("_", " ")
    .trim();
  const countsRows = (min === 0 || min === 1) && max - min + 1 === distinct;
  return ID_WORD.test(words) || (countsRows && candidateCount > 1);
}
