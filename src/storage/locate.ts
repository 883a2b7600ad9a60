import { homedir } from "node:os";
import { parse, resolve, sep } from "node:path";
import { DropfitError, isCoded } from "../errors.js";
import { checkLocalAccess, connectionFor, type Access } from "./access.js";
import { connect } from "./account.js";
import { dataFiles } from "./data-files.js";
import { isDeltaTable, logFileOf } from "./delta-log.js";
import { folderStore } from "./folder.js";
import { formatLocation, parseLocation } from "./location.js";
import { asFolder, splitPath, withoutTrailingDots } from "./paths.js";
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

const PARTITION_FOLDERS = /(?<=^|\/)([^/=]+=[^/]*\/)+$/;

/** The store whose root is the folder that `location` names. */
export async function storeAt(location: string, access: Access): Promise<Store> {
  const place = placeOf(location, access);
  // This fails now, rather than when a run's models are ready to be saved.
  const file = parseLocation(location).kind === "local" && (await findFile(place));
  if (file) throw new DropfitError("BadLocation", `${location} is a file. Name a folder.`);
  return place.open(asFolder(place.path)).store;
}

/**
 * Lists the data files that a file, folder or glob names, in order. A name is tried literally first, then as a glob.
 */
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

/** The one file that `location` names, taken literally. */
export function locateFile(location: string, access: Access): Promise<LocatedFiles | undefined> {
  return findExactly(placeOf(location, access));
}

/** Where a file is, or would be. */
export interface FilePlace {
  store: Store;
  path: string;
}

export function placeOfFile(location: string, access: Access): FilePlace {
  const place = placeOf(location, access);
  const { folder, name } = splitPath(place.path);
  if (name === "") throw new DropfitError("BadLocation", "That location is a folder. Name a file to write.");
  return { store: place.open(folder).store, path: name };
}

/** The files under `folder` that make up its table. A Delta table is given as its newest commit. */
export async function dataEntries(
  store: Store,
  folder: string,
  isWanted?: (path: string) => boolean,
): Promise<Entry[]> {
  const prefix = asFolder(folder);
  return dataFiles(
    { files: await listAll(store, prefix), source: (entry) => store.source(entry), folder: prefix },
    isWanted,
  );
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
  const found = await findExactly(place);
  // Some writers mark a folder with an empty blob of the same name, and nothing else.
  return found?.entries[0].size === 0 ? ((await findFolder(place)) ?? found) : found;
}

/** A commit in a Delta log names its table at that version. */
async function findExactly(place: Place): Promise<LocatedFiles | undefined> {
  const table = logFileOf(place.path)?.table;
  const folder = table ?? splitPath(place.path).folder;
  const path = place.path.slice(folder.length);
  const opened = place.open(folder);
  const entry = path ? await opened.store.stat(path) : undefined;
  const name =
    table === undefined
      ? withoutTrailingDots(path.replace(/(?<=.)(\.(gz|snappy|zstd?))?\.\w+(\.gz|\.zip)?$/i, ""))
      : folderName(place, table);
  return entry && { ...opened, entries: [entry], name };
}

async function findFolder(place: Place): Promise<LocatedFiles | undefined> {
  const opened = place.open(asFolder(place.path));
  const entries = await dataEntries(opened.store, "");
  if (entries.length > 0 && PARTITION_FOLDERS.test(asFolder(place.path)))
    await refuseInsideTable(place, asFolder(place.path));
  return entries.length > 0 ? { ...opened, entries, name: folderName(place, place.path) } : undefined;
}

async function findMatches(place: Place): Promise<LocatedFiles | undefined> {
  const wildcard = place.path.search(/[*?[{]/);
  if (wildcard < 0) return undefined;
  // The root stays above any key=value folders, so that they still become columns.
  const folder = splitPath(place.path.slice(0, wildcard)).folder.replace(PARTITION_FOLDERS, "");
  await refuseInsideTable(place, folder);
  const pattern = place.path
    .slice(folder.length)
    .replace(/\/$/, "")
    .replace(/[()!+@|]/g, "\\$&");
  const { default: picomatch } = await import("picomatch");
  const matches = picomatch([pattern, `${pattern}/**`]);
  const opened = place.open(folder);
  const start = place.path.slice(folder.length, wildcard);
  // A job's markers lie beside its parts, under other names.
  const files = await listAll(opened.store, start.replace(/(?<=^|\/)part[^/]*$/, ""));
  const entries = await dataFiles({ files, source: (entry) => opened.store.source(entry) }, (path) => matches(path));
  return entries.length > 0 ? { ...opened, entries, name: folderName(place, folder) } : undefined;
}

function folderName(place: Place, folder: string): string {
  const name = folder.split("/").findLast((part) => part !== "") ?? place.topName;
  return withoutTrailingDots(name.replace(/(?<=.)\.(parquet|csv|tsv|json|delta)$/i, ""));
}

/** The files are in the same order in every kind of store. */
export async function listAll(store: Store, prefix: string): Promise<Entry[]> {
  const entries: Entry[] = [];
  for await (const entry of store.list(prefix)) entries.push(entry);
  return entries.sort((a, b) => (a.path < b.path ? -1 : 1));
}

/** Without its log, a Delta table's files would give rows that have been deleted or replaced. */
async function refuseInsideTable(place: Place, folder: string): Promise<void> {
  const { store } = place.open(folder.replace(PARTITION_FOLDERS, ""));
  // A token may allow no more than the folder that was named.
  const isTable = await isDeltaTable(store, "").catch((error) =>
    isCoded(error) ? false : Promise.reject(error as Error),
  );
  if (!isTable) return;
  const remedy = "Name the table's own folder, and choose its rows with `where` in a recipe.";
  throw new DropfitError("BadLocation", `That is only part of the Delta table ${store.describe("")}. ${remedy}`);
}
