import { DropfitError } from "../errors.js";
import type { ExportSummary } from "../export/folder.js";
import { openCatalog, type ModelRef } from "../scoring/catalog.js";
import { storeAt } from "../storage/locate.js";
import { accessFor, modelsAt, type StoreOptions } from "./connect.js";
import { splitName } from "./runs.js";

export interface ExportOptions extends StoreOptions, Pick<ModelRef, "version" | "model"> {}

/**
 * Writes a model of "project" or "project/task", by default its champion, as an MLflow model with an ONNX graph.
 * `out` is a new or empty folder, or a blob location.
 */
export async function exportModel(name: string, out: string, options: ExportOptions = {}): Promise<ExportSummary> {
  if (out === "" || out === "-") throw new DropfitError("BadLocation", "An export is several files. Name a folder.");
  const access = await accessFor(options);
  const folder = await storeAt(out, access);
  const catalog = openCatalog(await modelsAt(options.store, access));
  const { model } = await catalog.resolve({ ...splitName(name), version: options.version, model: options.model });
  const { writeFolder } = await import("../export/folder.js");
  return writeFolder(model, folder);
}
