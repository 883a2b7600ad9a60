import { basename, dirname } from "node:path";
import { expect, test } from "vitest";
import { readTable } from "../../src/formats/read-table.js";
import { sum } from "../../src/numbers.js";
import { BUILTIN_NAMES, builtinFor, builtinRecipe, builtinText } from "../../src/recipe/builtins.js";
import { parseRecipe } from "../../src/recipe/parse.js";
import { gatherDataCharts } from "../../src/report/data-section.js";
import { checkTask } from "../../src/search/recipe-problems.js";
import { checkSelection, selectRows } from "../../src/sql/selection.js";
import { folderStore } from "../../src/storage/folder.js";
import { describeWithRealData, shared } from "../support/shared-data.js";
import { useWorkspace } from "../support/tables.js";

const ws = useWorkspace();

test.each(BUILTIN_NAMES)("%s has no mistakes, in its keys or its parameters", (name) => {
  const { recipe, problems } = parseRecipe(builtinText(name));
  expect([...problems, ...recipe.tasks.flatMap((task) => checkTask(task, undefined))]).toEqual([]);
});

test("nyc-taxi-2013 has the walkthroughs' fourteen models", () => {
  const counts = builtinRecipe("nyc-taxi-2013").tasks.map(({ name, models }) => [name, models.length]);
  expect(Object.fromEntries(counts)).toEqual({ tipped: 7, tip_amount: 7 });
});

test("the tip charts of nyc-taxi-2013 leave out the trips that the walkthrough's do, and put boxes in order", async () => {
  const trips = [
    [6, 2],
    [1, 0],
    [1, 3],
    [7, 4],
    [2, 25],
    [2, 24],
  ];
  const table = {
    sql: `(SELECT a::DOUBLE AS passenger_count, b::DOUBLE AS tip_amount, 30::DOUBLE AS fare_amount
      FROM (VALUES ${trips.map((trip) => `(${trip})`)}) AS trips(a, b))`,
    columns: ["passenger_count", "tip_amount", "fare_amount"].map((name) => ({ name, type: "number" })),
    rowCount: trips.length,
  };
  const { charts } = await gatherDataCharts(ws, table, {
    profile: [],
    charts: builtinRecipe("nyc-taxi-2013").charts,
    targets: [],
  });
  const [bars, histogram, boxes, scatter] = charts;
  expect(bars).toMatchObject({ labels: ["1", "2", "6"], values: [2, 2, 1] });
  expect(sum(histogram.counts)).toBe(3);
  expect(boxes.labels).toEqual(["1", "2", "6"]);
  expect(scatter.y.toSorted((a, b) => a - b)).toEqual([2, 3, 24]);
});

test("other names and tables have no built-in recipe", () => {
  expect(builtinRecipe("constructor")).toBeUndefined();
  expect(builtinFor(["fare_amount", "tip_amount"])).toBeUndefined();
});

describeWithRealData("the built-in recipes on real trips", () => {
  test.each([
    ["joined-2013-01.tsv", "nyc-taxi-2013", 9899],
    ["open-datasets-2016-01.csv", "nyc-tlc-yellow", 4926],
    ["tlc-2017.csv", "nyc-tlc-yellow", 22_273],
    ["tlc-2025-02.parquet", "nyc-tlc-yellow", 3579],
  ])("%s is recognised for %s, which keeps %i rows", async (file, name, kept) => {
    const path = shared("data", "taxi", file);
    const store = folderStore(dirname(path));
    const { table } = await readTable(ws, [store.source(await store.stat(basename(path)))], {});
    expect(builtinFor(table.columns.map((column) => column.name))).toBe(name);

    const recipe = builtinRecipe(name);
    const { columns } = await checkSelection(ws, table.columns, recipe);
    expect(recipe.tasks.flatMap((task) => checkTask(task, columns))).toEqual([]);
    expect((await selectRows(ws, table, recipe)).kept).toBe(kept);
  });
});
