import * as z from "zod";
import type { Label } from "../data/frame.js";
import type { ColumnProfile } from "../data/profile.js";
import type { Lineage, ReadOptions } from "../data/schema.js";
import { DropfitError, messageOf } from "../errors.js";
import { encodedColumns, type Encoding } from "../features/encoding.js";
import type { Predictor } from "../learners/learner.js";
import type { Params, TaskKind } from "../recipe/recipe.js";
import { checkModel } from "./check.js";

export const MODEL_FORMAT_VERSION = 1;

export interface Target {
  name: string;
  kind: TaskKind;
  /** As the data spells them. Of two, the second is the positive one. */
  classes?: Label[];
}

/** All that it takes to predict from a frame. */
export interface FittedModel {
  target: Target;
  encoding: Encoding;
  predictor: Predictor;
}

/** A saved model: all that it takes to predict from a raw row. */
export interface Model extends FittedModel {
  formatVersion: number;
  project: string;
  version: string;
  task: string;
  name: string;
  type: string;
  params: Params;
  read: ReadOptions;
  /** Gives the columns that the features need. */
  inputs: Lineage;
  /** Gives the target. */
  outcome: Lineage;
  /** How the features' columns were distributed in training, to tell drift by. */
  reference: ColumnProfile[];
}

/** The columns of a frame that the model reads. */
export function columnsOf(fitted: FittedModel): string[] {
  return encodedColumns(fitted.encoding);
}

/** JSON writes each number with the digits that read back as the same bits. */
export function serializeModel(model: Model): string {
  return JSON.stringify(model);
}

export function parseModel(bytes: Uint8Array | string, sourceName: string): Model {
  try {
    const value: unknown = JSON.parse(typeof bytes === "string" ? bytes : new TextDecoder().decode(bytes));
    const { formatVersion } = z.object({ formatVersion: z.int().positive() }).parse(value);
    if (formatVersion <= MODEL_FORMAT_VERSION) return checkModel(value);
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
