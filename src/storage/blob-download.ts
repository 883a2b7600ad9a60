import type { BlobClient } from "@azure/storage-blob";
import { Readable } from "node:stream";
import { ignoring, inputChanged, retrying, SILENCE_MS } from "./faults.js";
import type { ByteRange } from "./store.js";

/** Streams a range of one version of a blob. After a cut it goes on from the next byte, of that same version. */
export async function openBlob(blob: BlobClient, where: string, etag: string, range: ByteRange): Promise<Readable> {
  let position = range.start;
  let connection: Connection | undefined;

  const nextChunk = () =>
    retrying(where, async ({ abortSignal }) => {
      try {
        connection ??= await connect(blob, etag, { start: position, end: range.end }, abortSignal);
        if (!connection) throw inputChanged(where);
        return await receive(connection);
      } catch (error) {
        connection = undefined;
        throw error;
      }
    });

  const stream = new Readable({
    read() {
      if (position >= range.end) this.push(null);
      else nextChunk().then(deliver, (error: Error) => this.destroy(error));
    },
    destroy(error, done) {
      connection?.body.destroy();
      done(error);
    },
  });

  function deliver(chunk: Buffer) {
    position += chunk.length;
    if (stream.destroyed) connection?.body.destroy();
    else stream.push(chunk);
  }

  // Fetching the first chunk now makes a replaced file fail here, before the caller has begun to read.
  if (position < range.end) deliver(await nextChunk());
  return stream;
}

/** The whole blob, with the ETag of the version that was read. */
export function readBlob(blob: BlobClient, where: string): Promise<{ bytes: Buffer; etag: string } | undefined> {
  return retrying(where, async ({ abortSignal }) => {
    const response = await blob.download(0, undefined, { abortSignal, ...NO_SDK_RETRY }).catch(ignoring(404));
    if (!response) return undefined;
    const connection = connectionOf(response.readableStreamBody);
    const bytes = Buffer.allocUnsafe(response.contentLength ?? 0);
    for (let filled = 0; filled < bytes.length;) filled += (await receive(connection)).copy(bytes, filled);
    await connection.chunks.next();
    return { bytes, etag: unquote(response.etag) };
  });
}

/** Listings give ETags bare, and headers give them quoted. */
export function unquote(etag = ""): string {
  return etag.replaceAll('"', "");
}

const NO_SDK_RETRY = { maxRetryRequests: 0 };

interface Connection {
  body: Readable;
  chunks: AsyncIterator<Buffer, undefined>;
}

async function connect(blob: BlobClient, etag: string, { start, end }: ByteRange, abortSignal: AbortSignal) {
  const options = { abortSignal, conditions: { ifMatch: `"${etag}"` }, ...NO_SDK_RETRY };
  const response = await blob.download(start, end - start, options).catch(ignoring(404, 412, 416));
  return response && connectionOf(response.readableStreamBody);
}

function connectionOf(stream: NodeJS.ReadableStream | undefined): Connection {
  const body = stream as Readable;
  // A cut between two reads is reported by the next one.
  body.on("error", () => undefined);
  return { body, chunks: body[Symbol.asyncIterator]() as Connection["chunks"] };
}

async function receive({ body, chunks }: Connection): Promise<Buffer> {
  const silence = setTimeout(() => body.destroy(), SILENCE_MS);
  const next = await chunks.next().catch(() => undefined);
  clearTimeout(silence);
  if (!next?.value) throw Object.assign(new Error("The connection was cut."), { code: "ECONNRESET" });
  return next.value;
}
