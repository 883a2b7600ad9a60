import fc from "fast-check";
import { expect, it } from "vitest";
import { numberTexts } from "../../../src/formats/text/write-lines.js";
import { asTextSql } from "../../../src/table/sql-text.js";
import { storeColumns } from "../../../src/table/store-frame.js";
import { withWorkspace } from "../../../src/table/workspace.js";

it("writes a number as DuckDB does", async () => {
  const edges = [0, -0, 1e-4, 9.9e-5, 1e-7, 1e15, 1e16, 1e21, -1e100, 5e-324, Number.MAX_VALUE, NaN, -Infinity];
  const usual = Array.from({ length: 3000 }, (_, at) => Math.sin(at) * 10 ** ((at % 30) - 10));
  const values = Float64Array.from([...edges, ...usual, ...fc.sample(fc.double(), { seed: 1, numRuns: 1000 })]);
  const rows = await withWorkspace({}, async (ws) => {
    const table = await storeColumns(ws, [{ type: "number", values }], values.length);
    return ws.rows(`SELECT ${asTextSql("c0", { type: "number" })} AS text FROM ${table}`);
  });
  expect(numberTexts([...values])).toEqual(rows.map(({ text }) => text));
});
