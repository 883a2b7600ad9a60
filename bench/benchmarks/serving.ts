import { writeFile } from "node:fs/promises";
import { Agent, request } from "node:http";
import { join } from "node:path";
import { generateTrips } from "../../src/cli/examples/trips.js";
import { train } from "../../src/index.js";
import { formatCount } from "../../src/numbers.js";
import type { Contender, Contest, Settings } from "../benchmark.js";
import { median } from "../contest.js";
import { openStorage, startHost, withHosts, type AppSettings } from "../hosts.js";

export interface Call {
  name: string;
  route: string;
  /** A function gives each request its own. */
  body?: string | (() => string);
}

const WARM_UP_CALLS = 5000;
const TIMED_CALLS = 3000;
const CLIENTS = 32;

const TRIP = { payment_type: "CRD", vendor_id: "VTS", rate_code: 1, pickup_hour: 18, weekday: 3, passenger_count: 1 };
const METERED = { ...TRIP, trip_time_in_secs: 900, trip_distance: 4, fare_amount: 15 };

const SCORE = { name: "score", route: "score/taxi/tip_amount?model=forest", body: JSON.stringify(METERED) };
const ENSEMBLE = { ...SCORE, name: "score, the default ensemble", route: "score/defaults?model=ensemble" };
const LOGGED = {
  name: "score, with an id that is logged",
  route: "score/logged",
  body: JSON.stringify({ ...METERED, medallion: "M1" }),
};
const UNLOGGED = { ...LOGGED, name: "score, with no id in the recipe", route: "score/unlogged" };
export const HEALTH = { name: "health", route: "health" };

export const agent = new Agent({ keepAlive: true });

export async function* serving({ scratch }: Settings): AsyncIterable<Contest> {
  const storage = await openStorage(scratch);
  const { settings } = storage;
  try {
    await writeFile(join(scratch, "taxi.tsv"), generateTrips(20_000));
    await train(join(scratch, "taxi.tsv"), { settings });
    const defaults = { target: "tip_amount", features: Object.keys(METERED) };
    await train(join(scratch, "taxi.tsv"), { settings, project: "defaults", recipe: defaults });
    const small = { ...defaults, models: "gbt" };
    for (const [project, recipe] of Object.entries({ unlogged: small, logged: { ...small, id: "medallion" } }))
      await train(join(scratch, "taxi.tsv"), { settings, project, recipe });
    const title = "one trip";
    yield* whileWarm(settings, title);
    yield {
      title: "From the start of a host's process to its first answer",
      contenders: [SCORE, HEALTH].map((call) => coldStart(settings, call)),
    };
  } finally {
    agent.destroy();
    await storage.close();
  }
}

async function* whileWarm(settings: AppSettings, title: string): AsyncIterable<Contest> {
  const host = await startHost(settings);
  try {
    for (const call of [SCORE, ENSEMBLE, LOGGED, UNLOGGED, HEALTH]) await crowd(host.url, call, WARM_UP_CALLS);
    for (const score of [SCORE, ENSEMBLE]) {
      const contenders = [score, HEALTH].map((call) => latency(host.url, call));
      yield { title: `Median warm request: ${title}`, contenders };
    }
    for (const measured of [latency, throughput]) {
      const contenders = [LOGGED, UNLOGGED].map((call) => measured(host.url, call));
      yield { title: `The prediction log's cost in ${measured.name}: ${title}`, contenders };
    }
    yield {
      title: `${formatCount(TIMED_CALLS)} requests from ${CLIENTS} clients: ${title}`,
      contenders: [SCORE, ENSEMBLE, HEALTH].map((call) => throughput(host.url, call)),
    };
  } finally {
    await host.stop();
  }
}

export function latency(url: string, call: Call): Contender {
  async function measure() {
    const times: number[] = [];
    while (times.length < TIMED_CALLS) times.push(await send(url, call));
    return { seconds: median(times) };
  }
  return { name: call.name, measure };
}

function throughput(url: string, call: Call): Contender {
  async function measure() {
    const seconds = await crowd(url, call, TIMED_CALLS);
    return { seconds, note: `${formatCount(TIMED_CALLS / seconds)} a second` };
  }
  return { name: call.name, measure };
}

/** Resolves to the seconds that all the calls took. */
export async function crowd(url: string, call: Call, calls: number): Promise<number> {
  const start = performance.now();
  const client = async () => {
    while (calls-- > 0) await send(url, call);
  };
  await Promise.all(Array.from({ length: CLIENTS }, client));
  return (performance.now() - start) / 1000;
}

function coldStart(settings: AppSettings, call: Call): Contender {
  async function measure() {
    const start = performance.now();
    return withHosts(1, settings, ([{ url }]) =>
      send(url, call).then(() => ({ seconds: (performance.now() - start) / 1000 })),
    );
  }
  return { name: call.name, measure };
}

/** Resolves to the seconds that it took. */
export function send(url: string, { route, body }: Call): Promise<number> {
  const start = performance.now();
  return new Promise((resolve, reject) => {
    const sent = request(`${url}/${route}`, { agent, method: body ? "POST" : "GET" }, (answer) => {
      if (answer.statusCode !== 200) reject(new Error(`${route} answered ${answer.statusCode}.`));
      answer.resume().on("end", () => resolve((performance.now() - start) / 1000));
    });
    sent.on("error", reject).end(typeof body === "function" ? body() : body);
  });
}
