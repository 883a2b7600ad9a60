import { writeFile } from "node:fs/promises";
import { Agent, request } from "node:http";
import { join } from "node:path";
import { generateTrips } from "../../demo/trips.js";
import { train } from "../../src/index.js";
import { formatCount } from "../../src/numbers.js";
import type { Contender, Contest, Settings } from "../benchmark.js";
import { median } from "../contest.js";
import { openStorage, withHosts, type AppSettings } from "../hosts.js";

interface Call {
  name: string;
  route: string;
  body?: string;
}

const WARM_UP_CALLS = 3000;
const TIMED_CALLS = 3000;
const CLIENTS = 32;

const TRIP = { payment_type: "CRD", vendor_id: "VTS", rate_code: 1, pickup_hour: 18, weekday: 3, passenger_count: 1 };
const METERED = { ...TRIP, trip_time_in_secs: 900, trip_distance: 4, fare_amount: 15 };

// The recipe derives TrafficTimeBins from the hour. A missing hour takes the slower way, through DuckDB.
const SCORE = { name: "score", route: "score/taxi/tip_amount?model=forest", body: JSON.stringify(METERED) };
const BY_SQL = { ...SCORE, name: "score, derived by DuckDB", body: JSON.stringify({ ...METERED, pickup_hour: null }) };
const HEALTH = { name: "health", route: "health" };

const agent = new Agent({ keepAlive: true });

export async function* serving({ scratch }: Settings): AsyncIterable<Contest> {
  const storage = await openStorage(scratch);
  const { settings } = storage;
  try {
    await writeFile(join(scratch, "taxi.tsv"), generateTrips(20_000));
    await train(join(scratch, "taxi.tsv"), { settings });
    const title = "one trip, 25 trees of depth 10";
    for (const score of [SCORE, BY_SQL]) {
      yield {
        title: `Median warm request: ${title}`,
        contenders: [score, HEALTH].map((call) => latency(settings, call)),
      };
    }
    yield {
      title: `${formatCount(TIMED_CALLS)} requests from ${CLIENTS} clients: ${title}`,
      contenders: [SCORE, HEALTH].map((call) => throughput(settings, call)),
    };
    yield {
      title: "From the start of a host's process to its first answer",
      contenders: [SCORE, HEALTH].map((call) => coldStart(settings, call)),
    };
  } finally {
    agent.destroy();
    await storage.close();
  }
}

function latency(settings: AppSettings, call: Call): Contender {
  const measure = () =>
    withHosts(1, settings, async ([{ url }]) => {
      const times: number[] = [];
      while (times.length < WARM_UP_CALLS + TIMED_CALLS) times.push(await send(url, call));
      return { seconds: median(times.slice(WARM_UP_CALLS)) };
    });
  return { name: call.name, measure };
}

function throughput(settings: AppSettings, call: Call): Contender {
  async function crowd(url: string, calls: number): Promise<number> {
    const start = performance.now();
    const client = async () => {
      while (calls-- > 0) await send(url, call);
    };
    await Promise.all(Array.from({ length: CLIENTS }, client));
    return (performance.now() - start) / 1000;
  }
  const measure = () =>
    withHosts(1, settings, async ([{ url }]) => {
      await crowd(url, WARM_UP_CALLS);
      const seconds = await crowd(url, TIMED_CALLS);
      return { seconds, note: `${formatCount(TIMED_CALLS / seconds)} a second` };
    });
  return { name: call.name, measure };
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
function send(url: string, { route, body }: Call): Promise<number> {
  const start = performance.now();
  return new Promise((resolve, reject) => {
    const sent = request(`${url}/${route}`, { agent, method: body ? "POST" : "GET" }, (answer) => {
      if (answer.statusCode !== 200) reject(new Error(`${route} answered ${answer.statusCode}.`));
      answer.resume().on("end", () => resolve((performance.now() - start) / 1000));
    });
    sent.on("error", reject).end(body);
  });
}
