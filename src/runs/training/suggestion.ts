import { profileTable } from "../../data/profile.js";
import { layOut } from "../../data/read/layout.js";
import { readSlice } from "../../data/read/slice.js";
import { settleSchema, surveySlice } from "../../data/read/survey.js";
import type { Workspace } from "../../data/workspace.js";
import { DropfitError } from "../../errors.js";
import { suggestRecipe } from "../../recipe/suggest.js";
import type { SourceFile } from "../../storage/store.js";
import type { Run } from "./run.js";

/**
 * For a run that is about to fail for want of a usable recipe: puts the data's profile and a recipe that would work
 * in its record. Of a large table, it profiles the start. Resolves to `error`, to be thrown.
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
    const schema = settleSchema(layout, [await surveySlice(ws, files, layout, 0)]);
    for await (const { table } of readSlice(ws, files, layout, schema, 0)) {
      record.rows = { ...record.rows, read: table.rowCount, kept: table.rowCount };
      record.profile = await profileTable(ws, table);
      record.suggestedRecipe = suggestRecipe(record.profile);
      break;
    }
  } catch (unreadable) {
    if (!(unreadable instanceof DropfitError)) throw unreadable;
    record.warnings.push({ code: unreadable.code, message: unreadable.message });
  }
  return error;
}
