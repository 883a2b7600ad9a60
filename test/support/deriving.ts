import { expect } from "vitest";
import { compileLineage } from "../../src/sql/compile-lineage.js";
import { lineageOf } from "../../src/sql/derive.js";
import { applyLineage } from "../../src/sql/lineage.js";
import { checkSelection, selectRows } from "../../src/sql/selection.js";
import { cellsIn, cellsOfTable, selectionOf, tableOf } from "./tables.js";

/** An expression's value for one row, which must be the same in training, in a scored file and in a request. */
export async function derivedValue(ws, types, row, sql, dialect) {
  const table = await tableOf(ws, types, [row]);
  const selection = selectionOf({ derive: { result: sql }, dialect });
  const { result } = await cellsOfTable(ws, (await selectRows(ws, table, selection)).table);

  const { lineages } = await checkSelection(ws, table.columns, selection);
  const lineage = JSON.parse(JSON.stringify(lineageOf(lineages, ["result"])));
  expect((await cellsOfTable(ws, await applyLineage(ws, table, lineage))).result).toEqual(result);
  const cells = lineage.columns.map(({ name, type }) => {
    const cell = row[Object.keys(types).indexOf(name)];
    return type === "timestamp" ? Date.parse(`${cell}Z`) / 1000 : cell;
  });
  expect(cellsIn(await (await compileLineage(lineage, ["result"]))([cells])).result).toEqual(result);
  return result[0];
}
