import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { buffer } from "node:stream/consumers";
import { zipSync } from "fflate";
import { openInput } from "../../src/formats/input.js";
import { locateFiles } from "../../src/storage/locate.js";
import { tempFolder } from "./temp-folder.js";

export const USER = { settings: {}, defaultContainer: "datasets", trust: "user" } as const;

export const bytesOf = async (file) => buffer(await (await file).open());

/** `files` maps paths to text or bytes. */
export function folderOf(files, folder = tempFolder()) {
  for (const [path, content] of Object.entries<string | Uint8Array>(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), content);
  }
  return folder;
}

export function zipOf(files, level: 0 | 1 = 1) {
  const members = Object.entries<string>(files).map(([path, content]) => [path, Buffer.from(content)]);
  return Buffer.from(zipSync(Object.fromEntries(members), { level, mtime: new Date(2024, 0) }));
}

/** The files that hold a location's rows. `access` applies to what a Delta log names. */
export async function filesAt(location, access = USER) {
  const { store, entries } = await locateFiles(location, USER);
  return openInput({ store, access }, entries);
}
