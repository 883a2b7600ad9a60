// A folder can have two sets of models: those in ./models, and those of `dropfit dev`, which are used while it runs.

import { existsSync } from "node:fs";
import { join } from "node:path";
import { DEFAULT_DEV_DIR, findDev } from "../local/connection.js";
import { findConnection } from "../storage/connection.js";

/** Says how to reach this folder's other models, if a command without `--store` passes some over. */
export async function hintAtOtherStore(): Promise<string | undefined> {
  if (findConnection(process.env)) return undefined;
  if (await findDev()) {
    return existsSync("models")
      ? "While `dropfit dev` runs, commands use its models. For those in ./models, add `--store models`."
      : undefined;
  }
  return existsSync(join(DEFAULT_DEV_DIR, "azurite"))
    ? "`dropfit dev` is not running, so commands use ./models. For the models that it trained, start it again."
    : undefined;
}
