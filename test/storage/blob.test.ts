import { BlobServiceClient } from "@azure/storage-blob";
import { randomBytes } from "node:crypto";
import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { inspect } from "node:util";
import { describe, expect, it, onTestFinished } from "vitest";
import { openAccount } from "../../src/storage/account.js";
import { StorageUnavailable } from "../../src/storage/faults.js";
import { useAzurite } from "../support/azurite.js";
import { collect } from "../support/collect.js";
import { startFaultyProxy, type Fault, type FaultyProxy } from "../support/faulty-proxy.js";

const azurite = useAzurite();

async function throughProxy(options?: Parameters<typeof startFaultyProxy>[1]) {
  const proxy = await startFaultyProxy(azurite.connectionString, options);
  onTestFinished(() => proxy.stop());
  const account = openAccount({ AzureWebJobsStorage: proxy.connectionString });
  return { proxy, account, store: account.container("work", { pageSize: 3 }) };
}

function failNext(proxy: FaultyProxy, ...faults: Fault[]) {
  proxy.choose = () => faults.shift();
}

it("keeps metadata in any script, under lower-case keys", async () => {
  const store = azurite.account.container("work");
  await store.write("tagged", "x", { metadata: { Target: "価格 ", plain: "50% off", odd: "=?UTF-8?B?eA==?=" } });
  const expected = { target: "価格 ", plain: "50% off", odd: "=?UTF-8?B?eA==?=" };
  expect((await store.stat("tagged"))?.metadata).toEqual(expected);
  expect((await collect(store.list("tagged")))[0].metadata).toEqual(expected);
});

it("leaves out folder markers", async () => {
  const container = BlobServiceClient.fromConnectionString(azurite.connectionString).getContainerClient("inbox");
  await container.uploadBlockBlob("hadoop", "", 0, { metadata: { hdi_isfolder: "true" } });
  await container.uploadBlockBlob("legacy", "", 0, { metadata: { asv_isfolder: "true" } });
  await container.uploadBlockBlob("browser/", "", 0);
  const store = azurite.account.container("inbox");
  expect(await collect(store.list(""))).toEqual([]);
  expect(await store.stat("hadoop")).toBeUndefined();
});

it("reads a missing container as empty, and says that it is missing on a write", async () => {
  const store = azurite.account.container("absent");
  expect(await collect(store.list(""))).toEqual([]);
  await expect(store.write("a", "x")).rejects.toMatchObject({ code: "NotFound" });
  await expect(store.writeIf("a", "x", undefined)).rejects.toMatchObject({ code: "NotFound" });
});

describe("when storage misbehaves", () => {
  it("writes, lists and reads everything through a quarter of requests failing", async () => {
    const { proxy, store } = await throughProxy({ seed: 7, rate: 0.25 });
    const paths = Array.from({ length: 20 }, (_, index) => `many/${10 + index}`);
    for (const path of paths) expect(await store.writeIf(path, path.repeat(999), undefined)).toBe(true);
    expect((await collect(store.list("many/"))).map((entry) => entry.path)).toEqual(paths);
    for (const path of paths) expect((await store.read(path))?.bytes.toString()).toBe(path.repeat(999));
    expect(proxy.counts.faults).toBeGreaterThan(10);
  });

  it("resends only the failed block of a stream, and resumes a download from where it was cut", async () => {
    const { proxy, store } = await throughProxy();
    const bytes = randomBytes(9_000_000);
    failNext(proxy, "503", "cutAnswer");
    await store.write("large", Readable.from([bytes]));
    const [entry] = await collect(store.list("large"));
    const ranges: unknown[] = [];
    proxy.choose = (request) => (ranges.push(request.headers["x-ms-range"]) <= 12 ? "cutBody" : undefined);
    expect((await buffer(await store.source(entry).open())).equals(bytes)).toBe(true);
    expect(ranges.at(-1)).toMatch(/^bytes=[1-9]\d+-8999999$/);
  });

  it("never joins two versions of a blob across a cut", async () => {
    const { proxy, store } = await throughProxy();
    await store.write("replaced", Buffer.alloc(500_000, 1));
    const [entry] = await collect(store.list("replaced"));
    // The stream reads ahead, so its resumption is held off until the blob has been replaced.
    let requests = 0;
    proxy.choose = () => (requests++ === 0 ? "cutBody" : "503");
    const stream = await store.source(entry).open();
    await azurite.account.container("work").write("replaced", Buffer.alloc(500_000, 2));
    proxy.choose = undefined;
    await expect(buffer(stream)).rejects.toMatchObject({ code: "InputChanged" });
  });

  it("knows that it won a conditional write whose answer was lost, and does not write twice", async () => {
    const { proxy, store } = await throughProxy();
    failNext(proxy, "cutAnswer");
    expect(await store.writeIf("claim", "first", undefined)).toBe(true);
    const etag = (await store.stat("claim"))?.etag;
    failNext(proxy, "cutAnswer");
    expect(await store.writeIf("claim", "second", etag)).toBe(true);
    expect(proxy.requests.filter((request) => request.startsWith("PUT"))).toHaveLength(2);
  });

  it("knows that it lost, even to a writer of the same bytes", async () => {
    const { proxy, store } = await throughProxy();
    await store.write("taken", "same");
    failNext(proxy, "cutAnswer");
    expect(await store.writeIf("taken", "same", undefined)).toBe(false);
  });

  it("sends a message, as plain JSON, through passing faults", async () => {
    const { proxy, account } = await throughProxy();
    failNext(proxy, "500", "cutRequest");
    await account.queue("steps").send({ path: "<a & ü>" });
    const { peekedMessageItems } = await (await azurite.account.queueClient("steps")).peekMessages();
    expect(peekedMessageItems.map((message) => message.messageText)).toEqual(['{"path":"<a & ü>"}']);
  });

  it("gives up on an outage after a bounded number of tries, with no secret in the error", async () => {
    const { proxy } = await throughProxy();
    proxy.down = true;
    const withSas = proxy.connectionString.replace(/AccountKey=[^;]+/, "SharedAccessSignature=sv=1&sig=SECRET");
    const store = openAccount({ AzureWebJobsStorage: withSas }).container("work");
    const error = await store.read("a").catch((error: unknown) => error);
    expect(error).toBeInstanceOf(StorageUnavailable);
    expect(inspect(error, { depth: 9, showHidden: true })).not.toContain("SECRET");
    expect(proxy.counts.requests).toBe(9);
  });

  it("does not retry a refusal", async () => {
    const { proxy } = await throughProxy();
    const wrongKey = proxy.connectionString.replace(/AccountKey=[^;]+/, "AccountKey=U0VDUkVU");
    const store = openAccount({ AzureWebJobsStorage: wrongKey }).container("work");
    const error = await store.stat("a").catch((error: unknown) => error);
    expect(error).toMatchObject({ code: "AccessDenied" });
    expect(inspect(error, { depth: 9, showHidden: true })).not.toContain("U0VDUkVU");
    expect(proxy.counts.requests).toBe(1);
  });
});
