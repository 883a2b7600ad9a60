// A folder can have two sets of models: those in ./models, and those of `dropfit dev`, which are used while it runs.

import { existsSync } from "node:fs";
import { join } from "node:path";
import { listProjects, splitName } from "../library/runs.js";
import { DEFAULT_DEV_DIR, findDev } from "../local/connection.js";
import { findConnection } from "../storage/connection.js";

/** Says how to reach this folder's other models, if those in use lack the project of `name`. */
export async function hintAtOtherStore(name: string): Promise<string | undefined> {
  if (findConnection(process.env) || (await listProjects()).includes(splitName(name).project)) return undefined;
  if (await findDev()) {
    return existsSync("models")
      ? "While `dropfit dev` runs, commands use its models. For those in ./models, add `--store models`."
      : undefined;
  }
  return existsSync(join(DEFAULT_DEV_DIR, "azurite"))
    ? "`dropfit dev` is not running, so commands use ./models. For the models that it trained, start it again."
    : undefined;
}
