// Picks each row's main reasons, and puts them in words.

import { columnOf } from "../features/encoding.js";
import type { WordShare } from "../features/text/word-shares.js";
import type { RowAnswers } from "../model/answer-rows.js";
import type { Model } from "../model/model.js";
import type { Explanations } from "../model/predict.js";
import { formatCount } from "../numbers.js";
import type { Cell, Column, Frame } from "../table/frame.js";
import { effectsOf } from "./effects.js";

export interface Reason {
  column: string;
  /** The row's value of that column, or null if it has none. A time is in ISO 8601. */
  value: Cell;
  /**
   * How far the value moves the answer from an average row's: in the target's units, or as a probability of the positive
   * class of two, or of the predicted class of more.
   */
  effect: number;
  /** For free text, the words that did most to move the answer that way, the strongest first. */
  words?: string[];
  text: string;
}

const LONGEST_VALUE = 60;
const MOST_WORDS = 3;
/** A reason names a word only if its weight is at least this share of the first word's. */
const LEAST_SHARE = 0.3;

/** Gives up to `count` reasons for each row. A column with no effect is no reason. */
export function reasonsOf(
  model: Model,
  count: number,
  rows: Pick<RowAnswers, "values" | "probabilities" | "words"> & { features: Frame },
  explanations: Explanations,
): Reason[][] {
  const { name, classes } = model.target;
  const effectsAt = effectsOf(model, rows, explanations);
  const columns = explanations.columns.map((column) => columnOf(rows.features, column));
  return Array.from(rows.values, (predicted, row) => {
    const effects = effectsAt(row);
    const isBinary = classes?.length === 2;
    const subject = classes ? `the chance that ${name} is ${String(classes[isBinary ? 1 : predicted])}` : name;
    const favoured = !classes ? 0 : isBinary && predicted === 0 ? -1 : 1;
    return strongest(effects, favoured, count).map((at) => {
      const [column, value, effect] = [explanations.columns[at], valueAt(columns[at], row), effects[at]];
      const size = classes ? pointsText(Math.abs(effect)) : amountText(Math.abs(effect));
      const words = wordsBehind(effect, rows.words?.[row].get(column));
      const ending = words.length > 1 ? "" : "s";
      const outcome = `which ${effect > 0 ? "raise" : "lower"}${ending} ${subject} by ${size}`;
      if (words.length === 0) return { column, value, effect, text: `${column} is ${valueText(value)}, ${outcome}` };
      return { column, value, effect, words, text: `${column} has ${wordsText(words)}, ${outcome}` };
    });
  });
}

/** Returns the places of the largest effects. Those of the `favoured` sign come first, since they explain the decision. */
function strongest(effects: Float64Array, favoured: number, count: number): number[] {
  const isFor = (at: number) => Number(effects[at] * favoured > 0);
  return [...effects.keys()]
    .filter((at) => Math.abs(effects[at]) > 0)
    .sort((a, b) => isFor(b) - isFor(a) || Math.abs(effects[b]) - Math.abs(effects[a]))
    .slice(0, count);
}

function wordsBehind(effect: number, shares: WordShare[] = []): string[] {
  const alike = shares.filter(({ weight }) => weight * effect > 0).slice(0, MOST_WORDS);
  return alike.filter(({ weight }) => weight / alike[0].weight >= LEAST_SHARE).map(({ word }) => word);
}

function wordsText(words: string[]): string {
  const [last, ...others] = words.map((word) => `"${valueText(word)}"`).reverse();
  return others.length === 0 ? `the word ${last}` : `the words ${others.reverse().join(", ")} and ${last}`;
}

function valueAt(column: Column, row: number): Cell {
  if (column.type === "text") return column.levels[column.codes[row]] ?? null;
  const value = column.values[row];
  if (!Number.isFinite(value)) return null;
  if (column.type === "boolean") return column.labels[value];
  if (column.type === "number") return value;
  // A time beyond JavaScript's range has no ISO form.
  return (new Date(1000 * value).toJSON() as string | null)?.replace(/(T00:00:00)?\.\d+Z$/, "") ?? value;
}

function valueText(value: Cell): string {
  if (value === null) return "missing";
  // Digits are not grouped, since the number may be a year or a code.
  if (typeof value === "number") return String(Number(Math.abs(value) < 1e4 ? value.toPrecision(6) : value.toFixed(2)));
  const text = String(value).replace(/\s+/g, " ");
  return text.length > LONGEST_VALUE ? `${Array.from(text).slice(0, LONGEST_VALUE).join("")}…` : text;
}

function amountText(amount: number): string {
  return amount >= 100 ? formatCount(amount) : String(Number(amount.toPrecision(3)));
}

function pointsText(probability: number): string {
  const points = Number((100 * probability).toPrecision(2));
  if (points < 0.01) return "under 0.01 points";
  return `${points} ${points === 1 ? "point" : "points"}`;
}
