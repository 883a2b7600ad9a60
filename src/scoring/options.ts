// What a caller may ask of scoring, and the checks that every way of asking shares.

import { DropfitError } from "../errors.js";
import type { Extras } from "../model/answer-rows.js";
import { byKind, problemOf, type Target } from "../model/target.js";

export interface DecisionOptions {
  /** For two classes: flags the rows whose probability of the positive class is above this. */
  threshold?: number;
  /** For two classes: flags this share of the rows, the likeliest first. */
  top?: number;
}

export interface ScoringOptions extends Extras, DecisionOptions {
  /** Adds this many of each row's main reasons, in words. */
  reasons?: number;
  /** For classes: gives this many of the likeliest, in place of a probability for each class. */
  topClasses?: number;
}

export const MOST_REASONS = 20;

/** Reads a number from a flag, a query or blob metadata. A blank is not taken for 0. */
export function numberOfOption(text: string): number {
  return text.trim() === "" ? NaN : Number(text);
}

/** Fails if the options suit no model at all. */
export function checkOptions({ threshold, top, reasons, topClasses }: ScoringOptions): void {
  const refuse = (message: string) => new DropfitError("BadOption", message);
  if (threshold !== undefined && top !== undefined) {
    throw refuse("`threshold` and `top` each decide which rows are flagged. Give only one of them.");
  }
  if (threshold !== undefined && !(threshold >= 0 && threshold <= 1)) {
    throw refuse("`threshold` is a probability from 0 to 1. Give a number such as 0.2.");
  }
  if (top !== undefined && !(top > 0 && top < 1)) {
    throw refuse("`top` is a share of the rows, above 0 and below 1. For 5%, give 0.05.");
  }
  if (reasons !== undefined && !(Number.isInteger(reasons) && reasons >= 1 && reasons <= MOST_REASONS)) {
    throw refuse(`\`reasons\` is how many to give for each row. Give a whole number from 1 to ${MOST_REASONS}.`);
  }
  if (topClasses !== undefined && !(Number.isInteger(topClasses) && topClasses >= 1)) {
    throw refuse(
      "`topClasses` is how many of the likeliest classes to give for each row. Give a whole number such as 3.",
    );
  }
}

/** Fails if the options do not suit a model of this target. */
export function checkOptionsFor(target: Target, options: ScoringOptions): void {
  checkOptions(options);
  if (options.topClasses !== undefined && !target.classes) {
    const cause = `\`topClasses\` lists the likeliest classes, and "${target.name}" is a number.`;
    throw new DropfitError("BadOption", `${cause} Leave \`topClasses\` out.`);
  }
  const given = (["threshold", "top"] as const).find((name) => options[name] !== undefined);
  if (given === undefined || problemOf(target) === "binary") return;
  const kind = byKind(target, {
    regression: () => "is a number",
    classification: ({ classes }) => `has ${classes.length} classes`,
  });
  const cause = `\`${given}\` chooses between two classes, and "${target.name}" ${kind}.`;
  throw new DropfitError("NoThreshold", `${cause} Leave \`${given}\` out.`);
}
