// Delimited text: finding how a file is written, and reading its rows.

import { LIMITS } from "../../limits.js";
import type { ReadOptions } from "../../recipe/recipe.js";
import type { ByteRange, SourceFile } from "../../storage/store.js";
import { decoderFor, type Decoder } from "../../text-encoding.js";
import { gunzip, gunzipHead, isGzip, localFile, readBytes, USUAL_GZIP_RATIO } from "../bytes.js";
import type { Reader } from "../reader.js";
import type { RowSource } from "../rows/scan-rows.js";
import { cutText } from "./byte-ranges.js";
import { refuseOtherFormats, sniffDialect, type TextFormat } from "./dialect.js";
import { hasOtherLineEnds, withUnixLineEnds } from "./records.js";
import { checkLength, rowSplitter } from "./split-rows.js";

export const HEAD_BYTES = 128 * 1024;
const LINES_SNIFFED = 8;
// Strings this short stay in V8's young generation, where they are cheap to collect.
const SCAN_BYTES = 96 * 1024;

export const textReader: Reader = {
  async sniff(file, { read, sliceBytes, wanted, head }) {
    const format = await sniffText(file, await head(), read, wanted);
    if (format.names.length === 0) return { format, pieces: [] };
    const ranges = file.isSequential ? [] : await cutText(file, format, sliceBytes);
    if (ranges.length > 1)
      return { format, pieces: ranges.map((range) => ({ range, weight: range.end - range.start })) };
    return { format, pieces: [{ weight: file.size * (format.gzip ? USUAL_GZIP_RATIO : 1) }] };
  },
};

/** `start` is the first HEAD_BYTES of the file. More is read only if its lines are very long. */
async function sniffText(file: SourceFile, start: Buffer, read: ReadOptions, wanted?: string[]): Promise<TextFormat> {
  const gzip = isGzip(start);
  const linesNeeded = LINES_SNIFFED + (typeof read.header === "number" ? read.header : 0);
  for (let length = HEAD_BYTES; ; start = await readBytes(file, { start: 0, end: (length *= 12) })) {
    const bytes = gzip ? await gunzipHead(file.name, start, length) : start;
    const { text: written, encoding } = decodeHead(file.name, bytes, read);
    const text = withUnixLineEnds(written);
    refuseOtherFormats(file.name, text);
    const isWhole = start.length === file.size && (!gzip || bytes.length < length);
    const head = isWhole ? `${text}\n` : text.slice(0, text.lastIndexOf("\n") + 1);
    checkLength(text.length - head.length, file.name);
    if (isWhole || length > LIMITS.lineBytes || head.split("\n", linesNeeded).length === linesNeeded) {
      const crlf = written[written.indexOf("\n") - 1] === "\r";
      return { kind: "text", gzip, encoding, crlf, ...sniffDialect(file.name, head, read, wanted) };
    }
  }
}

/** Decodes a file's first bytes, whose last character may be cut short. */
export function decodeHead(name: string, bytes: Buffer, read: ReadOptions): { text: string; encoding?: string } {
  const decoder = decoderFor(name, read.encoding);
  try {
    return { text: decoder.write(bytes), encoding: decoder.encoding };
  } catch (error) {
    // A binary file fails to decode, and an error that names its format is more useful than an encoding error.
    refuseOtherFormats(name, bytes.toString("latin1"));
    throw error;
  }
}

/** A range of a file's text. `copy` is the path of a local file that holds just that range. */
export function textSource(file: SourceFile, format: TextFormat, range?: ByteRange, copy?: string): RowSource {
  const { name, size } = file;
  const { start, end } = range ?? { start: 0, end: size };
  return {
    name,
    shape: format,
    unit: "line",
    startsFile: start === 0,
    endsFile: end === size,
    async *feed(filter) {
      const { result } = filter;
      const [splitter, decoder] = [rowSplitter(name, format, filter), decoderFor(name, format.encoding)];
      const stream = await (copy === undefined ? file.open(range) : localFile(copy, end - start).open());
      for await (const text of textOf(format.gzip ? gunzip(name, stream) : stream, decoder)) {
        const hasLongLine = text.length >= SCAN_BYTES / 4 && !text.includes("\n");
        result.isIrregular ||= Boolean(format.backslashes) || hasLongLine || hasOtherLineEnds(text, format.crlf);
        result.encoding = decoder.encoding;
        yield splitter.push(withUnixLineEnds(text));
      }
      splitter.end();
    },
    async linesBefore() {
      if (start === 0) return 0;
      let lines = 0;
      for await (const text of textOf(await file.open({ start: 0, end: start }), decoderFor(name, "latin1"))) {
        lines += withUnixLineEnds(text).split("\n").length - 1;
      }
      return lines;
    },
  };
}

/** Decodes chunks into text that is never cut inside a character or a "\r\n". */
async function* textOf(chunks: AsyncIterable<Buffer>, decoder: Decoder): AsyncGenerator<string> {
  let held = "";
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; at += SCAN_BYTES) {
      const text = held + decoder.write(chunk.subarray(at, at + SCAN_BYTES));
      // The other half of a Windows line end may be in the next chunk.
      held = text.endsWith("\r") ? "\r" : "";
      yield held ? text.slice(0, -1) : text;
    }
  }
  yield held + decoder.end();
}
