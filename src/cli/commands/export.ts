import { redact } from "../../errors.js";
import { exportModel, type ExportOptions } from "../../library/export.js";
import { print, warn } from "../terminal.js";

export async function exportCommand(name: string, { out, ...options }: ExportOptions & { out: string }): Promise<void> {
  const { project, task, model, version, warnings } = await exportModel(name, out, options);
  warn(warnings);
  print(`Exported ${model} of ${project}/${task}, version ${version}, to ${redact(out)}.`);
}
