import type { Recipe } from "../recipe/recipe.js";
import { attachRowIds, drawSql } from "./row-ids.js";
import { countRows } from "./transfer.js";
import type { Table, Workspace } from "./workspace.js";

export { readRowIds, rowIdScheme } from "./row-ids.js";

/** A row's side follows from the seed and its id alone. Both sides are views of `table`, read in order of id. */
export async function splitRows(
  ws: Workspace,
  table: Table,
  split: Recipe["split"],
): Promise<{ train: Table; test: Table }> {
  const { rows, ids } = await attachRowIds(ws, table);
  const trains = drawSql("split", split.seed, split.train);
  const trainRows = await countRows(ws, `${ids} WHERE ${trains}`);
  const side = (condition: string, rowCount: number) => ({
    sql: `(SELECT * FROM ${rows} WHERE ${condition})`,
    columns: table.columns,
    rowCount,
  });
  return { train: side(trains, trainRows), test: side(`NOT ${trains}`, table.rowCount - trainRows) };
}
