// Joins outcomes to a generated prediction log, in a real host.

import { readFileSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { generateCustomers } from "../../src/cli/examples/customers.js";
import { csvLine } from "../../src/formats/text/csv-line.js";
import { train } from "../../src/index.js";
import { answersOf } from "../../src/model/answers.js";
import type { Model } from "../../src/model/model.js";
import { arrivalPath, listArrivals } from "../../src/monitoring/arrivals.js";
import { addAnswers, emptyLogRows, encodeLogRows } from "../../src/monitoring/log-rows.js";
import { dayOf } from "../../src/monitoring/paths.js";
import { readPerformance } from "../../src/monitoring/performance.js";
import { formatCount } from "../../src/numbers.js";
import { seededRandom } from "../../src/random.js";
import { openCatalog } from "../../src/scoring/catalog.js";
import { openApp, type App } from "../../src/service/app.js";
import { monitorTask } from "../../src/service/monitoring/monitor-task.js";
import { putOutcomes } from "../../src/service/monitoring/put-outcomes.js";
import type { Contest, Measurement, Settings } from "../benchmark.js";
import { openStorage, withHosts } from "../hosts.js";

const DAY_MS = 86_400_000;
/** A year of these makes ten million. One prediction in ten gets an outcome. */
const DAILY = 27_400;
const LATE_DAYS = 21;
const SMALL_INSTANCE = { DROPFIT_INSTANCE_MEMORY_MB: "2048" };

export async function* monitoring({ scratch }: Settings): AsyncIterable<Contest> {
  const storage = await openStorage(scratch);
  const settings = { ...storage.settings, ...SMALL_INSTANCE };
  const app = openApp(settings);
  const today = Date.parse(dayOf(Date.now()));
  const customers = generateCustomers(2000);
  await writeFile(
    join(scratch, "customers.csv"),
    [Object.keys(customers[0]), ...customers.map((own) => Object.values(own).map(String))]
      .map((cells) => csvLine(cells))
      .join(""),
  );
  let round = 0;

  async function projectOf(days: number): Promise<Model> {
    const [project, recipe] = [
      `log-${days}-${++round}`,
      { target: "Churn", id: "customer_id", segments: "Contract", models: "logisticRegression" },
    ];
    await train(join(scratch, "customers.csv"), { settings, project, recipe });
    const { model } = await openCatalog(app.stores.models).resolve({ project });
    for (let age = days; age > 0; age--) await logDay(app, model, today - age * DAY_MS, `d${age}`);
    await monitorTask(app, model);
    return model;
  }

  /** Times a host from the drop of a file to its figures. `before` adds what else is to be taken in. */
  async function timed(model: Model, ids: string[], before?: () => Promise<void>): Promise<Measurement> {
    return withHosts(1, settings, async ([host]) => {
      const countOf = async () => (await readPerformance(app.stores, model)).tasks[model.task].matched;
      const [random, earlier] = [seededRandom(++round), await countOf()];
      const lines = ids.map((id) => `${id},${random() < chanceOf(id) ? "Yes" : "No"}\n`);
      const start = performance.now();
      await before?.();
      await putOutcomes(app, model.project, `${round}.csv`, Buffer.from(`customer_id,Churn\n${lines.join("")}`));
      while ((await countOf()) === earlier || (await listArrivals(app.stores.state, model)).length > 0)
        await sleep(100);
      const seconds = (performance.now() - start) / 1000;
      const peak = /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${host.pid}/status`, "utf8"))?.[1];
      return { seconds, peakBytes: 1024 * Number(peak), note: `${formatCount((await countOf()) - earlier)} matched` };
    });
  }

  const idsOf = (age: number, tenth: number) =>
    Array.from({ length: DAILY / 10 }, (_, at) => `d${age}-${10 * at + tenth}`);
  const everyDay = (days: number, tenth: number) =>
    Array.from({ length: days }, (_, at) => idsOf(at + 1, tenth)).flat();

  try {
    const [year, quarter] = [await projectOf(365), await projectOf(91)];
    const tenths = new Map<Model, number>();
    const next = (model: Model) => tenths.set(model, (tenths.get(model) ?? -1) + 1).get(model) ?? 0;
    const contenders = (measure: (model: Model, days: number) => Promise<Measurement>) =>
      [[year, 365] as const, [quarter, 91] as const].map(([model, days]) => ({
        name: `${days} days, ${formatCount(days * DAILY)} rows`,
        measure: () => measure(model, days),
      }));
    yield {
      title: "Outcomes for a tenth of the whole log, in one file, on a 2 GB instance",
      contenders: contenders((model, days) => timed(model, everyDay(days, next(model) % 5))),
    };
    for (const strangers of [0, 100]) {
      yield {
        title: `One day's work: ${formatCount(DAILY)} predictions, and outcomes from ${LATE_DAYS} days before, with ${strangers} ids that were never scored`,
        contenders: contenders((model) => {
          const turn = next(model);
          const ids = [
            ...idsOf(LATE_DAYS + turn, 9),
            ...Array.from({ length: strangers }, (_, at) => `none-${turn}-${at}`),
          ];
          return timed(model, ids, () => logDay(app, model, Date.now(), `new${turn}`));
        }),
      };
    }
  } finally {
    await storage.close();
  }
}

const chanceOf = (id: string) => ((Number(id.slice(id.lastIndexOf("-") + 1)) * 0.618) % 1) ** 2;

async function logDay({ stores }: App, model: Model, time: number, name: string): Promise<void> {
  const ids = Array.from({ length: DAILY }, (_, at) => `${name}-${at}`);
  const segments = new Map([["Contract", ids.map((_, at) => (at % 3 ? "One year" : "Two year"))]]);
  const rows = emptyLogRows(model);
  addAnswers(rows, { ...answersOf(Float64Array.from(ids, chanceOf), "probability", 2), ids, segments }, time);
  await stores.state.write(arrivalPath(model, "requests", time, name), await encodeLogRows(rows, name));
}
