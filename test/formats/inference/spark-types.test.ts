import { expect, test } from "vitest";
import { readTable } from "../../../src/formats/read-table.js";
import { fileOf, useReader } from "../../support/reading.js";

const reader = useReader();
const read = (input, options = {}) => readTable(reader.ws, Array.isArray(input) ? input : [fileOf(input)], options);
const typesIn = ({ schema }) => schema.columns.map(({ spark }) => spark);

test.each([
  ["12", "7", { name: "whole", bits: 32, range: [0, 19] }],
  ["12", "-4500", { name: "whole", bits: 32, range: [-4999, 19] }],
  ["12", "31", { name: "whole", bits: 32, range: [0, 39] }],
  ["2000000000", "2900000000", { name: "whole", bits: 64 }],
  ["12", "12.0", { name: "double" }],
  ["2024-01-05", "2024-01-06", { name: "date" }],
  ["2024-01-05", "2024-01-05 10:00:00", { name: "timestamp" }],
])("a column of %s with one %s far down has the type that Spark infers", async (usual, odd, type) => {
  const cells = Array.from({ length: 3000 }, (_, row) => (row === 2500 ? odd : usual));
  const text = `a,b\n${cells.map((cell) => `${cell},x\n`).join("")}`;
  expect(typesIn(await read(text, { forSpark: true }))[0]).toMatchObject(type);
});

test("a column that is a string in Spark has no type, and nor has any for another dialect", async () => {
  const text = "a,b,c\n12%,31/01/2024,1\n15%,13/02/2024,2\n";
  expect(typesIn(await read(text, { forSpark: true })).map(Boolean)).toEqual([false, false, true]);
  expect(typesIn(await read(text)).some(Boolean)).toBe(false);
});

test("Parquet's columns have the types that they are stored with", async () => {
  const file = await reader.parquet(
    "SELECT 1::INTEGER a, 1::BIGINT b, 1::FLOAT c, 1::DECIMAL(9,2) d, DATE '2024-01-05' e",
  );
  expect(typesIn(await read([file], { forSpark: true }))).toEqual([
    { name: "whole", bits: 32 },
    { name: "whole", bits: 64 },
    { name: "float" },
    { name: "decimal", precision: 9, scale: 2 },
    { name: "date" },
  ]);
});
