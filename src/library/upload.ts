import { inBatches } from "../batches.js";
import { DropfitError } from "../errors.js";
import type { InputPlace, StoredFile } from "../formats/input.js";
import type { RecipeOverrides } from "../recipe/recipe.js";
import type { RecipeInput } from "../recipe/schema.js";
import { newVersion } from "../registry/version.js";
import { AWAITS_DATA, currentRecipe, dropOf, isPartPath } from "../service/uploads/drop.js";
import { claimVersion } from "../service/uploads/receipts.js";
import { dataPathOf, logFileOf } from "../storage/delta-log.js";
import { listAll, locateFiles, type Access, type LocatedFiles } from "../storage/locate.js";
import { checkName, isHiddenPath, splitPath } from "../storage/paths.js";
import type { Entry, Store, WriteOptions } from "../storage/store.js";
import { accessFor, connectToApp, type ConnectOptions } from "./connect.js";

export interface UploadOptions extends ConnectOptions, RecipeOverrides {
  /** It becomes the project's `recipe.yaml`. */
  recipe?: string | RecipeInput;
}

export interface Upload {
  project: string;
  /** Of the run that the upload starts. */
  version: string;
  /** Where the data now is. */
  location: string;
}

const WAITING: WriteOptions = { metadata: { [AWAITS_DATA]: "true" } };

/** Drops a file, or a folder as one table, in the `datasets` container. The app then trains on it. */
export async function upload(data: string, project: string, options: UploadOptions = {}): Promise<Upload> {
  checkName("project", project);
  if (isHiddenPath(`${project}/`)) {
    const cause = 'a folder whose name starts with "." or "_" is passed over';
    throw new DropfitError("BadName", `"${project}" cannot name an upload's project: ${cause}. Choose another name.`);
  }
  const access = await accessFor(options);
  const { datasets, state } = (await connectToApp(access)).stores;
  const located = await locateFiles(data, access);
  if (options.recipe !== undefined) await uploadRecipe(datasets, project, options.recipe, options, access);

  const marks = { metadata: metadataOf(options) };
  const [first, ...others] = located.entries;
  const isOneFile = others.length === 0 && !logFileOf(first.path) && startsRun(`${project}/${first.path}`);
  const path = await (isOneFile ? uploadFile : uploadParts)(datasets, project, located, marks, access);
  const entry = await datasets.stat(path);
  if (!entry || !dropOf(entry)) {
    throw new DropfitError(
      "NotFound",
      `${datasets.describe(path)} starts no run: it is empty or hidden. Upload a table.`,
    );
  }
  const version = await claimVersion(state, entry, await currentRecipe(datasets, project));
  return { project, version, location: datasets.describe(dataPathOf(path.replace(/(?<=\/)_SUCCESS$/, ""))) };
}

/** Metadata can hold ASCII only. */
function metadataOf({ target, time, group }: RecipeOverrides): Record<string, string> {
  const given = Object.entries({ target, time, group });
  return Object.fromEntries(
    given.flatMap(([key, name]) => (name === undefined ? [] : [[key, encodeURIComponent(name)]])),
  );
}

async function uploadRecipe(
  datasets: Store,
  project: string,
  given: string | RecipeInput,
  options: UploadOptions,
  access: Access,
): Promise<void> {
  const { bytesOf, findRecipe, parseSource } = await import("../recipe/source.js");
  const { recipeError } = await import("../recipe/parse.js");
  const { checkTask } = await import("../search/recipe-problems.js");
  const source = await findRecipe(given, access);
  // The project's working recipe is not replaced by one that cannot work.
  const { recipe, problems } = parseSource(source, options);
  problems.push(...(recipe?.tasks ?? []).flatMap((task) => checkTask(task, undefined)));
  if (problems.length > 0) throw recipeError(problems, source.name);
  const path = (await currentRecipe(datasets, project))?.path ?? `${project}/recipe.yaml`;
  await datasets.write(path, bytesOf(source), WAITING);
}

async function uploadFile(
  datasets: Store,
  project: string,
  { store, entries }: LocatedFiles,
  marks: WriteOptions,
): Promise<string> {
  const path = `${project}/${entries[0].path}`;
  await datasets.write(path, await store.source(entries[0]).open(), marks);
  return path;
}

/** Each upload gets a new folder, so that its parts never mix with an earlier one's. */
async function uploadParts(
  datasets: Store,
  project: string,
  { store, entries, name }: LocatedFiles,
  marks: WriteOptions,
  access: Access,
): Promise<string> {
  const root = `${project}/${name.replace(/^[._]+/, "")}-${newVersion()}/`;
  const copy = async (entry: StoredFile, path = entry.path, options: WriteOptions = WAITING) =>
    datasets.write(root + path, await store.source(entry).open(), options);
  const commits = entries.filter(({ path }) => logFileOf(path));
  for (const commit of commits) await inBatches(await filesBehind({ store, access }, commit), (entry) => copy(entry));
  if (entries.length === 1 && commits.length === 1) {
    await copy(commits[0], undefined, marks);
    return root + commits[0].path;
  }
  await inBatches([...entries.entries()], ([index, entry]) => {
    const { folder, name } = splitPath(entry.path);
    // Only files named as parts wait for _SUCCESS.
    const part = isPartPath(name) || commits.includes(entry) ? name : `part-${String(index).padStart(5, "0")}-${name}`;
    return copy(entry, folder + part);
  });
  await datasets.write(`${root}_SUCCESS`, "", marks);
  return `${root}_SUCCESS`;
}

/** What a Delta table needs at one commit: the log before it, and the files that are live. */
async function filesBehind(place: InputPlace, commit: Entry): Promise<StoredFile[]> {
  const { resolveInput } = await import("../formats/input.js");
  const { parts } = await resolveInput(place, [commit]);
  const live = parts
    .flatMap(({ file, deleted }) => [file, deleted?.file ?? file])
    .filter(({ root }) => root === undefined);
  const log = await listAll(place.store, splitPath(commit.path).folder);
  const earlier = log.filter(({ path }) => (logFileOf(path) ? path < commit.path : path.includes("/_sidecars/")));
  return [...new Map([...live.map(({ entry }) => entry), ...earlier].map((entry) => [entry.path, entry])).values()];
}

function startsRun(path: string): boolean {
  return dropOf({ path, size: 1, etag: "", modified: new Date(), metadata: {} })?.kind === "file";
}
