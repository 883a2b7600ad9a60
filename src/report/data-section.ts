// What the report needs from the rows themselves. It is gathered while they are at hand, as a small piece of JSON,
// and drawn later, perhaps on another instance. Nothing here loads the chart library.

import type { ColumnProfile } from "../data/profile.js";
import type { ColumnSchema } from "../data/schema.js";
import { emptyTableSql } from "../data/sql.js";
import { dropTable } from "../data/transfer.js";
import type { Table, Workspace } from "../data/workspace.js";
import { messageOf, type Notice } from "../errors.js";
import type { ChartRecipe } from "../recipe/recipe.js";
import { resolveChart } from "./gather/chart-source.js";
import type { Chart } from "./gather/chart.js";
import { gatherChart } from "./gather/recipe-charts.js";
import { gatherRelations, type Target, type TargetRelations } from "./gather/relations.js";

export interface DataCharts {
  /** Those that the recipe asks for. */
  charts: Chart[];
  targets: TargetRelations[];
  warnings: Notice[];
}

const MOST_CHARTS = 48;
const MOST_TARGETS = 12;

/** A chart that cannot be made becomes a warning: it is no reason to lose a run. */
export async function gatherDataCharts(
  ws: Workspace,
  table: Table,
  { profile, charts, targets }: { profile: ColumnProfile[]; charts: ChartRecipe[]; targets: Target[] },
): Promise<DataCharts> {
  const gathered: DataCharts = { charts: [], targets: [], warnings: [] };
  for (const [index, chart] of charts.slice(0, MOST_CHARTS).entries()) {
    try {
      const source = await resolveChart(ws, table, chart);
      gathered.charts.push(await gatherChart(ws, source));
      if (source.table !== table) await dropTable(ws, source.table);
    } catch (error) {
      gathered.warnings.push({ code: "ChartFailed", message: problemWith(index, error) });
    }
  }
  if (charts.length > MOST_CHARTS) {
    const message = `The recipe asks for ${charts.length} charts, and the report draws the first ${MOST_CHARTS}.`;
    gathered.warnings.push({ code: "TooManyCharts", message });
  }
  gathered.targets = await gatherRelations(ws, table, profile, targets.slice(0, MOST_TARGETS));
  return gathered;
}

/** The mistakes in a recipe's charts. It reads no row. */
export async function checkCharts(ws: Workspace, columns: ColumnSchema[], charts: ChartRecipe[]): Promise<string[]> {
  const problems: string[] = [];
  for (const [index, chart] of charts.entries()) {
    try {
      await resolveChart(ws, { sql: emptyTableSql(columns), columns, rowCount: 0 }, chart);
    } catch (error) {
      problems.push(problemWith(index, error));
    }
  }
  return problems;
}

function problemWith(index: number, error: unknown): string {
  return `charts[${index}]: ${messageOf(error)}`;
}
