import fc from "fast-check";
import { existsSync, readdirSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { beforeAll, describe, expect, it } from "vitest";
import { replayLog } from "../../../src/formats/delta/log.js";
import { LIMITS } from "../../../src/limits.js";
import {
  add,
  created,
  inlineVector,
  jsonLines,
  logOf,
  logPath,
  remove,
  storedVector,
  struct,
} from "../../support/delta.js";
import { bytesOf, filesAt, folderOf, USER, zipOf } from "../../support/inputs.js";
import { fileOf, secondsOf, useReader } from "../../support/reading.js";
import { describeWithRealData, shared } from "../../support/shared-data.js";

const { read, readInSlices, parquet } = useReader();
const part = (query, settings = "") => bytesOf(parquet(query, "part.parquet", settings));
const readTable = async (files) => read(await filesAt(folderOf(files)));
const idsOf = async (files) => (await readTable(files)).rows.flat();
const IDS = created({ id: "long" });
let data;

beforeAll(async () => {
  data = { "a.parquet": await part("SELECT range AS id FROM range(3)"), "b c.parquet": await part("SELECT 7 AS id") };
});

describe("a column whose type has changed", () => {
  const changed = (fromType, toType) => {
    const column = { name: "v", type: toType, metadata: { "delta.typeChanges": [{ fromType, toType }] } };
    return logOf([...created([column], { features: ["typeWidening"] }), add("new.parquet"), add("old.parquet")]);
  };

  it.each([
    ["integer", "long", "7::INTEGER", "5000000000", [5e9, 7]],
    ["short", "double", "7::SMALLINT", "0.25::DOUBLE", [0.25, 7]],
    ["long", "decimal(22,2)", "7::BIGINT", "1.25::DECIMAL(22,2)", [1.25, 7]],
    ["decimal(4,1)", "decimal(6,2)", "7.5::DECIMAL(4,1)", "1.25::DECIMAL(6,2)", [1.25, 7.5]],
    ["date", "timestamp_ntz", "DATE '1970-01-02'", "TIMESTAMP '1970-01-01 00:01'", [60, 86_400]],
  ])("from %s to the wider %s is read from old and new files", async (from, to, before, after, values) => {
    const files = { "old.parquet": await part(`SELECT ${before} v`), "new.parquet": await part(`SELECT ${after} v`) };
    expect(await idsOf({ ...files, ...changed(from, to) })).toEqual(values);
  });

  it.each([
    ["long", "integer"],
    ["long", "double"],
    ["integer", "string"],
    ["integer", "decimal(11,2)"],
    ["decimal(6,2)", "decimal(6,3)"],
    ["date", "timestamp"],
  ])("from %s to %s is refused", async (from, to) => {
    await expect(readTable(changed(from, to))).rejects.toThrow(`"v" from "${from}" to "${to}"`);
  });
});

it("leaves out variant columns with a warning", async () => {
  const variant = "{value: 'a'::BLOB, metadata: 'b'::BLOB}";
  const columns = { id: "long", v: "variant", list: { type: "array", elementType: "variant" } };
  const { rows, warnings } = await readTable({
    "a.parquet": await part(`SELECT 4 AS id, ${variant} AS v, [${variant}] AS list`),
    ...logOf([...created(columns, { features: ["variantType"] }), add("a.parquet")]),
  });
  expect(rows).toEqual([[4]]);
  expect(JSON.stringify(warnings)).toMatch(/variants .* not read: .*v.*list/);
});

describe("the log", () => {
  const overwritten = logOf([...IDS, add("a.parquet")], [add("b%20c.parquet"), remove("a.parquet")]);

  it("gives only the files that are live at the newest version", async () => {
    const files = await filesAt(folderOf({ ...data, ...overwritten, "stray.csv": "id\n9\n" }));
    expect([(await read(files)).rows, files[0].delta.version]).toEqual([[[7]], 1]);
  });

  it("gives an older version when its commit is named, and is read inside a zip", async () => {
    const folder = folderOf({ ...data, ...overwritten });
    expect((await read(await filesAt(`${folder}/${logPath(0)}`))).rows.flat()).toEqual([0, 1, 2]);
    expect(await idsOf({ "t.zip": zipOf({ ...data, ...overwritten }) })).toEqual([7]);
  });

  it("agrees with a plain set of paths, for any history and any checkpoint", async () => {
    const commit = fc.uniqueArray(fc.tuple(fc.constantFrom("a", "b", "c", "d"), fc.boolean()), {
      selector: ([path]) => path,
    });
    const agrees = async (commits, at) => {
      const live = new Set<string>();
      const log = logOf(
        IDS,
        ...commits.map((changes) => changes.map(([path, isAdded]) => (isAdded ? add : remove)(path))),
      );
      commits.forEach((changes, index) => {
        for (const [path, isAdded] of changes) live[isAdded ? "add" : "delete"](path);
        if (index !== at) return;
        log[logPath(index + 1, "checkpoint.80a083e8-7026-4e79-81be-64bd76c43a11.json")] = jsonLines([
          ...IDS,
          ...[...live].map((path) => add(path)),
        ]);
        log[logPath(0)] = "What a checkpoint covers is not read.";
      });
      const files = new Map(Object.entries(log).map(([path, text]) => [path, fileOf(text, path)]));
      expect((await replayLog({ name: "t", files }, commits.length)).files.map(({ path }) => path)).toEqual(
        [...live].sort(),
      );
    };
    await fc.assert(fc.asyncProperty(fc.array(commit, { maxLength: 20 }), fc.nat(30), agrees), {
      seed: 1,
      numRuns: 40,
    });
  });

  it("passes over a checkpoint that lacks a part", async () => {
    const half = { [logPath(1, "checkpoint.0000000001.0000000002.parquet")]: data["a.parquet"] };
    expect(await idsOf({ ...data, ...overwritten, ...half })).toEqual([7]);
  });

  it("reads the sidecars of a checkpoint with the classic name", async () => {
    const [{ protocol }, { metaData }] = IDS;
    const checkpoint = await part(`SELECT {minReaderVersion: ${protocol.minReaderVersion}} AS protocol,
      {schemaString: '${metaData.schemaString}'} AS metaData, {path: 's.parquet'} AS sidecar`);
    const sidecar = await part(
      "SELECT {path: 'a.parquet', partitionValues: MAP {'k': NULL::VARCHAR}, stats: 'x', deletionVector: {storageType: '', sizeInBytes: 0}} AS add",
    );
    const log = { [logPath(5, "checkpoint.parquet")]: checkpoint, "_delta_log/_sidecars/s.parquet": sidecar };
    expect(await idsOf({ ...data, ...log, [logPath(6)]: jsonLines([add("b c.parquet")]) })).toEqual([0, 1, 2, 7]);
  });

  it.each([
    ["{other: 1} AS add", "add.path"],
    ["{partitionValues: MAP {'k': '1'}} AS add", "add.path"],
    ["{other: 1} AS protocol", "protocol.minReaderVersion"],
  ])("refuses a checkpoint of %s, which lacks %s", async (column, field) => {
    const log = { [logPath(0, "checkpoint.parquet")]: await part(`SELECT ${column}`), [logPath(1)]: jsonLines(IDS) };
    await expect(readTable({ ...data, ...log })).rejects.toMatchObject({
      code: "CorruptFile",
      message: expect.stringContaining(`has no ${field}`),
    });
  });

  it.each([
    ["a gap", { ...logOf([...IDS, add("a.parquet")]), [logPath(2)]: "{}" }, "IncompleteTable", "version 1 of its log"],
    ["a vacuumed file", logOf([...IDS, add("gone.parquet")]), "IncompleteTable", "gone.parquet"],
    ["a commit that is cut short", { [logPath(0)]: '{"add":{"pa' }, "CorruptFile", "line 1 is not JSON"],
    ["no rows", logOf(IDS), "EmptyFile", "no rows at version 0"],
    [
      "a feature",
      logOf(created({ id: "long" }, { features: ["timestampNtz", "catalogManaged"] })),
      "UnsupportedFormat",
      'feature "catalogManaged",',
    ],
    ["a type", logOf(created({ id: "geometry" })), "UnsupportedFormat", '"geometry"'],
    ["a path that climbs", logOf([...IDS, add("x/%2E%2E/%2E%2E/a.parquet")]), "BadName", '".."'],
    ["another cloud", logOf([...IDS, add("s3://bucket/a.parquet")]), "BadLocation", "s3://"],
  ])("refuses %s by name", async (_, log, code, text) => {
    await expect(readTable({ ...data, ...log })).rejects.toMatchObject({
      code,
      message: expect.stringContaining(text),
    });
  });

  it("refuses a log past its limit without reading it", async () => {
    const files = new Map([[logPath(0), { name: "0.json", size: LIMITS.deltaLogBytes + 1, open: undefined }]]);
    await expect(replayLog({ name: "t", files }, 0)).rejects.toThrow("deltaLogBytes");
  });

  it("follows an absolute path for a user, and not for a request", async () => {
    const uri = pathToFileURL(`${folderOf(data)}/b c.parquet`).href.replace("///", "/");
    const clone = folderOf(logOf([...IDS, add(uri)]));
    expect((await read(await filesAt(clone))).rows).toEqual([[7]]);
    const request = { ...USER, trust: { containers: ["datasets"], accounts: [] } };
    await expect(filesAt(clone, request as never)).rejects.toMatchObject({ code: "LocationNotAllowed" });
  });

  it("refuses to read some of a table's files without it", async () => {
    const folder = folderOf({ ...overwritten, "k=1/a.parquet": data["a.parquet"] });
    for (const some of ["k=1", "*/*.parquet"])
      await expect(filesAt(`${folder}/${some}`)).rejects.toThrow("only part of the Delta table");
  });
});

describe("columns", () => {
  it("takes partition values from the log, with their declared types", async () => {
    const columns = { day: "date", id: "long", code: "string", n: "integer" };
    const { names, rows } = await readTable({
      "day=1999/x.parquet": data["b c.parquet"],
      "y.parquet": data["b c.parquet"],
      ...logOf([
        ...created(columns, { partitionColumns: ["day", "code", "n"] }),
        add("day=1999/x.parquet", { partitionValues: { day: "2024-03-25", code: "0/7%\u000041", n: "3" } }),
        add("y.parquet", { partitionValues: { day: null, code: "12", n: "" } }),
      ]),
    });
    expect([names, ...rows]).toEqual([
      Object.keys(columns),
      [secondsOf("2024-03-25T00:00"), 7, "0/7% 41", 3],
      [null, 7, "12", null],
    ]);
  });

  it.each([
    ["name", ""],
    ["id", "stale "],
  ])("maps columns by %s, less those that were dropped, and with those that were added", async (mode, prefix) => {
    const field = (name, type, id) => ({
      name,
      type,
      metadata: { "delta.columnMapping.id": id, "delta.columnMapping.physicalName": `${prefix}c${id}` },
    });
    const fields = [
      field("size", struct([field("w", "double", 3)]), 2),
      field("added", "string", 9),
      field("id", "long", 1),
    ];
    const { names, rows } = await readTable({
      "a.parquet": await part(
        "SELECT 5 AS c1, 'x' AS c4, {c3: 0.5} AS c2",
        ", FIELD_IDS {c1: 1, c4: 4, c2: {__duckdb_field_id: 2, c3: 3}}",
      ),
      ...logOf([...created(fields, { configuration: { "delta.columnMapping.mode": mode } }), add("a.parquet")]),
    });
    expect([names, ...rows]).toEqual([
      ["size.w", "added", "id"],
      [0.5, null, 5],
    ]);
  });
});

describe("deletion vectors", () => {
  it("replace each other, inline or in a file, and fail their checksum when damaged", async () => {
    const first = { deletionVector: inlineVector([0]) };
    const { files, deletionVector } = storedVector([1, 2]);
    const commits = [
      [...IDS, add("a.parquet", first)],
      [add("a.parquet", { deletionVector }), remove("a.parquet", first)],
    ];
    expect(await idsOf({ ...data, ...logOf(commits[0]) })).toEqual([1, 2]);
    expect(await idsOf({ ...data, ...files, ...logOf(...commits) })).toEqual([0]);
    Object.values(files)[0].fill(9, 33, 34);
    await expect(idsOf({ ...data, ...files, ...logOf(...commits) })).rejects.toThrow("fails its checksum");
  });

  it("apply to each slice of a large file, whose rows stay in order", async () => {
    const ids = [...Array(9000).keys()];
    const isDeleted = (id) => id % 3 === 0 || id > 4000;
    const files = await filesAt(
      folderOf({
        "a.parquet": await part("SELECT range AS id FROM range(9000)", ", ROW_GROUP_SIZE 2048"),
        ...logOf([...IDS, add("a.parquet", { deletionVector: inlineVector(ids.filter(isDeleted)) })]),
      }),
    );
    const { rows, slices } = await readInSlices(files, 20_000);
    expect([slices > 2, rows.flat()]).toEqual([true, ids.filter((id) => !isDeleted(id))]);
  });
});

describeWithRealData("tables that Spark wrote", () => {
  const root = shared("data/delta");
  const REFUSED = {
    "deltalog-invalid-protocol-version": "reader version 99",
    "deltalog-state-reconstruction-without-metadata": "holds no metadata",
    "versions-not-contiguous": "lacks version 1",
  };
  const sorted = async (folder) => {
    const { names, types, rows } = await read(await filesAt(folder));
    // This partition value has no offset, and only its writer knew that it was seven hours behind UTC.
    const local = folder.endsWith("expected") ? names.indexOf("as_timestamp") : -1;
    for (const row of rows) if (row[local]) row[local] -= 7 * 3600;
    return { names, types, rows: rows.map((row) => JSON.stringify(row)).sort() };
  };

  it.each(existsSync(root) ? readdirSync(root) : [])(
    "%s gives Spark's rows, or is refused if it is broken",
    async (name) => {
      if (name in REFUSED) await expect(sorted(`${root}/${name}/delta`)).rejects.toThrow(REFUSED[name]);
      else expect(await sorted(`${root}/${name}/delta`)).toEqual(await sorted(`${root}/${name}/expected`));
    },
  );
});
