import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { builtinRecipe } from "../../../src/recipe/builtins.js";
import { skipPartitions } from "../../../src/sql/partition-pruning.js";
import { applyFeaturePlan } from "../../../src/sql/plan-on-table.js";
import { queryTable } from "../../../src/sql/query.js";
import { checkSelection, selectRows } from "../../../src/sql/selection.js";
import { AGGREGATES } from "../../../src/sql/spark/aggregates.js";
import { FUNCTION_NAMES } from "../../../src/sql/spark/functions.js";
import { derivedValue } from "../../support/deriving.js";
import { textOf } from "../../support/docs.js";
import { secondsOf } from "../../support/reading.js";
import { cellsOfTable, columnsOf, selectionOf, tableOf, useWorkspace } from "../../support/tables.js";

const ws = useWorkspace();
const types = { x: "number", code: "text", none: "text", t: "timestamp", k: "number" };
/** The day is a Sunday. */
const row = [2.7, "p-q-7", null, "2023-10-01 22:15:00", 2];
const at = (time) => secondsOf(time.length > 10 ? time : `${time}T00:00`);

/** Derives them all at once, which is far quicker than one by one. */
async function expectValues(cases) {
  const derive = Object.fromEntries(cases.map(([sql], index) => [`d${index}`, sql]));
  const { table } = await selectRows(ws, await tableOf(ws, types, [row]), selectionOf({ derive, dialect: "spark" }));
  const cells = await cellsOfTable(ws, table);
  expect(cases.map(([sql], index) => [sql, cells[`d${index}`][0]])).toEqual(cases);
}

test("gives the results that Spark's reference of built-in functions does", () =>
  expectValues([
    ["log(10, 100)", 2],
    ["log1p(0) + expm1(0) + signum(40)", 1],
    ["pmod(-10, 3)", 2],
    ["3 ^ 5", 6],
    ["round(2.5, 0)", 3],
    ["cast('10' as int)", 10],
    ["isnull(1)", 0],
    ["isnotnull(1)", 1],
    ["element_at(array(1, 2, 3), 2)", 2],
    ["array_position(array(3, 2, 1), 1)", 3],
    ["cardinality(array('b', 'd', 'c', 'a'))", 4],
    ["array_join(array('hello', 'world'), ' ')", "hello world"],
    ["concat('Spark', 'SQL')", "SparkSQL"],
    ["initcap('sPark sql')", "Spark Sql"],
    ["substr('Spark SQL', -3)", "SQL"],
    ["substr('Spark SQL', 5, 1)", "k"],
    ["trim('SL', 'SSparkSQLS')", "parkSQ"],
    ["trim(BOTH 'SL' FROM 'SSparkSQLS')", "parkSQ"],
    ["rtrim('LQSa', 'SSparkSQLS')", "SSpark"],
    ["array_join(split('oneAtwoBthreeC', '[ABC]'), '|')", "one|two|three|"],
    ["array_join(split('oneAtwoBthreeC', '[ABC]', -1), '|')", "one|two|three|"],
    ["array_join(split('oneAtwoBthreeC', '[ABC]', 2), '|')", "one|twoBthreeC"],
    [String.raw`regexp_replace('100-200', '(\\d+)', 'num')`, "num-num"],
    [String.raw`regexp_extract('100-200', '(\\d+)-(\\d+)', 1)`, "100"],
    ["substring_index('www.apache.org', '.', 2)", "www.apache"],
    ["locate('bar', 'foobarbar')", 4],
    ["nvl2(NULL, 2, 1)", 1],
    ["weekday('2009-07-30')", 3],
    ["dayofweek('2009-07-30')", 5],
    ["weekofyear('2008-02-20')", 8],
    ["hour('2009-07-30 12:58:59')", 12],
    ["datediff('2009-07-31', '2009-07-30')", 1],
    ["datediff('2009-07-30', '2009-07-31')", -1],
    ["date_add('2016-07-30', 1)", at("2016-07-31")],
    ["date_sub('2016-07-30', 1)", at("2016-07-29")],
    ["add_months('2016-08-31', 1)", at("2016-09-30")],
    ["last_day('2009-01-12')", at("2009-01-31")],
    ["months_between('1997-02-28 10:30:00', '1996-10-30')", 3.94959677],
    ["trunc('2009-02-12', 'MM')", at("2009-02-01")],
    ["date_trunc('DD', '2015-03-05T09:32:05.359')", at("2015-03-05")],
    ["to_date('2009-07-30 04:17:52')", at("2009-07-30")],
    ["to_date('2016-12-31', 'yyyy-MM-dd')", at("2016-12-31")],
    ["to_timestamp('2016-12-31 00:12:00')", at("2016-12-31T00:12")],
    ["to_timestamp('2016-12-31', 'yyyy-MM-dd')", at("2016-12-31")],
    ["from_unixtime(0, 'yyyy-MM-dd HH:mm:ss')", "1970-01-01 00:00:00"],
    ["from_utc_timestamp('2016-08-31', 'Asia/Seoul')", at("2016-08-31T09:00")],
    ["to_utc_timestamp('2016-08-31', 'Asia/Seoul')", at("2016-08-30T15:00")],
  ]));

test("follows Spark's rules on a table's columns", () =>
  expectValues([
    ["log(x)", Math.log(2.7)],
    ["cast(x as int)", 2],
    ["int(-x)", -2],
    ["cast(hour(t) / 8 as byte)", 2],
    ["cast(x as decimal)", 3],
    ["cast('12.7' as int)", 12],
    ["cast('9007199254740993' as long) % 10", 3],
    ["nvl(cast(code as int), -1)", -1],
    ["cast(x > 1 as int)", 1],
    ["string(bigint(k) * 4000000000000000001)", "8000000000000000002"],
    ["cast(t as long)", at("2023-10-01T22:15")],
    ["cast(t + interval 1 minute as double)", at("2023-10-01T22:16")],
    ["cast(t - date_trunc('hour', t) as long)", 900],
    ["cast(k as timestamp)", 2],
    ["string(to_date(t))", "2023-10-01"],
    ["round(1.005D * 1, 2)", 1.01],
    ["round(x * 1e30, 1) > 0", 1],
    ["7L div int(k)", 3],
    ["split(code, '-')[0]", "p"],
    ["split(code, '-')[k] + 0", 7],
    ["split(code, '-')[-1]", null],
    ["size(split(code, '-'))", 3],
    ["regexp_replace(code, '([a-z])', '<$1>')", "<p>-<q>-7"],
    [String.raw`regexp_replace(code, '-', '\\$')`, "p$q$7"],

    ["regexp_extract(code, '-(.)')", "q"],
    ["concat(code, '/', int(k))", "p-q-7/2"],
    ["concat(code, none)", null],
    ["substr(code, 0, 3)", "p-q"],
    ["left(code, -1) || '.'", "."],
    ["substring_index(code, '-', -2)", "q-7"],
    ["substring_index(code, '-', -9)", "p-q-7"],
    ['nvl(none, "it\'s")', "it's"],
    [String.raw`'a\'b\tc\u00e9' || r'\d'`, "a'b\tcé\\d"],
    [String.raw`code rlike '\\d' AND code NOT RLIKE '^q' AND NOT rlike(code, 'z')`, 1],
    [String.raw`'a_b' LIKE 'a\_b' AND 'axb' NOT LIKE 'a\_b'`, 1],
    ["none <=> NULL AND !(x == 1) AND x != 1", 1],
    ["weekday(t) * 10 + dayofweek(t)", 61],
    ["extract(dow FROM t)", 1],
    ["datediff('2023-10-02 01:00:00', t)", 1],
    ["datediff(HOUR, t, '2023-10-02 01:00:00')", 2],
    ["dateadd(month, k, t)", at("2023-12-01T22:15")],
    ["date_add(t, k)", at("2023-10-03")],
    ["to_date(t, 'dd/MM/yyyy')", at("2023-10-01")],
    ["to_date(20231001, 'yyyyMMdd')", at("2023-10-01")],
    ["to_date(code)", null],
    ["to_timestamp(k)", 2],
  ]));

test.each([
  ["log(x)", Math.log(2.7)],
  ["dayofweek(t) + cast(x as int)", 3],
  ['concat(code, "!")', "p-q-7!"],
])("a model scores %s as it trained on it", async (sql, expected) => {
  expect(await derivedValue(ws, types, row, sql, "spark")).toBe(expected);
});

test("a model that was saved under the first rules keeps its answers", async () => {
  const table = await tableOf(ws, types, [row]);
  const derive = Object.entries({
    a: "strftime(t, '%Y')",
    b: "concat(k, '')",
    c: "coalesce(sqrt(-x), 0)",
    d: "log(x)",
  });
  const saved = {
    read: {},
    columns: table.columns,
    derive: derive.map(([name, sql]) => ({ name, sql })),
    dialect: "spark",
  };
  const cells = await cellsOfTable(ws, await applyFeaturePlan(ws, table, saved));
  expect(cells).toMatchObject({ a: ["2023"], b: ["2"], c: [0], d: [Math.log(2.7)] });
});

test("reads any text back from its literal", async () => {
  const texts = fc.sample(fc.string({ unit: fc.constantFrom(..."a'\"\\`- /*,(") }), { seed: 1, numRuns: 30 });
  const literals = texts.map((text, index) => {
    const quote = index % 2 ? "'" : '"';
    return [`${quote}<${text.replaceAll("\\", "\\\\").replaceAll(quote, `\\${quote}`)}>${quote}`, `<${text}>`];
  });
  await expectValues(literals);
});

test("conditions, folders and queries are in the dialect too", async () => {
  const table = await tableOf(ws, types, [row, [1, "it's and", null, null, 1]]);
  const where = [String.raw`code <> 'it\'s and' AND log(x) > 0.9`];
  const { removed } = await selectRows(ws, table, selectionOf({ where, dialect: "spark" }));
  expect(removed.map(({ rows }) => rows)).toEqual([1, 0]);

  const files = [{ name: "x=2/a.csv" }, { name: "x=3/a.csv" }];
  expect(await skipPartitions(ws, files, ["log(x) > 1"], [], "spark")).toEqual([files[1]]);

  const sql = 'SELECT dayofweek(t), cast(max(x) as int) n FROM data WHERE code <> "z" GROUP BY dayofweek(t) ORDER BY 1';
  expect(await cellsOfTable(ws, await queryTable(ws, table, sql, "spark"))).toEqual({
    "dayofweek(t)": [null, 1],
    n: [1, 2],
  });
});

test("a query's aliases, aggregates and windows keep their types in Spark", async () => {
  const table = await tableOf(ws, types, [row, [-1, "9", null, null, 3]]);
  const sql = `WITH inner_rows AS (SELECT *, int(k) AS x2, k / 2 AS half FROM data)
    SELECT concat(x2, ' ', half, ' ', sum(x2) OVER (), ' ', count(*) OVER ()) AS c FROM inner_rows ORDER BY t`;
  expect((await cellsOfTable(ws, await queryTable(ws, table, sql, "spark"))).c).toEqual(["3 1.5 5 2", "2 1.0 5 2"]);
  await expect(queryTable(ws, table, "SELECT mode(x) FROM data", "spark")).rejects.toThrow("mode() is not available");
});

test.each([
  ["hash(code)", /hash\(\) is not available/],
  ["regexp_replace(code, '(?<=p)-', '')", /"\(\?<=" in the regular expression/],
  ["regexp_replace(code, '(', '')", /regular expression '\('/],
  ["regexp_extract(code, '(a')", /cannot run here/],
  ["regexp_replace(code, '-', concat('$1', none))", /A replacement that is computed/],
  ["strftime(t, '%Y')", /strftime\(\) is not available/],
  ["string(cast(x as decimal(38, 18)))", /DECIMAL of 18 places/],
  ["concat(code, k)", /type in Spark is not known/],
  [`${"months_between(t, date_add(t, ".repeat(12)}1${"))".repeat(12)}`, /nests too deeply/],
])("refuses what it cannot compute as Spark does (%#)", async (sql, reason) => {
  const { problems } = await checkSelection(
    ws,
    columnsOf(types),
    selectionOf({ derive: { d: sql }, dialect: "spark" }),
  );
  expect(problems).toEqual([expect.stringMatching(reason)]);
});

describe("without a dialect", () => {
  const check = (parts) => checkSelection(ws, columnsOf(types), { ...selectionOf(parts), charts: parts.charts });

  test.each([
    "log(x)",
    "cast(x AS int)",
    "cast(t AS long)",
    "split(code, '-')[1]",
    "regexp_replace(code, '-', '')",
    "concat(code, none)",
    "weekday(t)",
    "dayofweek(t)",
    String.raw`regexp_extract(code, '(\\d)', 1)`,
  ])("%s gets a warning, whose advice changes its value or silences it", async (sql) => {
    const { warnings } = await check({ derive: { d: sql } });
    expect(warnings).toMatchObject([{ code: "DiffersInSpark", message: expect.stringContaining("derive.d:") }]);
    expect((await check({ derive: { d: sql }, dialect: "duckdb" })).warnings).toEqual([]);
    const table = await tableOf(ws, types, [row]);
    const valueIn = async (dialect) =>
      (await cellsOfTable(ws, await queryTable(ws, table, `SELECT ${sql} AS d FROM data`, dialect))).d;
    expect(await valueIn("spark")).not.toEqual(await valueIn());
  });

  test("so do conditions, charts and queries", async () => {
    const sql = "SELECT log(x) FROM data";
    const { warnings } = await check({ where: ["log(x) > 0"], charts: [{ type: "bar", sql }] });
    expect(warnings[0].message).toMatch(/^where \(log\(x\) > 0\): .* Chart 1: /);
    expect((await queryTable(ws, await tableOf(ws, types, [row]), sql)).warnings).toHaveLength(1);
  });

  test("SQL that only Spark takes is refused with the key that mends it", async () => {
    expect((await check({ derive: { d: "nvl(x, 0)" } })).problems[0]).toContain("dialect: spark");
    expect((await check({ derive: { d: "nvl(y, 0)" } })).problems[0]).not.toContain("dialect: spark");
    const table = await tableOf(ws, types, [row]);
    await expect(queryTable(ws, table, "SELECT datediff(t, t) FROM data")).rejects.toThrow("dialect: spark");
  });

  test("the built-in recipe for Spark's tutorial gets no warning", async () => {
    const columns = columnsOf({
      tpepPickupDateTime: "timestamp",
      tpepDropoffDateTime: "timestamp",
      tipAmount: "number",
    });
    const checked = await checkSelection(ws, columns, { ...builtinRecipe("nyc-tlc-yellow"), where: [] });
    expect(checked).toMatchObject({ problems: [], warnings: [] });
  });
});

test("the manual lists just the functions that are allowed", () => {
  const [, functions, aggregates] = textOf("docs/sql.md").split(/these functions:|window functions:|Some arguments/);
  const namesIn = (text) => Array.from(text.matchAll(/`(\w+)`/g), ([, name]) => name);
  expect(namesIn(functions)).toEqual(FUNCTION_NAMES);
  expect([...namesIn(aggregates), "count_star"].sort()).toEqual([...AGGREGATES.keys()].sort());
});
