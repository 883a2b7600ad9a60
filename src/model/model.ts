import * as z from "zod";
import { encodedColumns, type Encoding } from "../features/encoding.js";
import type { Predictor } from "../learners/learner.js";
import type { Label, Params, ReadOptions, TaskKind } from "../recipe/recipe.js";
import type { ColumnProfile } from "../table/profile/column-profile.js";
import type { Lineage } from "../table/schema.js";

export const MODEL_FORMAT_VERSION = 2;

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
