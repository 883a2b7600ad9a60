import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { beforeAll, expect, it } from "vitest";
import { ROUTES } from "../../src/http/routes.js";
import { useAzurite } from "../support/azurite.js";
import { copyStore, orders, TASKS, useModels } from "../support/trained.js";

const azurite = useAzurite();
const { store, train } = useModels();
let plain, derived;

async function scoreInFreshProcess(project) {
  const script = join(import.meta.dirname, "../fixtures/score-once.mjs");
  const args = [script, project, JSON.stringify(orders(1)[0])];
  return JSON.parse((await promisify(execFile)(process.execPath, args, { env: azurite.settings })).stdout);
}

beforeAll(async () => {
  await train("plain", orders(200), TASKS.band);
  await train("derived", orders(200), { ...TASKS.price, derive: { twice: "2 * size" }, features: ["twice"] });
  await copyStore(store, azurite.account.container("models"));
  [plain, derived] = await Promise.all(["plain", "derived"].map(scoreInFreshProcess));
});

it("registers every route but health and the web page with key auth", () => {
  const keyed = Object.fromEntries(ROUTES.map(({ name }) => [name, "function"]));
  expect(plain.authLevels).toEqual({ ...keyed, health: "anonymous", console: "anonymous" });
});

it("scores without loading training or chart code", () => {
  const training =
    /src\/(search|task|report|metrics|training\/(?!machine)|service\/steps|learners\/(trees|linear)\/(?!predictor|ensemble|block|kernels))/;
  const packages = /node_modules\/(ml-|piscina|@observablehq|d3|linkedom|hyparquet|yaml|azurite|@azure\/identity)/;
  for (const { status, scripts } of [plain, derived]) {
    expect(status).toBe(200);
    expect(scripts.filter((url) => url.endsWith("src/model/predict.js"))).toHaveLength(1);
    expect(scripts.filter((url) => training.test(url) || packages.test(url))).toEqual([]);
  }
});

it("loads DuckDB only for a model that derives columns", () => {
  expect([plain, derived].map(({ scripts }) => scripts.some((url) => url.includes("@duckdb")))).toEqual([false, true]);
});
