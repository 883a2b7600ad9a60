import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { seededRandom } from "../../src/random.js";
import {
  appOn,
  eventually,
  finishedRuns,
  ordersCsv,
  pathsIn,
  runsOf,
  savedModels,
  SEARCH_RECIPE,
} from "../support/app.js";
import { useAzurite } from "../support/azurite.js";
import { post, spawnHost } from "../support/cluster.js";
import { startFaultyProxy } from "../support/faulty-proxy.js";

const KILLS = 100;
const CLIENTS = 4;
const TRAINING_OFF = Object.fromEntries(
  ["step", "blobEvent", "sweep"].map((name) => [`AzureWebJobs.${name}.Disabled`, "true"]),
);

const azurite = useAzurite();

test(`${KILLS} kills and faulty storage lose no run, and no score`, async () => {
  const random = seededRandom(1);
  const { app, drop, settle } = appOn(azurite);
  const { models, work } = app.stores;
  await drop("soak/recipe.yaml", SEARCH_RECIPE);
  await drop("soak/0.csv", ordersCsv());
  await settle();
  const expected = await savedModels(models, (await runsOf(models, "soak"))[0]);

  const proxy = await startFaultyProxy(azurite.connectionString, { rate: 0.02 });
  onTestFinished(() => proxy.stop());
  const scorer = await spawnHost(proxy.connectionString, TRAINING_OFF);
  const score = () => post(`${scorer.url}/api/score/soak`, { size: 5, kind: "CRD" });
  const { predictions } = (await score()).body;
  const tally = { scores: 0, wrong: 0, versions: new Set() };
  let isOver = false;
  const clients = Array.from({ length: CLIENTS }, async () => {
    for (; !isOver; tally.scores++) {
      const { body } = await score();
      if (JSON.stringify(body.predictions) !== JSON.stringify(predictions)) tally.wrong++;
      tally.versions.add(body.version);
      await sleep(10);
    }
  });

  const hosts = [await spawnHost(proxy.connectionString), await spawnHost(proxy.connectionString)];
  let uploads = 1;
  for (let kill = 0; kill < KILLS; kill++) {
    const finished = (await runsOf(models, "soak")).filter(({ finishedAt }) => finishedAt).length;
    if (uploads - finished < 2) await drop(`soak/${uploads++}.csv`, ordersCsv());
    await sleep(500 + 3000 * random());
    const victim = Math.floor(random() * hosts.length);
    await hosts[victim].kill();
    hosts[victim] = await spawnHost(proxy.connectionString);
  }
  const runs = await finishedRuns(models, "soak", uploads);
  isOver = true;
  await Promise.all(clients);

  console.log(`${KILLS} kills, ${proxy.counts.faults} storage faults, ${runs.length} runs, ${tally.scores} scores`);
  expect(runs.map(({ status, error }) => error ?? status)).toEqual(Array(uploads).fill("succeeded"));
  for (const run of runs) expect(await savedModels(models, run)).toEqual(expected);
  expect(tally.wrong).toBe(0);
  expect(tally.versions.size).toBeGreaterThan(1);
  await eventually(async () => (await pathsIn(work)).length === 0);
});
