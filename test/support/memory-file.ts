import { Readable } from "node:stream";

export function fileOfBytes(name, bytes) {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  return {
    name,
    size: buffer.length,
    open: (range) => Promise.resolve(Readable.from([buffer.subarray(range?.start, range?.end)], { objectMode: false })),
  };
}
