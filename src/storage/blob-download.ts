import type { BlobClient, BlobDownloadResponseParsed } from "@azure/storage-blob";
import { Readable } from "node:stream";
import { isDirectory } from "./blob-metadata.js";
import { ignoring, inputChanged, retrying, SILENCE_MS, type Attempt } from "./faults.js";
import type { ByteRange } from "./store.js";

/** The most that one request asks for. Azurite leaks a file handle for each block of an answer that is abandoned. */
const REQUEST_BYTES = 32 * 1024 ** 2;
const NO_SDK_RETRY = { maxRetryRequests: 0 };

/** The body of one answer, and how much of it is still to come. */
interface Download {
  body: Readable;
  chunks: AsyncIterator<Buffer, undefined>;
  remaining: number;
}

/** Streams a range of one version of a blob. After a cut it goes on from the next byte, of that same version. */
export async function openBlob(blob: BlobClient, where: string, etag: string, range: ByteRange): Promise<Readable> {
  let position = range.start;
  let download: Download | undefined;

  async function requestMore({ abortSignal }: Attempt): Promise<Buffer> {
    const options = { abortSignal, conditions: { ifMatch: `"${etag}"` }, ...NO_SDK_RETRY };
    const count = Math.min(range.end - position, REQUEST_BYTES);
    const response = await blob.download(position, count, options).catch(ignoring(404, 412, 416));
    if (!response) throw inputChanged(where);
    download = downloadOf(response);
    return receive(download);
  }

  async function readChunk(): Promise<void> {
    if (position >= range.end) return void stream.push(null);
    const flowing = download?.remaining ? await receive(download).catch(() => undefined) : undefined;
    if (stream.destroyed) return;
    const chunk = flowing ?? (await retrying(where, requestMore));
    position += chunk.length;
    if (stream.destroyed) download?.body.destroy();
    else stream.push(chunk);
  }

  const stream = new Readable({
    read: () => void readChunk().catch((error: Error) => stream.destroy(error)),
    destroy(error, done) {
      download?.body.destroy();
      done(error);
    },
  });

  // Fetching the first chunk now makes a replaced file fail here, before the caller has begun to read.
  await readChunk();
  return stream;
}

/** The whole blob, with the ETag of the version that was read. */
export function readBlob(blob: BlobClient, where: string): Promise<{ bytes: Buffer; etag: string } | undefined> {
  return retrying(where, async ({ abortSignal }) => {
    const response = await blob.download(0, undefined, { abortSignal, ...NO_SDK_RETRY }).catch(ignoring(404));
    if (!response) return undefined;
    const download = downloadOf(response);
    const bytes = Buffer.allocUnsafe(download.remaining);
    for (let filled = 0; filled < bytes.length;) filled += (await receive(download)).copy(bytes, filled);
    if (!isDirectory(response.metadata)) return { bytes, etag: unquote(response.etag) };
    download.body.resume();
    return undefined;
  });
}

/** Listings give ETags bare, and headers give them quoted. */
export function unquote(etag = ""): string {
  return etag.replaceAll('"', "");
}

function downloadOf({ readableStreamBody, contentLength = 0 }: BlobDownloadResponseParsed): Download {
  const body = readableStreamBody as Readable;
  // A connection that drops between two reads is reported by the next read.
  body.on("error", () => undefined);
  return { body, chunks: body[Symbol.asyncIterator]() as Download["chunks"], remaining: contentLength };
}

async function receive(download: Download): Promise<Buffer> {
  const next = () => download.chunks.next().catch(() => undefined);
  const silence = setTimeout(() => download.body.destroy(), SILENCE_MS);
  const chunk = (await next())?.value;
  download.remaining -= chunk?.length ?? 0;
  // Reading to the very end frees the connection for the next request.
  if (download.remaining === 0) await next();
  clearTimeout(silence);
  if (!chunk) throw Object.assign(new Error("The connection was cut."), { code: "ECONNRESET" });
  return chunk;
}
