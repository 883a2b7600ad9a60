import { execFile } from "node:child_process";
import { mkdirSync, utimesSync, writeFileSync } from "node:fs";
import { promisify } from "node:util";
import { expect, it } from "vitest";
import { folderStore } from "../../src/storage/folder.js";
import { built } from "../support/built.js";
import { tempFolder } from "../support/temp-folder.js";

const runModule = (code: string) => promisify(execFile)(process.execPath, ["--input-type=module", "-e", code]);

it("loses no update when several processes change one file", async () => {
  const folder = tempFolder();
  await folderStore(folder).write("count", "0");
  const addFifty = `
    import { folderStore } from "${built("storage/folder")}";
    const store = folderStore(${JSON.stringify(folder)});
    for (let added = 0; added < 50; ) {
      const { bytes, etag } = await store.read("count");
      if (await store.writeIf("count", String(Number(bytes) + 1), etag)) added++;
    }`;
  await Promise.all([runModule(addFifty), runModule(addFifty), runModule(addFifty)]);
  expect((await folderStore(folder).read("count"))?.bytes.toString()).toBe("150");
});

it("takes over the lock of a process that died, for one writer only", async () => {
  const folder = tempFolder();
  mkdirSync(`${folder}/file.dropfit-tmp`);
  utimesSync(`${folder}/file.dropfit-tmp`, 0, 0);
  const won = await Promise.all(
    ["a", "b", "c", "d"].map((body) => folderStore(folder).writeIf("file", body, undefined)),
  );
  expect(won.filter(Boolean)).toHaveLength(1);
});

it("says so when a file stands where the store's folder should be", async () => {
  const path = `${tempFolder()}/models`;
  writeFileSync(path, "");
  await expect(folderStore(path).write("a/b", "x")).rejects.toMatchObject({ code: "BadLocation" });
});

it("locates local files without loading any of Azure's packages", async () => {
  const folder = tempFolder();
  writeFileSync(`${folder}/a.csv`, "x");
  const hook = `export function resolve(name, context, next) {
    if (name.startsWith("@azure/")) throw new Error(name);
    return next(name, context);
  }`;
  const { stdout } = await runModule(`
    (await import("node:module")).register("data:text/javascript," + ${JSON.stringify(encodeURIComponent(hook))});
    const { locateFiles } = await import("${built("storage/locate")}");
    console.log((await locateFiles(${JSON.stringify(folder)}, { settings: {}, trust: "user" })).entries[0].path);`);
  expect(stdout.trim()).toBe("a.csv");
});
