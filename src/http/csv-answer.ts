// Gives predictions as CSV, to a caller that asks for it.

import type { HttpRequest, HttpResponseInit } from "@azure/functions";
import Negotiator from "negotiator";
import { csvLine, neutralize } from "../formats/text/csv-line.js";
import { columnsOf, type Model } from "../model/model.js";
import { wordColumnsOf } from "../model/words.js";
import type { Label } from "../recipe/recipe.js";
import { wordsText } from "../scoring/added-columns.js";
import type { ScoringOptions } from "../scoring/options.js";
import type { Prediction } from "../scoring/rows.js";
import type { Warning } from "../warnings.js";
import { serialize } from "./serialize.js";

type Cell = Label | null | undefined;

export interface AnswerColumn<Row> {
  name: string;
  of: (row: Row) => Cell;
}

/** JSON is the answer unless the caller prefers CSV to it. */
export function wantsCsv({ headers }: HttpRequest): boolean {
  // A charset would stop a type from matching, and the answer is UTF-8 in any case.
  const accept = (headers.get("accept") ?? "").replace(/;\s*charset=[^;,]*/gi, "");
  if (!/text\//i.test(accept)) return false;
  return new Negotiator({ headers: { accept } }).mediaType(["application/json", "text/csv"]) === "text/csv";
}

/** The columns have the names and the order that they have in a scored file. */
export function predictionColumns(model: Model, options: ScoringOptions): AnswerColumn<Prediction>[] {
  const { interval, reasons = 0, explain, topClasses } = options;
  const classes = model.target.classes?.map(String) ?? [];
  const columns: AnswerColumn<Prediction>[] = [];
  const add = (name: string, of: (row: Prediction) => Cell) => columns.push({ name, of });
  if (model.id) add("id", (row) => row.id);
  add("prediction", (row) => row.prediction);
  if (interval !== undefined) {
    add("prediction_lower", (row) => row.lower);
    add("prediction_upper", (row) => row.upper);
  }
  for (let rank = 0; rank < Math.min(topClasses ?? 0, classes.length); rank++) {
    add(`top_class_${rank + 1}`, (row) => row.topClasses?.[rank].class);
    add(`top_probability_${rank + 1}`, (row) => row.topClasses?.[rank].probability);
  }
  for (const label of topClasses ? [] : classes) add(`probability_${label}`, (row) => row.probabilities?.[label]);
  for (let rank = 0; rank < reasons; rank++) add(`reason_${rank + 1}`, (row) => row.reasons?.at(rank)?.text);
  if (explain) {
    for (const name of wordColumnsOf(model)) add(`words_${name}`, (row) => wordsText(row.explanation?.words?.[name]));
    add("raw_prediction", (row) => row.explanation?.raw);
    add("base_value", (row) => row.explanation?.base);
    for (const name of columnsOf(model)) add(`contribution_${name}`, (row) => row.explanation?.contributions[name]);
  }
  return columns;
}

/** CSV has no place for the version and the warnings, so they go in headers. Neither holds any of a user's text. */
export async function csvAnswer<Row>(
  { version, warnings, predictions }: { version: string; warnings: Warning[]; predictions: Row[] },
  columns: AnswerColumn<Row>[],
  abortSignal: AbortSignal,
): Promise<HttpResponseInit> {
  const head = lineOf(columns.map(({ name }) => name));
  const textOf = (part: Row[]) => part.map((row) => lineOf(columns.map(({ of }) => of(row)))).join("");
  const codes = [...new Set(warnings.map(({ code }) => code))].join(", ");
  const headers = {
    "content-type": "text/csv; charset=utf-8",
    "x-content-type-options": "nosniff",
    vary: "accept",
    "dropfit-version": version,
    ...(codes && { "dropfit-warnings": codes }),
  };
  return { status: 200, headers, body: await serialize({ head, rows: predictions, textOf }, abortSignal) };
}

function lineOf(cells: Cell[]): string {
  return csvLine(cells.map((cell) => (typeof cell === "string" ? neutralize(cell) : String(cell ?? ""))));
}
