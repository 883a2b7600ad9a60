// What a task predicts. Code that treats the kinds differently lists them all, so a new kind cannot be overlooked.

import type { Problem } from "../learners/learner.js";
import type { Label, TaskKind } from "../recipe/recipe.js";

/** A target's kind, with what only that kind has. */
export type TargetKind =
  | { kind: "regression"; classes?: undefined }
  /** The classes are spelt as in the data. Of two, the second is the positive one. */
  | { kind: "classification"; classes: Label[] };

export type Target = { name: string } & TargetKind;

/** Picks the kind out of something that holds more, such as a task's record. */
export function kindOf(target: TargetKind): TargetKind {
  return byKind<TargetKind>(target, {
    regression: ({ kind }) => ({ kind }),
    classification: ({ kind, classes }) => ({ kind, classes }),
  });
}

type KindTable<Result> = {
  [Kind in TaskKind]: (target: Extract<TargetKind, { kind: Kind }>) => Result;
};

export function byKind<Result>(target: TargetKind, table: KindTable<Result>): Result {
  return (table[target.kind] as (target: TargetKind) => Result)(target);
}

/** The learners tell two classes from more. */
export function problemOf(target: TargetKind): Problem {
  return byKind<Problem>(target, {
    regression: () => "regression",
    classification: ({ classes }) => (classes.length === 2 ? "binary" : "multiclass"),
  });
}

/** How many probabilities each answer has. */
export function classCountOf(target: TargetKind): number {
  return byKind(target, { regression: () => 0, classification: ({ classes }) => classes.length });
}

export function positiveOf(target: TargetKind): Label | undefined {
  return problemOf(target) === "binary" ? target.classes?.[1] : undefined;
}

/** How many numbers a model gives for a row: one for each of three or more classes, and otherwise one. */
export function outputCountOf(classCount: number): number {
  return classCount > 2 ? classCount : 1;
}
