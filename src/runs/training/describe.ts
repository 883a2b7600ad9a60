import type { Table, Workspace } from "../../data/workspace.js";
import type { ChartRecipe } from "../../recipe/recipe.js";
import { gatherDataCharts, type DataCharts } from "../../report/data-section.js";
import type { ReadyTask } from "./assemble.js";
import type { Run } from "./run.js";

/** Gathers the data half of the report while the rows are at hand. No model depends on it. */
export async function describeRows(
  { record }: Run,
  ws: Workspace,
  table: Table,
  { charts, tasks }: { charts: ChartRecipe[]; tasks: ReadyTask[] },
): Promise<DataCharts> {
  const { profile = [] } = record;
  const targets = tasks.map(({ plan: { target, columns } }) => ({
    target: target.name,
    kind: target.kind,
    features: columns.slice(1),
  }));
  const gathered = await gatherDataCharts(ws, table, { profile, charts, targets });
  record.warnings.push(...gathered.warnings);
  return gathered;
}
