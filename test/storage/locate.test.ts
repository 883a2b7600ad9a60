import { BlobServiceClient, ContainerSASPermissions } from "@azure/storage-blob";
import { randomUUID } from "node:crypto";
import { text } from "node:stream/consumers";
import { describe, expect, it } from "vitest";
import { locateFiles, storeAt, type Access, type LocatedFiles } from "../../src/storage/locate.js";
import { useAzurite } from "../support/azurite.js";
import { tempFolder } from "../support/temp-folder.js";

const azurite = useAzurite();
const user = (): Access => ({ settings: azurite.settings, defaultContainer: "datasets", trust: "user" });
const stranger: Access = { settings: {}, defaultContainer: "datasets", trust: "user" };
const service = () => BlobServiceClient.fromConnectionString(azurite.connectionString);
const firstText = async ({ store, entries }: LocatedFiles) => text(await store.source(entries[0]).open());

describe.each([
  ["on disk", tempFolder],
  ["in a container", () => `wasb:///${randomUUID()}`],
])("%s", (_, newBase) => {
  async function given(paths: string[], empty: string[] = []) {
    const base = newBase();
    const store = await storeAt(base, user());
    for (const path of paths) await store.write(path, path);
    for (const path of empty) await store.write(path, "");
    return (location: string) => locateFiles(`${base}/${location}`, user());
  }
  const pathsOf = ({ entries }: LocatedFiles) => entries.map((entry) => entry.path);

  it("finds a file, names it without its extensions, and gives a root that leads back to it", async () => {
    const locate = await given(["a #1/trips.2013.csv.gz", "a #1/trips.2013.csv.gz.bak"]);
    const found = await locate("a #1/trips.2013.csv.gz");
    expect([found.name, pathsOf(found)]).toEqual(["trips.2013", ["trips.2013.csv.gz"]]);
    expect(await firstText({ ...found, store: await storeAt(found.root, user()) })).toBe("a #1/trips.2013.csv.gz");
  });

  it("takes a Spark output folder as its parts alone", async () => {
    const parts = ["part-0.gz.parquet", "y=1/part-1.snappy.parquet"];
    const others = ["_metadata", ".part-0.crc", "_temporary/part-2.parquet", "Readme", "notes.txt", "recipe.yaml"];
    const locate = await given(
      [...[...parts, ...others].map((path) => `out/${path}`), "out2/part-0.parquet"],
      ["out/_SUCCESS", "out/part-9.parquet"],
    );
    expect(pathsOf(await locate("out"))).toEqual(parts);
    expect((await locate("out/")).name).toBe("out");
  });

  it("takes every table in an ordinary folder", async () => {
    const locate = await given(["m/jan.csv", "m/feb.TSV", "m/README.md", "m/recipe.json"]);
    expect(pathsOf(await locate("m"))).toEqual(["feb.TSV", "jan.csv"]);
  });

  it("matches files and folders with a glob, keeping key=value folders in their names", async () => {
    const paths = ["y=1/m=1/a.csv", "y=1/m=2/a (1).csv", "y=2/m=1/a.csv"];
    const locate = await given(paths.map((path) => `taxi/${path}`));
    expect(pathsOf(await locate("taxi/y=*/m=1/*.csv"))).toEqual([paths[0], paths[2]]);
    expect(pathsOf(await locate("taxi/y=1/m={1,2}"))).toEqual([paths[0], paths[1]]);
    expect(pathsOf(await locate("taxi/**/a (?).csv"))).toEqual([paths[1]]);
    expect((await locate("taxi/y=1/*")).name).toBe("taxi");
  });

  it("takes a name literally before it takes it as a glob", async () => {
    const locate = await given(["data[1].csv", "data1.csv"]);
    expect(pathsOf(await locate("data[1].csv"))).toEqual(["data[1].csv"]);
  });

  it("finds an empty or hidden file that is named outright", async () => {
    const locate = await given(["_mine.csv"], ["empty.csv"]);
    expect([pathsOf(await locate("_mine.csv")), pathsOf(await locate("empty.csv"))]).toEqual([
      ["_mine.csv"],
      ["empty.csv"],
    ]);
  });

  it.each(["missing.csv", "out", "*.tsv"])("says that there is no data at %s", async (location) => {
    const locate = await given(["a.csv"], ["out/_SUCCESS"]);
    await expect(locate(location)).rejects.toMatchObject({
      code: "NotFound",
      message: expect.stringContaining(location),
    });
  });
});

it("reaches our own account at our own endpoint, whichever form names it", async () => {
  await azurite.account.container("datasets").write("own/a b.csv", "ours");
  const request: Access = { ...user(), trust: { containers: ["datasets"], accounts: [] } };
  for (const location of [
    "wasbs://datasets@devstoreaccount1.blob.core.windows.net/own/a b.csv",
    "abfss://datasets@devstoreaccount1.dfs.core.windows.net/own",
    "https://devstoreaccount1.blob.core.windows.net/datasets/own/a%20b.csv",
    `${service().url}/datasets/own/*.csv`,
  ]) {
    expect(await firstText(await locateFiles(location, request))).toBe("ours");
  }
});

it("refuses a local path in a request", async () => {
  const request: Access = { ...user(), trust: { containers: ["datasets"], accounts: [] } };
  await expect(locateFiles(tempFolder(), request)).rejects.toMatchObject({ code: "LocationNotAllowed" });
  await expect(storeAt(`file://${tempFolder()}`, request)).rejects.toMatchObject({ code: "LocationNotAllowed" });
});

it("reads another account with a SAS token, which it keeps out of all that it reports", async () => {
  await azurite.account.container("inbox").write("shared/a.csv", "signed");
  const container = service().getContainerClient("inbox");
  const permissions = ContainerSASPermissions.parse("rl");
  const { search } = new URL(
    await container.generateSasUrl({ permissions, expiresOn: new Date(Date.now() + 3600_000) }),
  );
  const found = await locateFiles(`${container.url}/shared${search}`, stranger);
  expect(await firstText(found)).toBe("signed");
  expect([found.root, found.store.describe("")]).toEqual([`${container.url}/shared/`, `${container.url}/shared/`]);
  await expect(found.store.write("b.csv", "x")).rejects.toMatchObject({
    code: "AccessDenied",
    message: expect.not.stringContaining("sig="),
  });
});

it("reads a public container anonymously, and is refused by a private one", async () => {
  await service().createContainer("public", { access: "container" });
  await azurite.account.container("public").write("a.csv", "open");
  expect(await firstText(await locateFiles(`${service().url}/public`, stranger))).toBe("open");
  await expect(locateFiles(`${service().url}/models/a.csv`, stranger)).rejects.toMatchObject({ code: "AccessDenied" });
});
