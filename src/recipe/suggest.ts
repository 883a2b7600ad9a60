import { stringify } from "yaml";
import type { ColumnProfile } from "../data/profile.js";
import { LIMITS } from "../limits.js";
import { formatCount } from "../numbers.js";

const TARGET_WORDS = /^(y|class)$|target|label|outcome|churn/i;
const MOST_ALTERNATIVES = 20;

/** A recipe to start from, as YAML. The target is a guess, so the other candidates follow as comments. */
export function suggestRecipe(profile: ColumnProfile[]): string {
  const candidates = profile.filter(couldBeTarget);
  // Tables tend to end with what is to be predicted.
  const guess = candidates.findLast(({ name }) => TARGET_WORDS.test(name)) ?? candidates.at(-1) ?? profile.at(-1);
  const others = candidates.filter((column) => column !== guess).slice(-MOST_ALTERNATIVES);
  const lines = [
    "# The column to predict. This is a guess: change it if it is wrong.",
    guess ? targetLine(guess) : "target:",
    ...(others.length > 0 ? ["", "# Other columns that could be predicted:"] : []),
    ...others.map((column) => `# ${targetLine(column)}`),
    "",
    "# Leave out any column that would not be known yet when a prediction is wanted:",
    "# exclude: []",
  ];
  return `${lines.join("\n")}\n`;
}

function couldBeTarget({ type, distinct, distinctIsEstimate, rows, missing, integer }: ColumnProfile): boolean {
  const isUnique = distinctIsEstimate ?? distinct === rows - missing;
  if (distinct < 2 || type === "timestamp") return false;
  return type === "text" ? distinct <= LIMITS.classes && !isUnique : !(integer && isUnique);
}

function targetLine({ name, type, distinct }: ColumnProfile): string {
  const value = stringify(name, { lineWidth: 0, blockQuote: false }).trimEnd();
  const values = `${formatCount(distinct)} ${type === "number" ? "different numbers" : "classes"}`;
  return `target: ${/[\n\r]/.test(name) ? JSON.stringify(name) : value} # ${values}`;
}
