import { readFile } from "node:fs/promises";
import { Readable } from "node:stream";
import { afterAll, beforeAll } from "vitest";
import { inferSchema } from "../../src/formats/inference/infer-schema.js";
import { surveyAll } from "../../src/formats/inference/survey.js";
import { layOut } from "../../src/formats/layout.js";
import { readSlice } from "../../src/formats/read-slice.js";
import { readTable } from "../../src/formats/read-table.js";
import { parseRecipe } from "../../src/recipe/parse.js";
import { openWorkspace } from "../../src/table/workspace.js";
import { fileOfBytes } from "./memory-file.js";

export const fileOf = (content, name = "data.csv") => fileOfBytes(name, Buffer.from(content));

export const fileAt = async (path, name = path.split("/").at(-1)) => fileOf(await readFile(path), name);

export const secondsOf = (iso) => Date.parse(`${iso}Z`) / 1000;

/** The `read` settings that a message first advises, as a recipe would give them. */
export const adviceIn = (message) =>
  parseRecipe(/`(read: \{.*?\})`/.exec(message)[1], { needsTask: false }).recipe.read;

const throughJson = (value) => JSON.parse(JSON.stringify(value));

/** A file whose stream gives `size` bytes at a time. */
export function trickling(file, size) {
  async function* chunks(range) {
    for await (const chunk of await file.open(range)) {
      for (let at = 0; at < chunk.length; at += size) yield chunk.subarray(at, at + size);
    }
  }
  return { ...file, open: async (range) => Readable.from(chunks(range)) };
}

/** A file that records the byte ranges that are fetched from it. */
export function watched(file) {
  const fetched = [];
  const open = (range) => {
    fetched.push(range ?? { start: 0, end: file.size });
    return file.open(range);
  };
  return { ...file, open, fetched };
}

/** One workspace for a test file, and ways to read into it. Rows are arrays, with timestamps in seconds. */
export function useReader() {
  const reader = {
    ws: undefined,

    async rowsOf(table) {
      const cells = table.columns.map(({ name }) => `"${name.replaceAll('"', '""')}"`);
      const connection = await reader.ws.connect();
      const result = await connection
        .runAndReadAll(`SELECT ${cells.join(", ")} FROM ${table.sql}`)
        .finally(() => connection.closeSync());
      const seconds = (value) => (value?.micros === undefined ? value : Number(value.micros) / 1e6);
      return result.getRows().map((row) => row.map(seconds));
    },

    /** `input` is a file's content, or a list of files. */
    async read(input, read = {}, options = {}) {
      const files = Array.isArray(input) ? input : [fileOf(input)];
      const { table, schema, skipped } = await readTable(reader.ws, files, read, options);
      return describeRead(schema, await reader.rowsOf(table), skipped);
    },

    /** As steps on separate instances do it, with all that passes between them stored as JSON. */
    async readInSlices(files, sliceBytes, read = {}) {
      const layout = throughJson(await layOut(files, read, { sliceBytes }));
      const schema = throughJson(inferSchema(layout, throughJson(await surveyAll(reader.ws, files, layout))));
      const batches = [];
      let skipped = 0;
      for (const slice of layout.slices.keys()) {
        for await (const batch of readSlice(reader.ws, files, layout, schema, slice)) {
          batches.push(await reader.rowsOf(batch.table));
          skipped += batch.skipped;
        }
      }
      return {
        ...describeRead(schema, batches.flat(), skipped),
        slices: layout.slices.length,
        batches: batches.length,
      };
    },

    async parquet(query, name = "data.parquet", settings = "") {
      const path = reader.ws.newFile("parquet");
      await reader.ws.run(`COPY (${query}) TO '${path}' (FORMAT parquet ${settings})`);
      return fileAt(path, name);
    },
  };
  beforeAll(async () => void (reader.ws = await openWorkspace({ threads: 2 })));
  afterAll(() => reader.ws.close());
  return reader;
}

function describeRead({ columns, warnings, unreadable }, rows, skipped) {
  const [names, types] = [columns.map(({ name }) => name), columns.map(({ type }) => type)];
  return { columns, names, types, rows, warnings, unreadable, skipped };
}
