import { seededRandom } from "../../src/random.js";

/** Seeded draws for generated tables. */
export function draws(seed: number) {
  const random = seededRandom(seed);
  const normal = () => Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
  return { random, normal, whole: (below: number) => Math.floor(below * random()) };
}

export const times = <Item>(length: number, make: (at: number) => Item) => Array.from({ length }, (_, at) => make(at));

/** Rows as columns. */
export const byColumn = (rows: object[]) =>
  Object.fromEntries(Object.keys(rows[0]).map((name) => [name, rows.map((row) => row[name])]));

export const warningCodes = ({ warnings }) => warnings.map(({ code }) => code);
