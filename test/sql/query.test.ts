import { writeFile } from "node:fs/promises";
import { describe, expect, test } from "vitest";
import { csvOf } from "../../src/formats/text/write-query.js";
import { queryTable } from "../../src/sql/query.js";
import { selectRows } from "../../src/sql/selection.js";
import { selectionOf, tableOf, useWorkspace } from "../support/tables.js";

const ws = useWorkspace();
const trips = () =>
  tableOf(ws, { fare_amount: "number", kind: "text", tipped: ["No", "Yes"], at: "timestamp" }, [
    [6, "a", true, "2013-01-13 19:00:00"],
    [2.5, "b", false, "2013-01-14 07:30:00"],
    [-4, "a", false, null],
  ]);

async function csvOfQuery(sql) {
  const { table } = await selectRows(ws, await trips(), selectionOf());
  let csv = "";
  for await (const piece of csvOf(ws, await queryTable(ws, table, sql))) csv += piece;
  return csv;
}

describe("a query on `data` is answered as CSV", () => {
  test.each([
    ["SELECT * FROM data LIMIT 1;", "fare_amount,kind,tipped,at\n6,a,Yes,2013-01-13 19:00:00\n"],
    ["SELECT kind, count(*) n, avg(tipped) rate FROM data GROUP BY 1 ORDER BY 1", "kind,n,rate\na,2,0.5\nb,1,0\n"],
    ["SELECT data.fareAmount FROM DATA WHERE tipped = 'No' ORDER BY FareAmount", "fare_amount\n-4\n2.5\n"],
    ["SELECT `at`::DATE AS day, date_format(`at`, 'E') AS e FROM data", "day,e\n2013-01-13,Sun\n2013-01-14,Mon\n,\n"],
    ["WITH big AS (FROM data WHERE fare_amount > 0) SELECT count(*) n FROM big, range(2)", "n\n4\n"],
    ["WITH data AS (FROM data LIMIT 1) SELECT count(*) n FROM data", "n\n1\n"],
    ["WITH RECURSIVE c(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM c WHERE i < 2) FROM c", "i\n1\n2\n"],
    ["SELECT rank() OVER (ORDER BY fare_amount) r, [1] l FROM data ORDER BY r DESC LIMIT 1", "r,l\n3,[1]\n"],
    ["PIVOT (SELECT kind, fare_amount FROM data) ON kind IN ('b') USING sum(fare_amount) * 2", "b\n5\n"],
    ["SELECT column_name FROM (DESCRIBE data) LIMIT 1", "column_name\nfare_amount\n"],
    ["SELECT kind FROM data WHERE false", "kind\n"],
    ["SELECT '=1+1' AS \"@x\", '-5' AS t", "'@x,t\n'=1+1,-5\n"],
  ])("%s", async (sql, csv) => expect(await csvOfQuery(sql)).toBe(csv));
});

test("an unknown column is named, with the nearest one", async () => {
  await expect(csvOfQuery("SELECT fare_amuont FROM data")).rejects.toThrow(/Did you mean "fare_amount"/);
});

describe("a query reaches nothing but `data`", () => {
  test.each([
    "FROM '{file}'",
    "FROM read_csv('{file}')",
    "FROM data, glob('{file}')",
    "SELECT (SELECT count(*) FROM read_text('{file}'))",
    "FROM range((SELECT count(*) FROM read_text('{file}')))",
    "FROM {table}",
    "FROM memory.main.{table}",
    "FROM query('FROM {table}')",
    "FROM (WITH {table} AS (SELECT 1) SELECT 1), {table}",
    'WITH "{file}" AS (FROM "{file}") FROM "{file}"',
    "DESCRIBE {table}",
    "PIVOT {table} ON kind IN ('a') USING count(*)",
    "SHOW TABLES",
    "FROM duckdb_settings()",
    "FROM information_schema.tables",
    "SELECT current_setting('allowed_directories')",
    "SELECT __dropfit_hash FROM data",
    "SELECT 1; SELECT 2",
    "COPY data TO '{file}'",
    "DROP TABLE {table}",
    "SET threads = 1",
    "ATTACH '{file}'",
  ])("%s", async (template) => {
    const file = ws.newFile("csv");
    await writeFile(file, "secret\n1\n");
    const sql = template.replaceAll("{file}", file).replaceAll("{table}", (await trips()).sql);
    await expect(csvOfQuery(sql)).rejects.toMatchObject({ code: "BadSql" });
  });
});
