import { resolve } from "node:path";
import { emulatorConnectionString } from "../storage/connection.js";
import { folderStore } from "../storage/folder.js";
import type { AzuritePorts } from "./azurite.js";
import { isListening } from "./ports.js";

export const DEFAULT_DEV_DIR = ".dropfit";

const NOTE = "dev.json";
/** Holds the path of the folder that a `dropfit dev --dir`, started here, keeps its note in. */
const POINTER = "dev-dir.txt";

/** What a running `dropfit dev` leaves in its folder, so that other commands can find it and its Azurite. */
interface Note {
  pid: number;
  ports: AzuritePorts;
  /** The host's URL, if it asks for no key. */
  url?: string;
}

interface RunningDev {
  connectionString: string;
  url?: string;
}

/** The connection string of the Azurite that `dropfit dev` is running in `dir`, if it is. */
export async function findDevConnection(dir?: string): Promise<string | undefined> {
  return (await findDev(dir))?.connectionString;
}

/** With no `dir`, this finds the `dropfit dev` that was started in the current folder, wherever it keeps its data. */
export async function findDev(dir?: string): Promise<RunningDev | undefined> {
  if (dir !== undefined) return runningIn(dir);
  const pointer = await folderStore(DEFAULT_DEV_DIR)
    .read(POINTER)
    .catch(() => undefined);
  return (await runningIn(DEFAULT_DEV_DIR)) ?? (pointer && runningIn(pointer.bytes.toString()));
}

/** Lets the commands in the current folder find the `dropfit dev` in `dir`, unless they already find another. */
export async function pointToDev(dir: string): Promise<void> {
  if (await findDev()) return;
  // The current folder may be read-only, which is a reason to give --dir. `dev` then says how else to reach it.
  await folderStore(DEFAULT_DEV_DIR)
    .write(POINTER, resolve(dir))
    .catch(() => undefined);
}

async function runningIn(dir: string): Promise<RunningDev | undefined> {
  try {
    const stored = await folderStore(dir).read(NOTE);
    if (!stored) return undefined;
    const { pid, ports, url } = JSON.parse(stored.bytes.toString()) as Note;
    // Signal 0 only asks whether the process exists. One that was killed leaves its note behind.
    process.kill(pid, 0);
    return (await isListening(ports.blob)) ? { connectionString: emulatorConnectionString(ports), url } : undefined;
  } catch {
    return undefined;
  }
}

/** Resolves to a function that takes the note away again. */
export async function announceDev(dir: string, ports: AzuritePorts, url?: string): Promise<() => Promise<void>> {
  const folder = folderStore(dir);
  await folder.write(NOTE, JSON.stringify({ pid: process.pid, ports, url } satisfies Note));
  return () => folder.remove(NOTE);
}
