import { expect, test } from "vitest";
import { applyLineage } from "../../src/sql/lineage.js";
import { queryTable } from "../../src/sql/query.js";
import { selectRows } from "../../src/sql/selection.js";
import { cellsOfTable, selectionOf, tableOf, useWorkspace } from "../support/tables.js";

const ws = useWorkspace();
/** Every fifth code is not a number, and every third is missing. */
const rows = Array.from({ length: 2500 }, (_, n) => [n, n % 5 === 0 ? "b" : n % 3 === 0 ? null : String(n % 10)]);

const FAILS = "day(make_date(2024, 13, n))";

async function expectEachRow(table, valueOf) {
  const { n, result } = await cellsOfTable(ws, table);
  expect(n).toHaveLength(rows.length);
  expect(result).toEqual(n.map((at) => (rows[at][1] === "b" ? null : valueOf(at, rows[at][1]))));
}

test.each([
  ["coalesce(code::INTEGER, -n)", (n, code) => Number(code ?? -n)],
  ["TRY(coalesce(code::INTEGER, -n)) + 1", (n, code) => Number(code ?? -n) + 1],
  ["CASE WHEN code::INTEGER > 4 THEN 'high' ELSE 'low ' || n END", (n, code) => (code > 4 ? "high" : `low ${n}`)],
  ["code::INTEGER IN (1, 2, 3, 4, 5, 6, 7)", (_, code) => code && Number(code < 8)],
])("in format 1, a row where %s fails is missing, and no other row changes", async (result, valueOf) => {
  const table = await tableOf(ws, { n: "number", code: "text" }, rows);
  const lineage = { columns: table.columns, derive: [{ name: "result", sql: result }] };
  await expectEachRow(await applyLineage(ws, table, lineage), valueOf);
});

test("so it is with a CASE that fails inside another", async () => {
  const table = await tableOf(ws, { n: "number", code: "text" }, rows);
  const result = `CASE WHEN n % 2 = 0 THEN coalesce(CASE WHEN code = 'b' THEN ${FAILS} ELSE n END, NULL) WHEN code = 'b' THEN ${FAILS} ELSE n END`;
  await expectEachRow((await selectRows(ws, table, selectionOf({ derive: { result } }))).table, (n) => n);
});

test("so it is with a TRY in a query", async () => {
  const table = await tableOf(ws, { n: "number", code: "text" }, rows);
  const result = await queryTable(
    ws,
    table,
    `SELECT n, TRY(coalesce(if(code = 'b', ${FAILS}, code::INTEGER), -n)) AS result FROM data`,
  );
  await expectEachRow(result, (n, code) => Number(code ?? -n));
});
