import { once } from "node:events";
import { request } from "node:http";
import { join } from "node:path";
import { beforeAll, describe, expect, it, onTestFinished, vi } from "vitest";
import { reservePort, startHost } from "../../src/local/host.js";
import { useAzurite } from "../support/azurite.js";
import { startFaultyProxy } from "../support/faulty-proxy.js";

const appRoot = join(import.meta.dirname, "../fixtures/host-app");
const azurite = useAzurite();
const PATIENT = { timeout: 30_000 };

beforeAll(() => azurite.account.create([], ["jobs", "jobs-poison"]));

async function host({
  key,
  connectionString = azurite.connectionString,
}: { key?: string; connectionString?: string } = {}) {
  vi.stubEnv("AzureWebJobsStorage", connectionString);
  vi.stubEnv("TICK_SCHEDULE", "* * * * * *");
  vi.stubEnv("FUNCTIONS_REQUEST_BODY_SIZE_LIMIT", "1000");
  const lines: string[] = [];
  const reserved = await reservePort(0);
  const stop = await startHost(reserved, { appRoot, leaseSeconds: 2, key, log: (line) => lines.push(line) });
  onTestFinished(() => stop().then(reserved.close));
  return {
    url: reserved.url,
    lines,
    stop,
    call: (path: string, init?: RequestInit) => fetch(`${reserved.url}/api/${path}`, init),
    about: (id: string) => lines.filter((line) => line.startsWith(id)),
    logs: (line: string) => vi.waitFor(() => expect(lines).toContain(line), PATIENT),
  };
}

const send = (job: { id: string; failures?: number; ms?: number }) => azurite.account.queue("jobs").send(job);

describe("HTTP", () => {
  it("passes parameters, query, headers and bytes to a function, and its answer back", async () => {
    const { call } = await host();
    const init = { method: "POST", headers: { "x-sent": "yes" }, body: new Uint8Array([0, 255]) };
    const answer = await call("ECHO/a%20%23%E6%97%A5/b?q=1+2", init);
    expect([answer.status, answer.headers.get("x-echo")]).toEqual([201, "yes"]);
    expect(await answer.json()).toEqual({ params: { first: "a #日", second: "b" }, q: "1 2", bytes: [0, 255] });
  });

  it("leaves out an optional segment, and prefers the more exact route", async () => {
    const { call } = await host();
    expect((await (await call("echo/a/", { method: "PATCH" })).json()).params).toEqual({ first: "a" });
    expect(await (await call("echo/a/b/c", { method: "PATCH" })).json()).toEqual({ rest: "echo/a/b/c" });
    const refused = await call("echo/a");
    expect([refused.status, (await refused.json()).error.message]).toEqual([404, expect.stringMatching(/Use .*PATCH/)]);
    expect((await (await call("../elsewhere")).json()).error.message).toMatch(/The routes are: .*\/echo\/\{first/);
  });

  it("asks for the key, when it has one, on all but anonymous functions", async () => {
    const { call } = await host({ key: "k+1" });
    const statusOf = async (path: string, headers = {}) => (await call(path, { method: "POST", headers })).status;
    expect([await statusOf("echo/a"), await statusOf("echo/a?code=k")]).toEqual([401, 401]);
    expect([await statusOf("echo/a?code=k%2B1"), await statusOf("echo/a", { "x-functions-key": "k+1" })]).toEqual([
      201, 201,
    ]);
    expect(await (await call("open")).text()).toBe("open");
  });

  it("without a key, answers its own pages and no other site's", async () => {
    const { url } = await host();
    const statusOf = async (headers) => {
      const [response] = await once(request(`${url}/api/echo/a`, { method: "POST", headers }).end(), "response");
      return response.resume().statusCode;
    };
    expect(await statusOf({ origin: url })).toBe(201);
    for (const origin of ["https://site.example", "http://127.0.0.1:1", "null"])
      expect(await statusOf({ origin })).toBe(403);
    expect(await statusOf({ origin: "http://site.example", host: "site.example" })).toBe(403);
    expect(await statusOf({ "user-agent": "Mozilla/5.0", host: "site.example" })).toBe(403);
  });

  it("tells a function when its client has gone", async () => {
    const { call, logs } = await host();
    const client = new AbortController();
    const called = call("watchful", { signal: client.signal }).catch(() => undefined);
    await logs("watching");
    client.abort();
    await Promise.all([called, logs("the client has gone")]);
  });

  it("refuses a body past the limit, whether or not its length is declared", async () => {
    const { call } = await host();
    const large = new Blob([new Uint8Array(2_000_000)]);
    for (const body of [large, large.stream()]) {
      const answer = await call("echo/a", { method: "POST", body, duplex: "half" });
      expect([answer.status, (await answer.json()).error.code]).toEqual([413, "LimitExceeded"]);
    }
  });

  it("answers 500 for a function that throws, and logs the cause without its secret", async () => {
    const { call, lines } = await host();
    expect((await call("broken")).status).toBe(500);
    expect(lines).toContain('Function "broken" failed: Error: Broken at https://host/a?sig=REDACTED');
  });

  it("leaves out a function that a setting disables", async () => {
    vi.stubEnv("AzureWebJobs.open.Disabled", "true");
    onTestFinished(() => void vi.unstubAllEnvs());
    const { call } = await host();
    expect((await call("open")).status).toBe(404);
  });

  it("says which port is in use", async () => {
    const reserved = await reservePort(0);
    onTestFinished(reserved.close);
    await expect(reservePort(Number(new URL(reserved.url).port))).rejects.toMatchObject({ code: "PortInUse" });
  });
});

it("runs timers on the schedule in a setting, and gives up on a function at functionTimeout", async () => {
  const { call, logs } = await host();
  const endless = call("endless");
  await logs("tick * * * * * *");
  expect((await endless).status).toBe(500);
});

describe("queues", () => {
  it("runs one message at a time, as batchSize asks", async () => {
    await send({ id: "job1", ms: 100 });
    await send({ id: "job2", ms: 100 });
    const { about, logs } = await host();
    await logs("job2 ended");
    expect(about("job")).toEqual(["job1 began 1", "job1 ended", "job2 began 1", "job2 ended"]);
  });

  it("retries a failure, and moves a message that keeps failing to the poison queue", async () => {
    const { about, logs } = await host();
    await send({ id: "flaky", failures: 1 });
    await send({ id: "doomed", failures: 9 });
    await Promise.all([logs("flaky ended"), logs("doomed poisoned")]);
    expect(about("flaky")).toEqual(["flaky began 1", "flaky began 2", "flaky ended"]);
    expect(about("doomed")).toEqual(["doomed began 1", "doomed began 2", "doomed poisoned"]);
  });

  it("poisons, without running it, a message whose hosts all died", async () => {
    await send({ id: "lethal" });
    const queue = await azurite.account.queueClient("jobs");
    for (let deaths = 0; deaths < 2; deaths++) {
      const [{ messageId, popReceipt }] = (await queue.receiveMessages()).receivedMessageItems;
      await queue.updateMessage(messageId, popReceipt, undefined, 0);
    }
    const { about, logs } = await host();
    await logs("lethal poisoned");
    expect(about("lethal")).toEqual(["lethal poisoned"]);
  });

  it("keeps a message from other hosts for longer than one lease", async () => {
    const hosts = [await host(), await host()];
    await send({ id: "slow", ms: 2800 });
    const both = () => hosts.flatMap(({ about }) => about("slow"));
    await vi.waitFor(() => expect(both()).toContain("slow ended"), PATIENT);
    expect(both()).toEqual(["slow began 1", "slow ended"]);
  });

  it("hands an unfinished message to another host when it stops", async () => {
    const first = await host();
    await send({ id: "moved", ms: 2500 });
    await first.logs("moved began 1");
    await first.stop();
    const queue = await azurite.account.queueClient("jobs");
    expect((await queue.receiveMessages()).receivedMessageItems).toMatchObject([{ dequeueCount: 2 }]);
    await queue.clearMessages();
  });

  it("carries on after an outage, which it reports once", async () => {
    const proxy = await startFaultyProxy(azurite.connectionString);
    onTestFinished(() => proxy.stop());
    proxy.down = true;
    const { lines, logs } = await host({ connectionString: proxy.connectionString });
    await send({ id: "waiting" });
    const complaints = () => lines.filter((line) => line.startsWith("Storage is not answering for jobs "));
    await vi.waitFor(() => expect(complaints()).not.toEqual([]), PATIENT);
    proxy.down = false;
    await logs("waiting ended");
    expect(complaints()).toHaveLength(1);
  });
});
