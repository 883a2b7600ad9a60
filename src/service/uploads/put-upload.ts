// Stores uploads from the command line and the HTTP routes.

import { DropfitError, errorOf } from "../../errors.js";
import { selectionOf, tablesOf } from "../../recipe/data-selection.js";
import { recipeError } from "../../recipe/parse.js";
import type { DataSelection, RecipeOverrides } from "../../recipe/recipe.js";
import { bytesOf, parseSource, readRecipe, sourceOf, type RecipeSource } from "../../recipe/source.js";
import { checkOptions, type ScoringOptions } from "../../scoring/options.js";
import { checkName, isHiddenPath, splitPath } from "../../storage/paths.js";
import type { Entry, WriteOptions } from "../../storage/store.js";
import type { App } from "../app.js";
import { projectRecipe } from "../start-run.js";
import { selectedEntries, whyUnmatched } from "./accumulated.js";
import { claimVersion, reserveVersion } from "./claims.js";
import { AWAITS_DATA, COMPLETE, currentRecipe, dropOf, isForInbox, projectOf, SUPERSEDES } from "./drop.js";
import { blobEvent } from "./event-message.js";
import { whyPassedOver } from "./passed-over.js";
import { requireUnchanged } from "./recipe-in-force.js";
import { isRelatedBlob, relatedEntries, versionToStart } from "./related-drops.js";
import { newestMain, newestTable } from "./train-on-drop.js";

export interface StoredUpload {
  project: string;
  /** The version of the run that the upload starts. A recipe starts none until the project has data. */
  version?: string;
  location: string;
}

export interface SentFile {
  name: string;
  bytes: Buffer;
}

export interface DatasetOptions extends RecipeOverrides {
  /** A recipe that comes with a table. It becomes the project's, and the two start one run. */
  recipe?: Buffer;
  /** Further tables that come with it. The recipe says which of them all is the main one, and they start one run. */
  beside?: SentFile[];
  /** The ETag of the recipe in force, where the new recipe is an edit of that. */
  ifMatch?: string;
}

export async function putDataset(
  app: App,
  project: string,
  name: string,
  bytes: Buffer,
  options: DatasetOptions,
): Promise<StoredUpload> {
  if (options.ifMatch !== undefined) await requireUnchanged(app, project, options.ifMatch);
  if (options.beside?.length) return putTables(app, project, [{ name, bytes }, ...options.beside], options);
  const path = uploadPath(project, name);
  const put = dropOf(entryAt(path))?.kind === "recipe" ? putRecipe : putTable;
  const version = await put(app, path, bytes, options);
  await app.queues.events.send(blobEvent("datasets", path));
  return { project, version, location: app.stores.datasets.describe(path) };
}

/** One file of the main table goes last, and starts the run. The others start nothing. */
async function putTables(app: App, project: string, files: SentFile[], options: DatasetOptions): Promise<StoredUpload> {
  const recipe = options.recipe ? sourceOf("recipe.yaml", options.recipe) : await projectRecipe(app, project);
  if (recipe) await requireSound(recipe, options);
  const main = mainAmong(project, files, recipe);
  for (const { name, bytes } of files.filter((file) => file !== main))
    await app.stores.datasets.write(uploadPath(project, name), bytes, { metadata: { [AWAITS_DATA]: "true" } });
  return putDataset(app, project, main.name, main.bytes, { ...options, beside: [], ifMatch: undefined });
}

/** Finds the last file of the main table, or else the last of all. Throws unless the recipe has a place for each. */
export function mainAmong(project: string, files: SentFile[], recipe: RecipeSource | undefined): SentFile {
  const tables = tablesOf(recipe);
  for (const { name } of files) requireTable(uploadPath(project, name), recipe);
  const own = files.filter(({ name }) => !isRelatedBlob(uploadPath(project, name), tables));
  if (own.length <= 1 || tables.data) return own.at(-1) ?? files[files.length - 1];
  const remedy = 'If they are parts of one table, add `data: "*.csv"` to it, or another pattern that matches them.';
  const cause = `The recipe does not say what ${own.map(({ name }) => name).join(" and ")} are to each other.`;
  throw new DropfitError("UnclearTable", `${cause} ${remedy} Otherwise name all but one under \`related\`.`);
}

/** Resolves to the version of the run that it starts, if the project has data. */
async function putRecipe(app: App, path: string, bytes: Buffer, options: DatasetOptions) {
  const { datasets } = app.stores;
  const source = sourceOf(splitPath(path).name, bytes);
  await requireSound(source, options);
  const table = await newestTable(app, projectOf(path));
  const isEdit = table && options.ifMatch !== undefined;
  const metadata = { ...marksFor(options).metadata, ...(isEdit && { [SUPERSEDES]: table.entry.etag }) };
  await datasets.write(path, bytes, { metadata });
  const selection = selectionOf(source);
  // The files that `data` takes may all be parts, so that none of them is a table by itself.
  const data = selection ? (await selectedEntries(datasets, projectOf(path), selection)).at(-1) : table?.entry;
  return data && versionFor(app, data);
}

async function putTable(app: App, path: string, bytes: Buffer, options: DatasetOptions) {
  const { datasets } = app.stores;
  const project = projectOf(path);
  const stored = await projectRecipe(app, project);
  const recipe = options.recipe ? sourceOf("recipe.yaml", options.recipe) : stored;
  requireTable(path, recipe);
  if (recipe && recipe.base64 !== stored?.base64) {
    await requireSound(recipe, options);
    await datasets.write(`${project}/recipe.yaml`, bytesOf(recipe), { metadata: { [AWAITS_DATA]: "true" } });
  }
  await datasets.write(path, bytes, marksFor(options));
  const entry = await datasets.stat(path);
  return entry && versionFor(app, entry);
}

/** Throws unless a file at `path` would start a run under this recipe. */
export function requireTable(path: string, recipe: RecipeSource | undefined): void {
  if (dropOf(entryAt(path))?.kind !== "file") throw notATable(path);
  requireMatched(path, selectionOf(recipe));
}

/** Resolves to the file's path in the inbox. */
export async function putBatch(
  app: App,
  project: string,
  name: string,
  bytes: Buffer,
  options: ScoringOptions & { task?: string } = {},
): Promise<string> {
  const path = uploadPath(project, name);
  if (!isForInbox(entryAt(path))) throw notATable(path);
  checkOptions(options);
  const metadata = Object.entries(options).flatMap(([key, value]) =>
    value === undefined ? [] : [[key, String(value)] as const],
  );
  await app.stores.inbox.write(path, bytes, { metadata: Object.fromEntries(metadata) });
  await app.queues.events.send(blobEvent("inbox", path));
  return path;
}

export function uploadPath(project: string, name: string): string {
  checkProject(project);
  checkName("file", name);
  return `${project}/${name}`;
}

export function checkProject(project: string): void {
  checkName("project", project);
  if (!isHiddenPath(`${project}/`)) return;
  const cause = 'a folder whose name starts with "." or "_" is passed over';
  throw new DropfitError("BadName", `"${project}" cannot name an upload's project: ${cause}. Choose another name.`);
}

/** Throws for an invalid recipe, so that it never replaces a project's working one. */
export async function requireSound(source: RecipeSource, given: RecipeOverrides): Promise<void> {
  const { checkTask } = await import("../../search/recipe-problems.js");
  const { targetsAsKeys } = await import("../../training/split/split-keys.js");
  // The target may come with the data, and so may what makes a forecast.
  const { target, time, horizon, series } = given;
  const forecast = horizon === undefined ? {} : { time, horizon, series };
  const { recipe, problems } = parseSource(source, { target, ...forecast, needsTask: false });
  problems.push(...(recipe?.tasks ?? []).flatMap((task) => checkTask(task, undefined)));
  if (recipe) problems.push(...targetsAsKeys(recipe.split, recipe.tasks));
  if (problems.length > 0) throw recipeError(problems, source.name);
}

export function requireMatched(path: string, selection: DataSelection | undefined): void {
  const reason = selection && whyUnmatched(path, selection);
  if (reason) throw errorOf(reason);
}

/** Builds the metadata of the blob that starts the run. Metadata can hold only ASCII. */
export function marksFor({ target, time, group, effort, horizon, series, id, exclude }: RecipeOverrides): WriteOptions {
  const given = Object.entries({
    target,
    time,
    group,
    effort,
    horizon,
    series: series?.toString(),
    id,
    exclude: exclude?.toString(),
    [COMPLETE]: "true",
  });
  const encoded = given.flatMap(([key, name]) =>
    name === undefined ? [] : [[key, encodeURIComponent(name)] as const],
  );
  return { metadata: Object.fromEntries(encoded) };
}

/**
 * The version of the run that a stored upload starts, whether or not that has been queued yet. It starts none while a
 * related table is lacking, nor does a related file once the main table has its run.
 */
export async function versionFor(app: App, uploaded: Entry): Promise<string | undefined> {
  const { datasets, state } = app.stores;
  const project = projectOf(uploaded.path);
  const recipe = await currentRecipe(datasets, project);
  const source = recipe && (await readRecipe(datasets.source(recipe)));
  const [selection, tables] = [selectionOf(source), tablesOf(source)];
  const isRelated = isRelatedBlob(uploaded.path, tables);
  const entry = isRelated ? (await newestMain(app, project, source))?.entry : uploaded;
  const related = await relatedEntries(app, project, tables.related);
  if (!entry || related.some(({ entries }) => entries.length === 0)) return undefined;
  const version = await (selection
    ? reserveVersion(state, project, await selectedEntries(datasets, project, selection), recipe)
    : claimVersion(state, entry, recipe));
  return isRelated ? versionToStart(app, { project, version }, related) : version;
}

/** Makes an entry for a blob that does not exist yet, to ask what it would start. */
export function entryAt(path: string): Entry {
  return { path, size: 1, etag: "", modified: new Date(), metadata: {} };
}

export function notATable(path: string): DropfitError {
  return new DropfitError(
    "BadName",
    whyPassedOver(entryAt(path))?.message ?? `${path} is named as a part of a table. Rename it.`,
  );
}
