import { setTimeout as sleep } from "node:timers/promises";
import { isFinished } from "../../src/registry/run-record.js";
import { findRun, listVersions } from "../../src/registry/runs.js";
import { openApp } from "../../src/service/app.js";
import { QUEUES } from "../../src/service/resources.js";
import { handleStep } from "../../src/service/steps/dispatch.js";
import { sweep } from "../../src/service/sweep.js";
import { handleEvent } from "../../src/service/uploads/events.js";
import { collect } from "./collect.js";
import { csvText, orders } from "./trained.js";

/** Settings under which even a small table is read in slices and fitted in many steps. */
export const FAN_OUT = { DROPFIT_SLICE_BYTES: "16000", DROPFIT_SMALL_RUN_WORK: "1", DROPFIT_THREADS: "1" };

export const QUICK_RECIPE = "target: price\nfeatures: [size, kind]\nmodels: linearRegression\n";

export const SEARCH_RECIPE = `
derive: { heavy: size > 5 }
where: items < 4
target: price
features: [size, kind, heavy]
validation: { folds: 2 }
models:
  linear: { type: linearRegression, grid: { regParam: [0, 0.1] } }
  forest: { type: randomForest, params: { numTrees: 4 } }
`;

/** About 40 kB: three slices under FAN_OUT. */
export const ordersCsv = (count = 1300, seed = 1) => csvText(orders(count, seed));

/** The app in this process, on a real Azurite. The test takes the runtime's place, and delivers its messages. */
export function appOn(azurite, settings = {}) {
  const logged = [];
  const log = (event, fields) => logged.push({ event, ...fields });
  const app = openApp(
    { ...azurite.settings, DROPFIT_THREADS: "1", DROPFIT_QUIET_SECONDS: "0.001", ...settings },
    { log },
  );

  async function take(queue: keyof typeof QUEUES) {
    const client = await azurite.account.queueClient(QUEUES[queue]);
    const { receivedMessageItems } = await client.receiveMessages({ numberOfMessages: 32 });
    for (const { messageId, popReceipt } of receivedMessageItems) await client.deleteMessage(messageId, popReceipt);
    return receivedMessageItems.map(({ messageText }) => JSON.parse(messageText));
  }

  /** Delivers messages until there are none. Resolves to the steps among them. */
  async function drain(deliver = (step) => handleStep(app, step, 1)) {
    const delivered = [];
    for (;;) {
      const [events, steps] = [await take("events"), [...(await take("steps")), ...(await take("batches"))]];
      if (events.length + steps.length === 0) return delivered;
      for (const event of events) await handleEvent(app, event);
      for (const step of steps) await deliver(step);
      delivered.push(...steps);
    }
  }

  return {
    app,
    logged,
    told: (event) => logged.filter((line) => line.event === event),
    take,
    drain,
    drop: (path, body, metadata?) => app.stores.datasets.write(path, body, { metadata }),
    settle: (deliver?) => sweep(app).then(() => drain(deliver)),
    runs: (project) => runsOf(app.stores.models, project),
  };
}

/** Whole records, oldest first. */
export async function runsOf(models, project) {
  const versions = (await listVersions(models, project)).reverse();
  return (await Promise.all(versions.map((version) => findRun(models, project, version)))).filter(Boolean);
}

/** Resolves to the first truthy answer. The test's own timeout bounds the wait. */
export async function eventually(ask) {
  for (;;) {
    const answer = await ask();
    if (answer) return answer;
    await sleep(100);
  }
}

export function finishedRuns(models, project, count = 1) {
  return eventually(async () => {
    const runs = await runsOf(models, project);
    return runs.length >= count && runs.every(isFinished) && runs;
  });
}

/** A run's saved models by path, less the names that differ between any two runs. */
export async function savedModels(models, { project, version }) {
  const folder = `${project}/${version}/`;
  const entries = (await collect(models.list(folder))).filter(({ path }) => /\/.+\/.+\/.+\.json$/.test(path));
  const texts = await Promise.all(entries.map(async ({ path }) => (await models.read(path)).bytes.toString()));
  const anonymous = (text) => text.replace(`"project":"${project}","version":"${version}"`, "");
  return Object.fromEntries(entries.map(({ path }, at) => [path.slice(folder.length), anonymous(texts[at])]));
}

export const pathsIn = async (store, prefix = "") => (await collect(store.list(prefix))).map(({ path }) => path);
