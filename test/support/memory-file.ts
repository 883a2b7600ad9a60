import { Readable } from "node:stream";
import type { SourceFile } from "./store.js";

export function fileOfBytes(name: string, bytes: Uint8Array): SourceFile {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  return {
    name,
    size: buffer.length,
    open: (range) => Promise.resolve(Readable.from([buffer.subarray(range?.start, range?.end)], { objectMode: false })),
  };
}
