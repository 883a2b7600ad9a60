// The files that a command names. As in any shell tool, each may also be "-", a pipe or a device.

import { createReadStream } from "node:fs";
import { lstat, stat, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { addAbortSignal, PassThrough, type Readable, type Writable } from "node:stream";
import { DropfitError } from "../errors.js";
import { accessFor } from "../library/connect.js";
import { storeAt } from "../storage/locate.js";
import { withScratchFolder } from "../table/scratch.js";
import { interruption } from "./terminal.js";

const absent = () => undefined;

/** A table is read more than once, so one that comes through a pipe is first copied to a scratch file. */
export async function withInput<Result>(data: string, use: (location: string) => Promise<Result>): Promise<Result> {
  const isStdin = data === "-" || data === "/dev/stdin";
  if (!isStdin && !(await stat(data).catch(absent))?.isFIFO()) return use(data);
  return withScratchFolder(async (folder) => {
    const copy = join(folder, "stdin");
    await writeFile(copy, isStdin ? process.stdin : createReadStream(data));
    return use(copy);
  });
}

export async function writeTo<Result>(location: string, fill: (output: Writable) => Promise<Result>): Promise<Result> {
  if (location === "-") return fill(process.stdout);
  if (/[/\\]$/.test(location) || (await stat(location).catch(absent))?.isDirectory()) {
    throw new DropfitError("BadLocation", `${location} is a folder. Name a file to write.`);
  }
  const output = addAbortSignal(interruption(), new PassThrough());
  const filled = fill(output).then(
    (result) => (output.end(), result),
    (error: Error) => (output.destroy(error), Promise.reject(error)),
  );
  const [result] = await Promise.all([filled, save(location, output.on("error", absent))]);
  return result;
}

/** A file appears whole or not at all, so a failure leaves an earlier one as it was. */
async function save(location: string, content: Readable): Promise<void> {
  // A link, pipe or device is written through, never replaced.
  if ((await lstat(location).catch(absent))?.isFile() === false) return writeFile(location, content);
  const [, folder = "./", name, query = ""] = /^(.*[/\\])?(.*?)((?<=:\/\/.*)\?.*)?$/s.exec(location) ?? [];
  await (await storeAt(folder + query, await accessFor({}))).write(name, content);
}
