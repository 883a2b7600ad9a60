// Azurite has no hierarchical namespace. This proxy adds the rules that Microsoft documents for one on the blob
// endpoint: a write makes the directories above it, they show as marked empty blobs, only an empty one can be deleted,
// and a name cannot be both a file and a directory.

import { BlobServiceClient } from "@azure/storage-blob";
import { once } from "node:events";
import { createServer, request as send, type IncomingMessage } from "node:http";
import type { AddressInfo } from "node:net";
import { onTestFinished } from "vitest";

export async function startLake(connectionString: string) {
  const service = BlobServiceClient.fromConnectionString(connectionString);
  const { port } = new URL(service.url);
  /** Each is a container's name and a path. A directory's promise resolves once its blob exists. */
  const [files, directories] = [new Set<string>(), new Map<string, Promise<unknown>>()];

  function makeDirectory(name: string) {
    const [container, ...path] = name.split("/");
    const marks = { metadata: { hdi_isfolder: "true" } };
    const made =
      directories.get(name) ?? service.getContainerClient(container).uploadBlockBlob(path.join("/"), "", 0, marks);
    directories.set(name, made);
    return made;
  }

  /** Resolves to the code of a conflict, if the request meets one. */
  async function apply({ method, url = "" }: IncomingMessage): Promise<string | undefined> {
    const parts = decodeURIComponent(url.split("?")[0]).split("/").slice(2);
    const name = parts.join("/");
    if (method === "PUT" && parts.length > 1) {
      const above = parts.slice(2).map((_, at) => parts.slice(0, at + 2).join("/"));
      if (directories.has(name) || above.some((own) => files.has(own))) return "PathConflict";
      files.add(name);
      await Promise.all(above.map(makeDirectory));
    } else if (method === "DELETE") {
      if ([...files, ...directories.keys()].some((own) => own.startsWith(`${name}/`))) return "DirectoryIsNotEmpty";
      files.delete(name);
      directories.delete(name);
    }
    return undefined;
  }

  const server = createServer(async (request, response) => {
    const conflict = await apply(request);
    if (conflict) return void response.writeHead(409, { "x-ms-error-code": conflict }).end();
    const { method, url: path, headers } = request;
    const onward = send({ host: "127.0.0.1", port, method, path, headers }, (answer) =>
      answer.pipe(response.writeHead(answer.statusCode ?? 502, answer.headers)),
    );
    request.pipe(onward.on("error", () => response.destroy()));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => new Promise<void>((done) => server.close(() => done()).closeAllConnections()));

  const proxied = connectionString.replace(`:${port}/`, `:${(server.address() as AddressInfo).port}/`);
  return {
    settings: { AzureWebJobsStorage: proxied, DROPFIT_HIERARCHICAL_NAMESPACE: "true" },
    directoriesIn: (container: string) =>
      [...directories.keys()].filter((name) => name.startsWith(`${container}/`)).sort(),
  };
}
