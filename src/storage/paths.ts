import { DropfitError } from "../errors.js";

// File systems allow 255 bytes, and some of these names get an extension.
const LONGEST_NAME_BYTES = 200;

/** Refuses a name that could not stand as one folder or file. `kind` says what it names, such as "project". */
export function checkName(kind: string, name: string): void {
  const fault = faultOf(name);
  if (!fault) return;
  const shown = JSON.stringify(name.slice(0, 80));
  throw new DropfitError("BadName", `${shown} cannot name a ${kind}: ${fault}. Choose another name.`);
}

function faultOf(name: string): string | undefined {
  if (/^[.\s]*$/.test(name)) return "it is empty, or only dots";
  if (/[/\\]/.test(name)) return "it holds a slash";
  if (/[\p{Cc}\p{Cs}]/u.test(name)) return "it holds a control character";
  if (Buffer.byteLength(name) > LONGEST_NAME_BYTES) return `it is longer than ${LONGEST_NAME_BYTES} bytes`;
  return undefined;
}

/** Refuses a path that could lead out of its store. Azure and Windows both take a backslash for a slash. */
export function checkPath(path: string): string {
  if (!/(^|[/\\])\.\.?([/\\]|$)|[\0\p{Cs}]/u.test(path)) return path;
  throw new DropfitError(
    "BadName",
    `The path ${JSON.stringify(path)} holds ".", ".." or a character that no name can have. Write it out in full.`,
  );
}

/**
 * Refuses a path that Azure would store under another name, where no listing would find it. Such a path can still be
 * read, since earlier releases wrote them.
 */
export function checkNoTrailingDot(path: string): string {
  const name = path.split("/").find((own) => own.endsWith("."));
  if (name === undefined) return path;
  const cause = `${JSON.stringify(name)} ends in a dot, which Azure Storage drops from the names of folders and files.`;
  throw new DropfitError("BadName", `${cause} Use ${JSON.stringify(withoutTrailingDots(name))} instead.`);
}

export function withoutTrailingDots(name: string): string {
  return name.replace(/(?<=[^.])\.+$/, "");
}

/** Whether Spark would skip this file: `_SUCCESS`, `.crc` files, anything under `_temporary`, or an unfinished copy. */
export function isHiddenPath(path: string): boolean {
  const isHidden = (name: string) => name.startsWith(".") || (name.startsWith("_") && !name.includes("="));
  return path.endsWith("._COPYING_") || path.split("/").some(isHidden);
}

const NOT_A_TABLE = [
  /^(readme|licen[cs]e|notice)(\.txt)?$|^(thumbs\.db|desktop\.ini)$/i,
  /\.(md|ya?ml|html?|pdf|png|jpe?g|crc|log|py|ipynb)$/i,
  // These are recipes, the notes beside predictions, and the metadata files of Kaggle, Dataverse and others.
  /(^|[._-])(recipe|manifest|metadata|schema|datapackage)\.json$|^model\.json$|\.(cdm|summary|error)\.json$/i,
  // Excel creates this lock file beside an open workbook.
  /^~\$/,
];

/** False for the notes, pictures and recipes that people keep beside their data. */
export function isTablePath(path: string): boolean {
  const { name } = splitPath(path);
  return !NOT_A_TABLE.some((pattern) => pattern.test(name));
}

/** `path` as a prefix: empty, or ending in a slash. */
export function asFolder(path: string): string {
  return path === "" || path.endsWith("/") ? path : `${path}/`;
}

/** Splits "a/b/c.csv" into "a/b/" and "c.csv". */
export function splitPath(path: string): { folder: string; name: string } {
  const cut = path.lastIndexOf("/") + 1;
  return { folder: path.slice(0, cut), name: path.slice(cut) };
}
