import { stringify } from "yaml";
import { DropfitError } from "../../errors.js";
import { inferSchema } from "../../formats/inference/infer-schema.js";
import { surveySlice } from "../../formats/inference/survey.js";
import { layOut } from "../../formats/layout.js";
import { readSlice } from "../../formats/read-slice.js";
import { USUAL_CLASSES } from "../../limits.js";
import { formatCount } from "../../numbers.js";
import type { SourceFile } from "../../storage/store.js";
import type { ColumnProfile } from "../../table/profile/column-profile.js";
import { profileTable } from "../../table/profile/profile.js";
import { shownProfile } from "../../table/profile/shown.js";
import type { Workspace } from "../../table/workspace.js";
import { withoutData } from "../../told-errors.js";
import { warning } from "../../warnings.js";
import type { Run } from "../run.js";

/**
 * Adds column counts and a suggested recipe to the record of a run that is failing for lack of a usable recipe.
 * Only the start of a large table is profiled. Resolves to `error`, for the caller to throw.
 */
export async function suggestFor(
  run: Run,
  ws: Workspace,
  files: SourceFile[],
  error: DropfitError,
): Promise<DropfitError> {
  const { record } = run;
  try {
    const layout = await layOut(files, record.recipe?.read ?? {});
    const schema = inferSchema(layout, [await surveySlice(ws, files, layout, 0)]);
    for await (const { table } of readSlice(ws, files, layout, schema, 0)) {
      record.rows = { ...record.rows, read: table.rowCount, kept: table.rowCount };
      const profile = await profileTable(ws, table);
      // With no task, nothing says which columns are about people.
      record.profile = shownProfile(profile);
      record.suggestedRecipe = suggestRecipe(profile);
      break;
    }
  } catch (unreadable) {
    if (!(unreadable instanceof DropfitError)) throw unreadable;
    record.warnings.push(warning("DataUnreadable", withoutData(unreadable).message, unreadable.place));
  }
  return error;
}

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
  return type === "text" ? distinct <= USUAL_CLASSES && !isUnique : !(integer && isUnique);
}

function targetLine({ name, type, distinct }: ColumnProfile): string {
  const value = stringify(name, { lineWidth: 0, blockQuote: false }).trimEnd();
  const values = `${formatCount(distinct)} ${type === "number" ? "different numbers" : "classes"}`;
  return `target: ${/[\n\r]/.test(name) ? JSON.stringify(name) : value} # ${values}`;
}
