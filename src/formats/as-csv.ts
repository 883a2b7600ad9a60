// How the readers of typed values spell them, so that the text reader gives the same values back.

import type { ReadOptions } from "../recipe/recipe.js";
import type { TextFormat } from "./text/file.js";

export const CSV_FORMAT = { kind: "text", gzip: false, encoding: "utf-8", delimiter: "," } as const;

/** Rows with no header among them, and nothing to pass over. */
export function recordsFormat(names: string[]): TextFormat {
  return { ...CSV_FORMAT, linesAbove: 0, header: undefined, names, leastCells: names.length, onlyData: true };
}

export function csvCell(value: string | number | boolean, read: ReadOptions): string {
  if (typeof value === "string") return /[",\r\n\\]/.test(value) ? `"${value.replaceAll('"', '""')}"` : value;
  const text = String(value);
  return read.decimal === "," && text.includes(".") ? `"${text.replace(".", ",")}"` : text;
}

/** A row of one empty cell would look like a blank line. */
export function csvRow(cells: string[]): string {
  return `${cells.join() || '""'}\n`;
}
