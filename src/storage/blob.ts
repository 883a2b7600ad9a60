import type { BlobItem, ContainerClient } from "@azure/storage-blob";
import { Readable } from "node:stream";
import { StorageRefused } from "../errors.js";
import { openBlob, readBlob, unquote } from "./blob-download.js";
import { decodeMetadata, isDirectory } from "./blob-metadata.js";
import { uploadBytes, uploadStream } from "./blob-upload.js";
import { ignoring, retrying } from "./faults.js";
import { checkNoTrailingDot, checkPath, splitPath } from "./paths.js";
import type { Entry, Store } from "./store.js";

export interface Container {
  /** The URL holds no secret. */
  url: string;
  /** The SDK loads on the first call. */
  client(): Promise<ContainerClient>;
}

export interface BlobStoreOptions {
  /** The folder that is the store's root: empty, or ending in a slash. */
  root?: string;
  /** Default 5,000, which is the most that Azure gives. */
  pageSize?: number;
  /** Leaves the directories directly under the root even when they are emptied, since people give them access rights. */
  keepsTopDirectories?: boolean;
}

/** A blob container, or a folder in one, as a store. */
export function blobStore(container: Container, options: BlobStoreOptions = {}): Store {
  const { root = "", pageSize, keepsTopDirectories } = options;
  const describe = (path: string) => `${container.url}/${root}${path}`;
  const blobAt = async (path: string) => (await container.client()).getBlockBlobClient(checkPath(root + path));

  /** Each page is asked for by its marker, so that a fault repeats one page and not the listing. */
  async function* pages<Page extends { continuationToken?: string }>(
    prefix: string,
    listing: (client: ContainerClient, options: { prefix: string; abortSignal: AbortSignal }) => Paged<Page>,
    maxPageSize = pageSize,
  ): AsyncGenerator<Page> {
    const client = await container.client();
    let continuationToken: string | undefined;
    do {
      const page = await retrying(describe(prefix), async ({ abortSignal }) => {
        const rest = listing(client, { prefix: root + prefix, abortSignal });
        const next = await rest.byPage({ continuationToken, maxPageSize }).next().catch(ignoring(404));
        return next?.done === false ? next.value : undefined;
      });
      if (page) yield page;
      continuationToken = page?.continuationToken;
    } while (continuationToken);
  }

  async function propertiesOf(path: string) {
    const blob = await blobAt(path);
    return retrying(describe(path), ({ abortSignal }) => blob.getProperties({ abortSignal }).catch(ignoring(404)));
  }

  async function isEmpty(folder: string): Promise<boolean> {
    for await (const { segment } of pages(folder, (client, options) => client.listBlobsFlat(options), 1)) {
      if (segment.blobItems.length > 0) return false;
    }
    return true;
  }

  /** In a hierarchical namespace a directory outlives its files, and would go on being listed as a project or a run. */
  async function removeEmptiedAbove(path: string): Promise<void> {
    const directory = splitPath(path).folder.slice(0, -1);
    if (directory === "" || (keepsTopDirectories && !directory.includes("/"))) return;
    if (!isDirectory((await propertiesOf(directory))?.metadata) || !(await isEmpty(`${directory}/`))) return;
    const blob = await blobAt(directory);
    // Azure answers 409 if a file has arrived meanwhile.
    await retrying(describe(directory), ({ abortSignal }) => blob.delete({ abortSignal }).catch(ignoring(404, 409)));
    await removeEmptiedAbove(directory);
  }

  return {
    describe,

    async stat(path) {
      const properties = await propertiesOf(path);
      return properties && entryOf(path, properties, properties.metadata);
    },

    read: async (path) => readBlob(await blobAt(path), describe(path)),

    source: ({ path, size, etag }) => ({
      name: path,
      size,
      open: async ({ start, end } = { start: 0, end: size }) =>
        openBlob(await blobAt(path), describe(path), etag, { start, end: Math.min(end, size) }),
    }),

    async write(path, body, options) {
      // A stream that fails before it is read must not crash the process: reading it reports the error.
      if (body instanceof Readable) body.on("error", () => undefined);
      checkNoTrailingDot(root + path);
      const upload = { ...options, blob: await blobAt(path), where: describe(path) };
      await (body instanceof Readable ? uploadStream(upload, body) : uploadBytes(upload, bytesOf(body)));
    },

    async writeIf(path, body, etag, options) {
      const conditions = etag === undefined ? { ifNoneMatch: "*" } : { ifMatch: `"${etag}"` };
      return uploadBytes({ ...options, blob: await blobAt(path), where: describe(path), conditions }, bytesOf(body));
    },

    async *list(prefix) {
      const listing = pages(prefix, (client, options) => client.listBlobsFlat({ ...options, includeMetadata: true }));
      for await (const { segment } of listing) {
        for (const { name, properties, metadata } of segment.blobItems) {
          const entry = entryOf(name.slice(root.length), properties, metadata);
          if (entry) yield entry;
        }
      }
    },

    async *folders(folder) {
      let last: string | undefined;
      for await (const { segment } of pages(folder, (client, options) => client.listBlobsByHierarchy("/", options))) {
        for (const { name } of segment.blobPrefixes ?? []) {
          // A folder that spans two pages can be named on both.
          if (name !== last) yield name.slice(root.length + folder.length, -1);
          last = name;
        }
      }
    },

    async remove(path) {
      const blob = await blobAt(path);
      await retrying(describe(path), ({ abortSignal }) => blob.delete({ abortSignal }).catch(ignoring(404)));
      // The file is gone, which is all that was asked. The caller may have no rights on the directories above it.
      await removeEmptiedAbove(path).catch((error: unknown) => {
        if (!(error instanceof StorageRefused)) throw error;
      });
    },
  };
}

interface Paged<Page> {
  byPage(settings: { continuationToken?: string; maxPageSize?: number }): AsyncIterator<Page>;
}

type Properties = Partial<Pick<BlobItem["properties"], "contentLength" | "etag" | "lastModified">>;

/** Returns undefined for the empty blobs with which Hadoop, Data Lake and storage browsers mark folders. */
function entryOf(path: string, properties: Properties, stored: BlobItem["metadata"]): Entry | undefined {
  if (path === "" || path.endsWith("/") || isDirectory(stored)) return undefined;
  const { contentLength: size = 0, etag, lastModified: modified = new Date(0) } = properties;
  return { path, size, etag: unquote(etag), modified, metadata: decodeMetadata(stored) };
}

function bytesOf(body: string | Uint8Array): Uint8Array {
  return typeof body === "string" ? Buffer.from(body) : body;
}
