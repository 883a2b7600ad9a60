import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readTable } from "../../../src/formats/read-table.js";
import { parseRecipe } from "../../../src/recipe/parse.js";
import { derivedSql, planDerive, selectAsNamed } from "../../../src/sql/derive.js";
import { createTable } from "../../../src/table/duckdb/stored-tables.js";
import { fileAt } from "../../support/reading.js";
import { shared } from "../../support/shared-data.js";
import { cellsOfTable, useWorkspace } from "../../support/tables.js";

const ws = useWorkspace();
const fixture = (name) => join(import.meta.dirname, "../../fixtures/spark", name);
const jsonAt = (path) => JSON.parse(readFileSync(path, "utf8"));

/** Derives each expression from the file's rows. Returns those that are refused, and those that differ from Spark. */
async function compareWithSpark(path, cases) {
  const { read } = parseRecipe("{ dialect: spark, target: id }").recipe;
  const { table } = await readTable(ws, [await fileAt(path)], read);
  const derive = cases.map(([sql], at) => ({ name: `e${at}`, sql }));
  const plan = await planDerive(ws, table.columns, derive, "spark");
  const results = plan.steps.map(({ result }) => result);
  const sql = `SELECT ${results.map(selectAsNamed).join()} FROM ${derivedSql(table.sql, plan.steps)}`;
  const cells = await cellsOfTable(ws, await createTable(ws, sql, results));
  const isSame = (ours, theirs) =>
    ours === theirs ||
    (typeof ours === "number" && typeof theirs === "number" && Math.abs(ours - theirs) <= 1e-14 * Math.abs(theirs));
  const different = cases
    .map(([sql, spark], at) => ({ sql, spark, ours: cells[`e${at}`] }))
    .filter(({ spark, ours }) => ours && !ours.every((value, row) => isSame(value, spark[row])));
  return { refused: derive.filter(({ name }) => !cells[name]).map(({ sql }) => sql), different };
}

test("each expression gives the values that Spark 4.1.2 gave, or is refused", async () => {
  const cases = Object.entries(jsonAt(fixture("values.json")));
  const { refused, different } = await compareWithSpark(fixture("rows.csv"), cases);
  expect(different).toEqual([]);
  expect(refused).toMatchInlineSnapshot(`
    [
      "cast(day as int)",
      "to_date('epoch')",
      "to_date('2022 166', 'yyyy D')",
      "date_format(\`at\`, 'yyyy[-MM]')",
      "from_utc_timestamp(\`at\`, 'IST')",
      "trunc(day, 'hour')",
      "date_trunc('decade', \`at\`)",
      "i * 1000000000",
      "i + 2147483647",
      "i ^ j + 1",
      "'a' || 1 + 2",
      "1 + 2 || 'a'",
      "i | j & 1",
      "levenshtein(name, 'a')",
      "name RLIKE '(?i)οδ'",
      "name RLIKE '[[:alpha:]]'",
      "regexp_replace(name, 'a*', '-')",
      "regexp_replace(name, '\\\\b', '|')",
      "size(split(list, '|'))",
      "size(split(name, ''))",
      "array_join(array(r, i), ' ')",
    ]
  `);
});

const folder = shared("cases", "spark");
if (!existsSync(folder)) console.warn(`Skipped Spark's shared expressions: there is no ${folder}.`);

test.skipIf(!existsSync(folder))("so does each shared expression, and none that agreed is now refused", async () => {
  const cellOf = (value, type) => {
    if (value === null || value === "nan") return null;
    if (type === "date" || type === "timestamp") return Date.parse(`${value}Z`) / 1000;
    return type === "string" ? value : Number(type === "float" ? Math.fround(value) : value);
  };
  const all = jsonAt(join(folder, "expressions.json"));
  const cases = all.map(({ expression, type, spark }) => [expression, spark.map((value) => cellOf(value, type))]);
  const { refused, different } = await compareWithSpark(join(folder, "rows.csv"), cases);
  expect(different).toEqual([]);
  expect(all.filter(({ expression, today }) => today === "agree" && refused.includes(expression))).toEqual([]);
});

test.skipIf(!existsSync(folder))("the CSV files that Spark wrote are read as they were written", async () => {
  const cellsOf = async (name) => cellsOfTable(ws, (await readTable(ws, [await fileAt(join(folder, name))], {})).table);
  const [escaped, multiline, headerless] = [
    await cellsOf("backslash.csv"),
    await cellsOf("multiline.csv"),
    await cellsOf("headerless.csv"),
  ];
  expect([escaped.id.length, multiline.id.length, headerless.column1.length]).toEqual([36, 36, 5]);
  expect(escaped.s[5]).toMatch(/[^\\]\\$/);
  // Every fourth cell of the second file is that of the first, with more lines.
  const isAlike = (text, row) => (row % 4 === 0 ? multiline.s[row].includes(text ?? "") : multiline.s[row] === text);
  expect(escaped.s.filter((text, row) => !isAlike(text, row))).toEqual([]);
});
