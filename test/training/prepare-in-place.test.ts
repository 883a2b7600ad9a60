// DuckDB's reading of the same bytes is the slow twin.

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { inferSchema } from "../../src/formats/inference/infer-schema.js";
import { surveyAll } from "../../src/formats/inference/survey.js";
import { layOut } from "../../src/formats/layout.js";
import { train } from "../../src/index.js";
import { accessFor, filesIn } from "../../src/library/connect.js";
import { parseRecipe } from "../../src/recipe/parse.js";
import { openPool } from "../../src/search/pool.js";
import { locateFiles } from "../../src/storage/locate.js";
import { profileTable } from "../../src/table/profile/profile.js";
import { splitRows } from "../../src/table/split.js";
import { withWorkspace } from "../../src/table/workspace.js";
import { prepareInPlace } from "../../src/training/prepare-in-place.js";
import { prepareAll } from "../../src/training/prepare.js";
import { draws, times } from "../support/draws.js";
import { cellsIn, cellsOfTable } from "../support/tables.js";
import { csvText, orders, useModels } from "../support/trained.js";

const { folder } = useModels();
const pool = openPool(2);
afterAll(() => pool.close());
const { recipe } = parseRecipe("target: number");
const path = join(folder, "../plain.csv");

const CELLS = {
  number: ["0", "-0", "-0.0", "12", "0.1", "-7.25", "1e-07", "1.5E+30", '"3.5"', "", "NA", '""', '"NA"'],
  long: ["0.30000000000000004", "123456789012345", "9007199254740.993", `0.${"0".repeat(30)}7`, "-1.0000000000000002"],
  text: ["plain", "two words", '"a, b"', '"say ""no"""', '"plain"', "então", "🙂", "\uFF5E", "é".repeat(210), "", "NA"],
  flag: ["true", "FALSE", '"True"', "false", ""],
  answer: ["yes", "No", "NA"],
  time: ["2024-02-29", "1969-12-31 23:59:59.999999", "2999-01-01T00:00:00.000001Z", '"1000-03-01 10:20:30.5"', ""],
  empty: [""],
};

function linesOf(rowCount) {
  const { random } = draws(1);
  const pick = (cells) => cells[Math.floor(random() * cells.length)];
  return [Object.keys(CELLS).join(), ...times(rowCount, () => Object.values(CELLS).map(pick).join())];
}

/** All that training takes from a file, and whether it was read in place. */
async function read(text, { inPlace, threads, sliceBytes }) {
  writeFileSync(path, text);
  const access = await accessFor({});
  const files = await filesIn(await locateFiles(path, access), access);
  return withWorkspace({ files, threads, offload: threads && pool.offloader() }, async (ws) => {
    const layout = await layOut(files, {}, { sliceBytes });
    const surveys = await surveyAll(ws, files, layout);
    const { plain, ...schema } = inferSchema(layout, surveys);
    const plan = { recipe, layout, schema: { ...schema, plain } };
    const parsed = inPlace ? await prepareInPlace(ws, files, plan, surveys) : undefined;
    const { table, tally } = parsed ?? (await prepareAll(ws, files, plan));
    const profile = await profileTable(ws, table);
    const { trainIds, digest, test, readFrames } = await splitRows(ws, table, recipe.split);
    const { whole } = await readFrames(table.columns.map(({ name }) => name));
    const tested = await cellsOfTable(ws, await test.view());
    const taken = { schema, rows: tally.kept, profile, trainIds: trainIds.join(), digest, tested, all: cellsIn(whole) };
    return { taken, isInPlace: parsed !== undefined, pieces: surveys.flatMap(({ pieces }) => pieces).length };
  });
}

test.each([
  ["every type and spelling", `${linesOf(3000).join("\n")}\n`],
  ["no last line end", linesOf(50).join("\n")],
  ["Windows line ends", `${linesOf(3000).join("\r\n")}\r\n`],
  ["those, and none at the end", 'a,b\r\n1,x\r\n2,\r\n3,"y"\r\n4,z'],
  ["a byte-order mark", `\uFEFF${linesOf(50).join("\n")}`],
  ["that mark and no header", "\uFEFF1.5,2\n3,4.5\n5,6\n"],
  ["tabs, and a column that is only padding", "a\tb\t\n1\tx, y\t\n2\tz\t\n"],
  ["one column", "a\n1\n2\n2\n"],
])("a plain file with %s is read in place as DuckDB reads it", async (_, text) => {
  const { taken, isInPlace } = await read(text, { inPlace: true });
  expect(isInPlace).toBe(true);
  expect(taken).toEqual((await read(text, {})).taken);
});

test.each(["\n", "\r\n"])("threads and slices share rows that end in %j, and change nothing", async (lineEnd) => {
  const lines = linesOf(48_000);
  const expected = JSON.stringify((await read(lines.join("\n"), {})).taken);
  for (const sharing of [{ threads: 2 }, { sliceBytes: 1_000_000 }]) {
    const { taken, isInPlace, pieces } = await read(lines.join(lineEnd), { inPlace: true, ...sharing });
    expect([isInPlace, pieces > 1, JSON.stringify(taken) === expected]).toEqual([true, true, true]);
  }
});

test.each([
  "a,b\r\n1,x\n2,y\r\n3,z\r\n",
  "a,b\n1,x\r\n2,y\r\n3,z\r\n",
  "a,b\r\n1,x\r2,y\r\n3,z\r\n",
  "a,b\r\n1,x\r\n2,y\r\n3,z\r",
  "a,b\r1,x\r2,y\r3,z\r",
])("%j is not plain, and has the same rows", async (text) => {
  const { taken, isInPlace } = await read(text, { inPlace: true });
  expect(isInPlace).toBe(false);
  expect(taken).toEqual((await read("a,b\n1,x\n2,y\n3,z\n", {})).taken);
});

const amounts = (rowCount, last) => ["note,number", ...times(rowCount, (row) => `${"x".repeat(99)},${row}`), last];

test.each([
  ["a total", "Total,5"],
  ["a stray word", "x,none taken"],
  ["a line break in a cell", '"x\ny",5'],
])("a file whose last part has %s is surveyed whole", async (_, last) => {
  const text = amounts(42_000, last).join("\n");
  const [shared, alone] = [await read(text, { inPlace: true, threads: 2 }), await read(text, {})];
  expect(shared.pieces).toBe(1);
  expect(shared.taken.schema).toEqual(alone.taken.schema);
  expect(shared.taken.digest).toBe(alone.taken.digest);
});

test("a bad row in the last part is reported by its line in the file", async () => {
  await expect(read(amounts(42_000, "x,1,2").join("\n"), { threads: 2 })).rejects.toThrow("line 42,002");
});

test.each([
  ["decimal commas", "a;b\n1,5;2\n3,25;4\n"],
  ["too many values of text", `id,number\n${times(66_000, (row) => `c${row},1\n`).join("")}`],
])("a file with %s is left to DuckDB", async (_, text) => {
  expect((await read(text, { inPlace: true })).isInPlace).toBe(false);
});

test("a file that is replaced during the fit still gives a champion the test rows that it had", async () => {
  const options = (maxIter) => ({
    recipe: { target: "price", models: { boosting: { params: { maxIter } } } },
    store: folder,
    threads: 1,
  });
  writeFileSync(path, csvText(orders(1000, 1)));
  await train(path, options(2));
  writeFileSync(path, csvText(orders(1000, 2)));
  const onProgress = ({ stage }) => stage === "refit" && writeFileSync(path, "gone\n");
  const { tasks, rows } = await train(path, { ...options(50), onProgress });
  expect(tasks.price.promotion).toMatchObject({ promoted: true, comparison: { rows: rows.test } });
});
