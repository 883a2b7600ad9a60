import { DropfitError } from "../../errors.js";

export function brokenTable(name: string, cause: string): DropfitError {
  return new DropfitError("CorruptFile", `The Delta table ${name} is damaged: ${cause}. Write or upload it again.`);
}

export function missingFromTable(name: string, what: string): DropfitError {
  const remedy = "If it is a copy, copy the whole folder, and its newest commit last.";
  return new DropfitError("IncompleteTable", `The Delta table ${name} lacks ${what}. ${remedy}`);
}

export function unsupportedTable(name: string, need: string): DropfitError {
  const remedy = "Write its rows to a new table without that, or to Parquet.";
  return new DropfitError("UnsupportedFormat", `The Delta table ${name} needs ${need}, which dropfit lacks. ${remedy}`);
}
