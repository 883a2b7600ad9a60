import { homedir } from "node:os";
import { parse, resolve, sep } from "node:path";
import { DropfitError } from "../errors.js";
import { checkLocalAccess, connectionFor, type Access } from "./access.js";
import { connect } from "./account.js";
import { folderStore } from "./folder.js";
import { formatLocation, parseLocation } from "./location.js";
import { asFolder, isHiddenPath, isTablePath, splitPath } from "./paths.js";
import type { Entry, Store } from "./store.js";

export type { Access };

export interface LocatedFiles {
  store: Store;
  /** Where the store's root is, in a form that `storeAt` accepts. It holds no SAS token. */
  root: string;
  entries: Entry[];
  /** The name of the file or folder, without its extension. */
  name: string;
}

/** A path on a disk or in a container, and the means to open any folder there. */
interface Place {
  path: string;
  /** What to call the top folder. */
  topName: string;
  open(folder: string): Pick<LocatedFiles, "store" | "root">;
}

/** The store whose root is the folder that `location` names. */
export async function storeAt(location: string, access: Access): Promise<Store> {
  const place = placeOf(location, access);
  // Found now, rather than when a run's models are ready to be saved.
  const file = parseLocation(location).kind === "local" && (await findFile(place));
  if (file) throw new DropfitError("BadLocation", `${location} is a file. Name a folder.`);
  return place.open(asFolder(place.path)).store;
}

/** The data files that a file, folder or glob names, in order. A name is taken literally before it is as a glob. */
export async function locateFiles(location: string, access: Access): Promise<LocatedFiles> {
  const place = placeOf(location, access);
  const found = (await findFile(place)) ?? (await findFolder(place)) ?? (await findMatches(place));
  if (found) return found;
  throw new DropfitError(
    "NotFound",
    `There is no data at ${place.open("").store.describe(place.path)}. Check the spelling. In a folder, empty files ` +
      'and names that start with "." or "_" are passed over.',
  );
}

/** The files under `folder` that make up its table. */
export async function dataEntries(store: Store, folder: string): Promise<Entry[]> {
  const prefix = asFolder(folder);
  return withoutStrays(await filledEntries(store, prefix, (path) => !isHiddenPath(path.slice(prefix.length))));
}

function placeOf(text: string, access: Access): Place {
  const location = parseLocation(text);
  if (location.kind === "local") {
    checkLocalAccess(access);
    const absolute = resolve(location.path.replace(/^~(?=[/\\])/, homedir));
    const disk = parse(absolute).root;
    const open = (folder: string) => ({ store: folderStore(disk + folder), root: resolve(disk + folder) });
    return { path: absolute.slice(disk.length).replaceAll(sep, "/"), topName: "data", open };
  }
  const container = location.container ?? access.defaultContainer;
  const account = connect(connectionFor(location, container, access), access);
  return {
    path: location.path,
    topName: container,
    open: (folder) => ({
      store: account.container(container, { root: folder }),
      root: formatLocation({ ...location, path: folder }),
    }),
  };
}

async function findFile(place: Place): Promise<LocatedFiles | undefined> {
  const { folder, name } = splitPath(place.path);
  const opened = place.open(folder);
  const entry = name ? await opened.store.stat(name) : undefined;
  if (!entry) return undefined;
  const found = { ...opened, entries: [entry], name: name.replace(/(?<=.)(\.(gz|snappy|zstd?))?\.\w+(\.gz)?$/i, "") };
  // Some writers mark a folder with an empty blob of the same name, and nothing else.
  return entry.size === 0 ? ((await findFolder(place)) ?? found) : found;
}

async function findFolder(place: Place): Promise<LocatedFiles | undefined> {
  const opened = place.open(asFolder(place.path));
  const entries = await dataEntries(opened.store, "");
  return entries.length > 0 ? { ...opened, entries, name: folderName(place, place.path) } : undefined;
}

async function findMatches(place: Place): Promise<LocatedFiles | undefined> {
  const wildcard = place.path.search(/[*?[{]/);
  if (wildcard < 0) return undefined;
  // The root stays above any key=value folders, so that they still become columns.
  const folder = splitPath(place.path.slice(0, wildcard)).folder.replace(/(?<=^|\/)([^/=]+=[^/]*\/)+$/, "");
  const pattern = place.path
    .slice(folder.length)
    .replace(/\/$/, "")
    .replace(/[()!+@|]/g, "\\$&");
  const { default: picomatch } = await import("picomatch");
  const matches = picomatch([pattern, `${pattern}/**`]);
  const opened = place.open(folder);
  const prefix = place.path.slice(folder.length, wildcard);
  const entries = withoutStrays(
    await filledEntries(opened.store, prefix, (path) => !isHiddenPath(path) && matches(path)),
  );
  return entries.length > 0 ? { ...opened, entries, name: folderName(place, folder) } : undefined;
}

function folderName(place: Place, folder: string): string {
  const name = folder.split("/").findLast((part) => part !== "") ?? place.topName;
  return name.replace(/(?<=.)\.(parquet|csv|tsv)$/i, "");
}

async function filledEntries(store: Store, prefix: string, isWanted: (path: string) => boolean): Promise<Entry[]> {
  const entries: Entry[] = [];
  for await (const entry of store.list(prefix)) if (entry.size > 0 && isWanted(entry.path)) entries.push(entry);
  return entries;
}

/** Beside parts, only files of their kind count. */
function withoutStrays(entries: Entry[]): Entry[] {
  const nameOf = (entry: Entry) => splitPath(entry.path).name;
  const extensionOf = (entry: Entry) => /\.[a-z]+$/i.exec(nameOf(entry).replace(/\.gz$/i, ""))?.[0].toLowerCase();
  const tables = entries.filter((entry) => isTablePath(entry.path));
  const partKinds = new Set(tables.filter((entry) => nameOf(entry).startsWith("part-")).map(extensionOf));
  return partKinds.size === 0 ? tables : tables.filter((entry) => partKinds.has(extensionOf(entry)));
}
