import * as z from "zod";
import { DropfitError, messageOf } from "../errors.js";
import { MODEL_FORMAT_VERSION, type Model } from "./model.js";

/** JSON writes each number with the digits that read back as the same bits. */
export function serializeModel(model: Model): string {
  return JSON.stringify(model);
}

/** `check` is given a value of a format that this release knows, and throws if it is not usable. */
export function parseStored<Stored>(
  bytes: Uint8Array | string,
  sourceName: string,
  check: (value: unknown, formatVersion: number) => Stored,
): Stored {
  try {
    const value: unknown = JSON.parse(typeof bytes === "string" ? bytes : new TextDecoder().decode(bytes));
    const { formatVersion } = z.object({ formatVersion: z.int().positive() }).parse(value);
    if (formatVersion <= MODEL_FORMAT_VERSION) return check(value, formatVersion);
    throw new DropfitError(
      "NewerFormat",
      `${sourceName} is in model format ${formatVersion}, and this release of dropfit reads formats up to ` +
        `${MODEL_FORMAT_VERSION}. Upgrade dropfit, or train the model again with this release.`,
    );
  } catch (error) {
    if (error instanceof DropfitError && error.code === "NewerFormat") throw error;
    throw new DropfitError(
      "CorruptModel",
      `${sourceName} is not a usable model (${faultOf(error)}). Train again, or promote another version.`,
      { cause: error },
    );
  }
}

function faultOf(error: unknown): string {
  if (!(error instanceof z.ZodError)) return messageOf(error);
  const [{ path, message }] = error.issues;
  return path.length > 0 ? `${path.join(".")}: ${message}` : message;
}
