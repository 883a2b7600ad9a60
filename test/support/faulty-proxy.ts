import { once } from "node:events";
import { Agent, createServer, request as send, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { seededRandom } from "../../src/random.js";

/** The last two let the request take effect, and then lose all or half of the answer. */
const FAULTS = ["500", "503", "cutRequest", "cutAnswer", "cutBody"] as const;
/** "403" is what Azure answers to an identity that lacks a role. */
export type Fault = (typeof FAULTS)[number] | "403";

export interface FaultyProxy {
  /** Reaches the same account through the proxy. */
  connectionString: string;
  /** The share of requests that meet a fault. */
  rate: number;
  /** While set, every connection is cut. */
  down: boolean;
  /** Decides instead of `rate`, for tests that need one exact fault. */
  choose?: (request: IncomingMessage) => Fault | undefined;
  counts: { requests: number; faults: number; bytesUp: number; bytesDown: number };
  /** "GET /devstoreaccount1/models/..." for each request, in order. */
  requests: string[];
  stop(): Promise<void>;
}

/** Stands between a client and the blob and queue endpoints of a test's own Azurite. */
export async function startFaultyProxy(
  connectionString: string,
  { seed = 1, rate = 0, faults = FAULTS }: { seed?: number; rate?: number; faults?: readonly Fault[] } = {},
): Promise<FaultyProxy> {
  const random = seededRandom(seed);
  const agent = new Agent({ keepAlive: true, timeout: 2000 });
  const ports = [...connectionString.matchAll(/127\.0\.0\.1:(\d+)/g)].map(([, port]) => Number(port));
  const servers = ports.map((port) => createServer((request, response) => handle(port, request, response)));
  const proxy: FaultyProxy = {
    connectionString,
    rate,
    down: false,
    counts: { requests: 0, faults: 0, bytesUp: 0, bytesDown: 0 },
    requests: [],
    async stop() {
      await Promise.all(servers.map((server) => new Promise((done) => server.close(done).closeAllConnections())));
      agent.destroy();
    },
  };

  function faultFor(request: IncomingMessage): Fault | undefined {
    if (proxy.down) return "cutRequest";
    if (proxy.choose) return proxy.choose(request);
    return random() < proxy.rate ? faults[Math.floor(random() * faults.length)] : undefined;
  }

  function handle(port: number, request: IncomingMessage, response: ServerResponse) {
    const { method, url: path, headers } = request;
    const fault = faultFor(request);
    proxy.requests.push(`${method} ${path}`);
    proxy.counts.requests++;
    if (fault) proxy.counts.faults++;
    request.on("data", (chunk: Buffer) => (proxy.counts.bytesUp += chunk.length));
    if (fault === "cutRequest") return void response.destroy();
    if (fault === "403") {
      return void request.on("end", () =>
        response.writeHead(403, { "x-ms-error-code": "AuthorizationPermissionMismatch" }).end(),
      );
    }
    if (fault === "500" || fault === "503") return void request.on("end", () => response.writeHead(+fault).end());

    const onward = send({ host: "127.0.0.1", port, method, path, headers, agent }, (answer) => {
      answer.on("data", (chunk: Buffer) => (proxy.counts.bytesDown += chunk.length));
      answer.on("error", () => response.destroy());
      relay(answer, response, fault);
    });
    onward.on("error", () => response.destroy());
    response.on("close", () => response.writableFinished || onward.destroy());
    request.pipe(onward);
  }

  await Promise.all(servers.map((server) => once(server.listen(0, "127.0.0.1"), "listening")));
  const portFor = (port: string) => (servers[ports.indexOf(Number(port))].address() as AddressInfo).port;
  proxy.connectionString = connectionString.replace(/(?<=127\.0\.0\.1:)\d+/g, (port) => String(portFor(port)));
  return proxy;
}

function relay(answer: IncomingMessage, response: ServerResponse, fault: Fault | undefined): void {
  if (fault === "cutAnswer") return void response.destroy();
  response.writeHead(answer.statusCode ?? 502, answer.headers);
  if (fault !== "cutBody") return void answer.pipe(response);
  answer.once("end", () => response.destroy());
  answer.once("data", (chunk: Buffer) => {
    answer.pause();
    response.write(chunk.subarray(0, chunk.length >> 1), () => response.destroy());
  });
}
