// The prepare stage of a plain local file that is used as it stands. Its rows go straight to columns, and its table is
// only a view of the file, so DuckDB reads it only if some SQL turns out to be needed.

import { checkUnchanged } from "../formats/bytes.js";
import type { Survey } from "../formats/inference/survey.js";
import { plainInput } from "../formats/plain-input.js";
import { parseTable } from "../formats/text/parse-table.js";
import { deriveRows, keepsEveryRow } from "../sql/selection.js";
import type { SourceFile } from "../storage/store.js";
import type { Workspace } from "../table/workspace.js";
import type { Prepared } from "./prepare.js";
import type { CheckedPlan } from "./run-plan.js";

/** Undefined where the rows must be loaded into DuckDB. */
export async function prepareInPlace(
  ws: Workspace,
  files: SourceFile[],
  plan: CheckedPlan,
  surveys: Survey[],
  abortSignal?: AbortSignal,
): Promise<Prepared | undefined> {
  const { recipe, schema, capacity, keep } = plan;
  const needsSql = !keepsEveryRow(recipe) || recipe.derive.length + recipe.charts.length > 0;
  if (needsSql || capacity || schema.columns.length > ws.widestInMemory) return undefined;
  const input = plainInput(ws, files, plan, surveys);
  if (!input) return undefined;
  const view = await deriveRows(ws, input.rows, recipe, keep);
  const parsed = await parseTable(ws, input.file, view.columns, abortSignal);
  await checkUnchanged(files[0]);
  if (!parsed) return undefined;
  ws.parsed.set(view.sql, parsed);
  const rowCount = parsed.hashes.length;
  return {
    table: { ...view, rowCount },
    tally: { read: rowCount, skipped: 0, kept: rowCount, sampled: rowCount, removed: [] },
  };
}
