import { randomBytes, randomUUID } from "node:crypto";
import { Readable } from "node:stream";
import { buffer, text } from "node:stream/consumers";
import { describe, expect, it } from "vitest";
import { folderStore } from "../../src/storage/folder.js";
import type { Store } from "../../src/storage/store.js";
import { useAzurite } from "../support/azurite.js";
import { collect } from "../support/collect.js";
import { tempFolder } from "../support/temp-folder.js";

const azurite = useAzurite();

const stores: Record<string, () => Store> = {
  "a folder": () => folderStore(`${tempFolder()}/not-made-yet`),
  "a container": () => azurite.account.container("work", { root: `${randomUUID()}/`, pageSize: 2 }),
};

const pathsIn = async (store: Store, prefix = "") => (await collect(store.list(prefix))).map((entry) => entry.path);
const textAt = async (store: Store, path: string) => (await store.read(path))?.bytes.toString();

async function sourceAt(store: Store, path: string) {
  const [entry] = await collect(store.list(path));
  return store.source(entry);
}

describe.each(Object.keys(stores))("%s", (kind) => {
  const open = stores[kind];

  it("reads back what was written, with one ETag however it is asked for", async () => {
    const store = open();
    await store.write("a/b.txt", "héllo");
    const [listed] = await collect(store.list(""));
    expect(await store.stat("a/b.txt")).toEqual(listed);
    expect(listed).toMatchObject({ path: "a/b.txt", size: 6, metadata: {} });
    expect(await store.read("a/b.txt")).toEqual({ bytes: Buffer.from("héllo"), etag: listed.etag });
    expect(listed.etag).not.toContain('"');
  });

  it("finds nothing where there is no file", async () => {
    const store = open();
    expect(await pathsIn(store)).toEqual([]);
    await store.write("a/b.txt", "x");
    for (const path of ["missing", "a", "a/b.txt/c"]) {
      expect(await store.stat(path)).toBeUndefined();
      expect(await store.read(path)).toBeUndefined();
    }
  });

  it("keeps empty files", async () => {
    const store = open();
    await store.write("bytes", "");
    await store.write("stream", Readable.from([]));
    expect([await textAt(store, "bytes"), await textAt(store, "stream")]).toEqual(["", ""]);
    expect(await text(await (await sourceAt(store, "bytes")).open())).toBe("");
  });

  it("takes names as they are", async () => {
    const store = open();
    const names = ["a b", "a+b", "a%20b", "50%", "#1", "why?", "a&b=c;d", "it's", "データ/путь", "%2e%2e/x", "😀"];
    for (const name of names) await store.write(name, name);
    for (const name of names) {
      expect(await textAt(store, name)).toBe(name);
      expect(await pathsIn(store, name)).toEqual([name]);
    }
  });

  it("lists by prefix, in order of path, over several pages", async () => {
    const store = open();
    const paths = ["a-1", "a.csv", "a/b/c", "a/d", "a0", "ab/e", "b"];
    for (const path of paths.toReversed()) await store.write(path, "x");
    expect(await pathsIn(store)).toEqual(paths);
    expect(await pathsIn(store, "a/")).toEqual(["a/b/c", "a/d"]);
    expect(await pathsIn(store, "a")).toEqual(paths.slice(0, -1));
  });

  it("names each folder that holds a file, once", async () => {
    const store = open();
    for (const path of ["p/1/a", "p/1/b", "p/1/c", "p/2/x/a", "p/3/a", "p/4/a", "p/file"]) await store.write(path, "x");
    await store.remove("p/3/a");
    await store.remove("p/3/a");
    expect(await collect(store.folders("p/"))).toEqual(["1", "2", "4"]);
    expect(await collect(store.folders(""))).toEqual(["p"]);
  });

  it("reads byte ranges", async () => {
    const store = open();
    await store.write("digits", "0123456789");
    const source = await sourceAt(store, "digits");
    const read = async (start: number, end: number) => text(await source.open({ start, end }));
    expect([await read(2, 5), await read(4, 4), await read(8, 99), await read(0, 1)]).toEqual(["234", "", "89", "0"]);
  });

  it("refuses to read a file that was replaced or deleted after it was listed", async () => {
    const store = open();
    await store.write("data", "old");
    const source = await sourceAt(store, "data");
    await store.write("data", "new");
    await expect(source.open()).rejects.toMatchObject({ code: "InputChanged" });
    await store.remove("data");
    await expect(source.open()).rejects.toMatchObject({ code: "InputChanged" });
  });

  it("streams a file in and out that takes several requests each way", async () => {
    const store = open();
    const chunks = Array.from({ length: 12 }, () => randomBytes(3_000_001));
    await store.write("large", Readable.from(chunks));
    const read = await buffer(await (await sourceAt(store, "large")).open());
    expect(read.equals(Buffer.concat(chunks))).toBe(true);
  });

  it("keeps the old file, and passes the error on, when a stream fails part way", async () => {
    const store = open();
    await store.write("data", "old");
    const failure = new Error("The source broke.");
    async function* broken() {
      yield Buffer.alloc(9_000_000);
      throw failure;
    }
    await expect(store.write("data", Readable.from(broken()))).rejects.toBe(failure);
    expect(await textAt(store, "data")).toBe("old");
    expect(await pathsIn(store)).toEqual(["data"]);
  });

  it("lets exactly one of racing writers create a file, and one replace it", async () => {
    const store = open();
    for (const round of ["create", "replace"]) {
      const etag = (await store.stat("winner"))?.etag;
      const won = await Promise.all(Array.from({ length: 12 }, (_, id) => store.writeIf("winner", round + id, etag)));
      expect(won.filter(Boolean)).toHaveLength(1);
      expect(await textAt(store, "winner")).toBe(round + won.indexOf(true));
    }
  });

  it("does not bring back a deleted file for a writer that holds its ETag", async () => {
    const store = open();
    await store.write("gone", "x");
    const etag = (await store.stat("gone"))?.etag;
    await store.remove("gone");
    expect(await store.writeIf("gone", "y", etag)).toBe(false);
    expect(await store.stat("gone")).toBeUndefined();
  });

  it("gives every write a new ETag", async () => {
    const store = open();
    const etags = new Set();
    for (let write = 0; write < 20; write++) {
      await store.write("same", "x");
      etags.add((await store.stat("same"))?.etag);
    }
    expect(etags.size).toBe(20);
  });

  it.each(["../x", "a/../../x", "a\\..\\..\\x", "..", "a/./b", "a\0b"])(
    "keeps %j from leaving the store",
    async (path) => {
      const store = open();
      await expect(store.write(path, "x")).rejects.toMatchObject({ code: "BadName" });
      await expect(store.read(path)).rejects.toMatchObject({ code: "BadName" });
      await expect(store.remove(path)).rejects.toMatchObject({ code: "BadName" });
    },
  );
});
