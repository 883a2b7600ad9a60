import type { Sample } from "../recipe/recipe.js";
import { ROW_ID } from "./hidden-columns.js";
import { attachRowIds, drawSql } from "./row-ids.js";
import { createTable } from "./stored-tables.js";
import type { Table, Workspace } from "./workspace.js";

const NEGLIGIBLE_CHANCE = 1e-12;

/** Each row decides for itself, from the seed and its id, so the sample's size is only close to the fraction. */
export async function sampleRows(ws: Workspace, table: Table, sample: Sample): Promise<Table> {
  const { rows, idTable } = await attachRowIds(ws, table);
  const chances = sample.withReplacement ? poissonTails(sample.fraction) : [sample.fraction];
  const draws = chances.map((chance) => drawSql("sample", sample.seed, chance));
  const copies = draws.map((draw) => `${draw}::INTEGER`).join(" + ");
  const query = `
    SELECT * EXCLUDE (${ROW_ID}, __dropfit_copy)
    FROM (SELECT *, unnest(range(${copies})) AS __dropfit_copy FROM ${rows} WHERE ${draws[0]})`;
  const sampled = await createTable(ws, query, table.columns);
  await ws.run(`DROP TABLE ${idTable}`);
  return sampled;
}

/** The chances of at least 1, 2, 3... copies. With replacement, Spark too gives each row a Poisson count. */
function poissonTails(mean: number): number[] {
  const tails = [-Math.expm1(-mean)];
  for (let exactly = mean * Math.exp(-mean); ; exactly *= mean / tails.length) {
    const tail = tails[tails.length - 1] - exactly;
    if (tail < NEGLIGIBLE_CHANCE) return tails;
    tails.push(tail);
  }
}
