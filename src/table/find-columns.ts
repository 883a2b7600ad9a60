import { DropfitError } from "../errors.js";
import { matchName, noSuchColumn } from "../names.js";

/** The columns that `wanted` names, in its order. Fails with `MissingColumn`, naming all that are not there. */
export function findColumns<Named extends { name: string }>(columns: Named[], wanted: string[]): Named[] {
  const names = columns.map(({ name }) => name);
  const found = wanted.map((name) => columns[names.indexOf(matchName(name, names) ?? name)]);
  const missing = wanted.filter((_, index) => !found[index]);
  if (missing.length === 0) return found;
  throw new DropfitError("MissingColumn", missing.map((name) => noSuchColumn(name, names)).join(" "));
}
