import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll } from "vitest";
import { train } from "../../src/library/train.js";
import { seededRandom } from "../../src/random.js";
import { folderStore } from "../../src/storage/folder.js";

/** Generated orders. `price` follows from `size` and `kind`; `big` and `band` are classes of it. */
export function orders(count: number, seed = 1) {
  const random = seededRandom(seed);
  return Array.from({ length: count }, () => {
    const size = Math.round(random() * 1e5) / 1e4;
    const kind = ["CRD", "CSH", "DIS"][Math.floor(random() * 3)];
    const items = 1 + Math.floor(random() * 4);
    const price = Math.round(1e3 * (2 * size + (kind === "CRD" ? 5 : 0) + random())) / 1e3;
    return { size, kind, items, price, big: price + 4 * random() > 14 ? "Yes" : "No", band: bandOf(price) };
  });
}

const bandOf = (price: number) => (price < 8 ? "low" : price < 16 ? "mid" : "high");

/** Cells are written as they are, so they must need no quotes. */
export function csvText(rows: object[], delimiter = ",") {
  return [Object.keys(rows[0]), ...rows.map(Object.values)].map((cells) => `${cells.join(delimiter)}\n`).join("");
}

const FEATURES = ["size", "kind", "items"];
const quick = (target: string, models: object) => ({ target, features: FEATURES, validation: "none", models });

/** Tasks that train in an instant. */
export const TASKS = {
  price: quick("price", { linear: { type: "linearRegression" } }),
  big: quick("big", { logistic: { type: "logisticRegression", params: { regParam: 0.01 } } }),
  band: quick("band", { trees: { type: "boosting", params: { maxIter: 5 } } }),
};

/** A models folder for this file or suite, and a way to train into it or into `store`. */
export function useModels() {
  const root = mkdtempSync(join(tmpdir(), "dropfit-models-"));
  afterAll(() => rmSync(root, { recursive: true, force: true }));
  const folder = join(root, "models");
  let files = 0;
  const fileOf = (rows: object[]) => {
    const path = join(root, `${++files}.csv`);
    writeFileSync(path, csvText(rows));
    return path;
  };
  return {
    folder,
    store: folderStore(folder),
    train: (project: string, rows: object[], recipe: object, testRows?: object[]) =>
      train(fileOf(rows), { project, recipe, store: folder, test: testRows && fileOf(testRows), threads: 1 }),
  };
}

export async function copyStore(from, to) {
  for await (const { path } of from.list("")) await to.write(path, (await from.read(path)).bytes);
}
