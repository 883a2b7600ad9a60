import { layOut } from "../../data/read/layout.js";
import { readTable } from "../../data/read/table.js";
import { checkSelection } from "../../data/selection.js";
import type { Workspace } from "../../data/workspace.js";
import { matchName } from "../../names.js";
import type { SourceFile } from "../../storage/store.js";
import { columnsWanted } from "../../tuning/check.js";
import type { CheckedPlan } from "./check.js";
import { select } from "./prepare.js";
import type { GivenTest } from "./sides.js";

/** Reads test rows by the training data's schema, and derives and filters them alike. They are never sampled. */
export async function readTestFile(ws: Workspace, files: SourceFile[], plan: CheckedPlan): Promise<GivenTest> {
  const { recipe, schema } = plan;
  const selection = await checkSelection(ws, schema.columns, recipe);
  const needed = selection.lineageOf([
    ...recipe.tasks.flatMap((task) => columnsWanted(task, selection.columns)),
    ...recipe.derive.map(({ name }) => name),
    ...recipe.where.flatMap((condition) => selection.columnsUsedBy(condition)),
  ]);
  // Columns that nothing needs are read where they are there, because a row's id comes from all of it.
  const { columns: present } = await layOut(files, recipe.read);
  const rawColumns = schema.columns.filter(
    ({ name }) => matchName(name, present) !== undefined || needed.columns.some((own) => own.name === name),
  );
  const batch = await readTable(ws, files, recipe.read, { expected: rawColumns });
  const unsampled = { ...recipe, sample: { ...recipe.sample, fraction: 1, withReplacement: false } };
  return { ...(await select(ws, batch, unsampled, plan.keep)), rawColumns };
}
