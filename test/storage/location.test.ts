import fc from "fast-check";
import { expect, it } from "vitest";
import { DropfitError } from "../../src/errors.js";
import { formatLocation, parseLocation, type BlobLocation } from "../../src/storage/location.js";

const SEEDED = { seed: 20, numRuns: 500 };
const azure = { kind: "blob", account: "acct", endpoint: "https://acct.blob.core.windows.net", container: "data" };
const onelake = { kind: "blob", account: "onelake", endpoint: "https://onelake.blob.fabric.microsoft.com" };

it.each([
  ["wasb://data@acct.blob.core.windows.net/a/b.csv", { ...azure, path: "a/b.csv" }],
  ["WASBS://data@Acct.blob.core.windows.net/A b#1%20+.csv", { ...azure, path: "A b#1%20+.csv" }],
  ["abfss://data@acct.dfs.core.windows.net/y=*/part-?.csv", { ...azure, path: "y=*/part-?.csv" }],
  ["abfs://data@acct.dfs.core.windows.net", { ...azure, path: "" }],
  ["wasbs://data@acct/a?sv=1&sig=x%2F", { ...azure, path: "a", sas: "sv=1&sig=x%2F" }],
  ["https://acct.blob.core.windows.net/data/a%20b+50%.csv?sig=x", { ...azure, path: "a b+50%.csv", sas: "sig=x" }],
  ["http://acct.dfs.core.windows.net/data", { ...azure, path: "" }],
  [
    "wasbs://data@acct.blob.core.chinacloudapi.cn/a",
    { ...azure, endpoint: "https://acct.blob.core.chinacloudapi.cn", path: "a" },
  ],
  [
    "http://127.0.0.1:10000/devstoreaccount1/data/a",
    { kind: "blob", endpoint: "http://127.0.0.1:10000/devstoreaccount1", container: "data", path: "a" },
  ],
  [
    "abfss://Sales@onelake.dfs.fabric.microsoft.com/Shop.Lakehouse/Tables/orders",
    { ...onelake, container: "Sales", path: "Shop.Lakehouse/Tables/orders" },
  ],
  [
    "https://westus2-onelake.dfs.fabric.microsoft.com/My%20Team/Shop.Lakehouse",
    {
      ...onelake,
      endpoint: "https://westus2-onelake.blob.fabric.microsoft.com",
      container: "My Team",
      path: "Shop.Lakehouse",
    },
  ],
  ["wasb:///taxi/a.tsv", { kind: "blob", path: "taxi/a.tsv" }],
  ["../data/a.csv", { kind: "local", path: "../data/a.csv" }],
  ["C:\\data\\a.csv", { kind: "local", path: "C:\\data\\a.csv" }],
  ["file:///data/a%20b.csv", { kind: "local", path: "/data/a b.csv" }],
])("parses %s", (text, expected) => {
  expect(parseLocation(text)).toEqual(expected);
});

it.each([
  "",
  "s3://bucket/a",
  "wasbs://acct.blob.core.windows.net/a",
  "wasbs://data@acct.blob.core.windows.net.example/a",
  "https://acct.blob.core.windows.net/",
  "https://acct.blob.core.windows.net@host.example/data/a",
  "file:///a%2Fb",
  "https://onelake.dfs.fabric.microsoft.com/",
  "https://onelake.dfs.fabric.microsoft.com/a%2Fb/c",
])("refuses %j and lists the valid forms", (text) => {
  expect(() => parseLocation(text)).toThrow(/Give a local path, wasbs:/);
});

it.each([
  "wasb:///../models/a",
  "wasbs://data@acct/a/../../b",
  "https://acct.blob.core.windows.net/data/%2e%2e/models/a",
  "https://acct.blob.core.windows.net/data/..%5Cmodels",
])("keeps %s from climbing out of its container", (text) => {
  expect(() => parseLocation(text)).toThrow(expect.objectContaining({ code: "BadName" }));
});

it("gives no account to a host that only looks like Azure's", () => {
  expect(parseLocation("https://acct.blob.core.windows.net.example/data/a")).not.toHaveProperty("account");
});

it("writes a OneLake workspace's name so that it reads back", () => {
  const location = { ...onelake, container: "50% R&D #1", path: "Shop.Lakehouse/Files/a.csv" } as BlobLocation;
  expect(parseLocation(formatLocation(location))).toEqual(location);
});

const blobName = fc.string({ unit: fc.constantFrom(..."ab2F #%+?&=@:.é日😀"), minLength: 1 }).map((name) => `${name}x`);
const blobPath = fc.array(blobName, { minLength: 1, maxLength: 4 }).map((names) => names.join("/"));

it("finds the same blob in every form of its location", () => {
  const agrees = (path: string) => {
    const encoded = path.split("/").map(encodeURIComponent).join("/");
    const expected = { ...azure, path, sas: "sv=1&sig=abc" };
    expect(parseLocation(`wasbs://data@acct.blob.core.windows.net/${path}?sv=1&sig=abc`)).toEqual(expected);
    expect(parseLocation(`abfss://data@acct.dfs.core.windows.net/${path}?sv=1&sig=abc`)).toEqual(expected);
    expect(parseLocation(`https://acct.blob.core.windows.net/data/${encoded}?sv=1&sig=abc`)).toEqual(expected);
  };
  fc.assert(fc.property(blobPath, agrees), SEEDED);
});

it("formats a location so that it parses back, without its token", () => {
  const roundTrips = (path: string, base: object) => {
    const location = { ...base, path } as BlobLocation;
    expect(parseLocation(formatLocation({ ...location, sas: "sig=abc" }))).toEqual(location);
  };
  fc.assert(fc.property(blobPath, fc.constantFrom<object>(azure, { kind: "blob" }), roundTrips), SEEDED);
});

it("fails on malformed text only with a coded error that does not repeat the token", () => {
  const piece = fc.constantFrom(
    "data",
    "@",
    "acct",
    ".blob.core.windows.net",
    "/",
    "..",
    "%",
    "%2F",
    ":1",
    "\\",
    "#",
    "?",
  );
  const scheme = fc.constantFrom("wasb", "abfss", "https", "http", "file", "ftp");
  const isTidy = (scheme: string, pieces: string[]) => {
    try {
      expect(parseLocation(`${scheme}://${pieces.join("")}?sig=SECRET`).path).not.toContain("SECRET");
    } catch (error) {
      expect(error).toBeInstanceOf(DropfitError);
      expect(String(error)).not.toContain("SECRET");
    }
  };
  fc.assert(fc.property(scheme, fc.array(piece), isTidy), { ...SEEDED, numRuns: 5000 });
});
