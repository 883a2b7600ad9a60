import { gzipSync } from "node:zlib";
import { expect, it } from "vitest";
import { layOut } from "../../src/formats/layout.js";
import { filesAt, folderOf } from "../support/inputs.js";
import { fileOf } from "../support/reading.js";

const bytes = (text) => Buffer.from(text, "latin1");
const OFFICE = "\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1";

it.each([
  ["an Avro file", bytes(`Obj\x01\x04\x16avro.schema${'{"name":"a"},\n'.repeat(200)}`)],
  ["an ORC file", bytes("ORC\x11\0\0\x0a\x06")],
  ["an Excel 97-2003 workbook (.xls)", Buffer.concat([bytes(OFFICE), Buffer.from("Workbook", "utf16le")])],
  [
    "an encrypted workbook",
    Buffer.concat([bytes(OFFICE), Buffer.alloc(200_000), Buffer.from("EncryptedPackage", "utf16le")]),
  ],
  ["encrypted Parquet", bytes("PARE\0\0\0\0\0\0\0\0PARE")],
  ["encrypted,", bytes("-----BEGIN PGP MESSAGE-----\n\nabc\n")],
  ["a tar archive", gzipSync(bytes(`${"a.csv".padEnd(257, "\0")}ustar\0`))],
])("says that a file is %s, whatever its name", async (what, content) => {
  const refusal = { code: "UnsupportedFormat", message: expect.stringContaining(`data.csv is ${what}`) };
  await expect(layOut([fileOf(content)], {})).rejects.toMatchObject(refusal);
});

it.each(["ORC,x", "Object,x", "PAR1,x", "PARENT,x", "PK,x", "[id],x"])(
  "reads a table whose header is %s",
  async (header) => {
    expect((await layOut([fileOf(`${header}\n1,2\n3,4\n`)], {})).columns).toEqual(header.split(","));
  },
);

it.each([
  ["a Hudi table", ".hoodie/hoodie.properties"],
  ["an Iceberg table", "metadata/v2.metadata.json"],
])("does not read the files of %s as plain parts", async (what, path) => {
  await expect(filesAt(folderOf({ [path]: "{}", "data/a.csv": "id\n1\n" }))).rejects.toThrow(what);
});
