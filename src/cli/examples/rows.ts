// What the generators of example tables share.

import { csvLine } from "../../formats/text/csv-line.js";
import { seededRandom } from "../../random.js";

export type Row = Record<string, string | number>;

/** The text of each file, by its path. */
export type Files = Record<string, string>;

export interface Draws {
  random: () => number;
  normal: () => number;
  oneOf: <Item>(items: Item[]) => Item;
  /** True with the probability that has these log odds. */
  happens: (logOdds: number) => boolean;
}

/** Generates the rows numbered from `first`. Each has its own seed, so it is the same in every file that holds it. */
export function generate<Made>(count: number, first: number, make: (number: number, draws: Draws) => Made): Made[] {
  return Array.from({ length: count }, (_, row) => {
    const random = seededRandom(first + row);
    return make(first + row, {
      random,
      normal: () => Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random()),
      oneOf: (items) => items[Math.floor(random() * items.length)],
      happens: (logOdds) => random() < 1 / (1 + Math.exp(-logOdds)),
    });
  });
}

export function without(rows: Row[], ...columns: string[]): Row[] {
  return rows.map((row) => Object.fromEntries(Object.entries(row).filter(([name]) => !columns.includes(name))));
}

export function csvOf(rows: Row[]): string {
  const lines = [Object.keys(rows[0]), ...rows.map((row) => Object.values(row).map(String))];
  return lines.map((cells) => csvLine(cells)).join("");
}

/** The date that is `days` after the first Monday of 2024. */
export const dateAt = (days: number) => new Date(Date.UTC(2024, 0, 1 + days)).toISOString().slice(0, 10);
