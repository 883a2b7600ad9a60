import { createReadStream, createWriteStream } from "node:fs";
import { rm } from "node:fs/promises";
import type { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { DropfitError } from "../../errors.js";
import { LIMITS } from "../../limits.js";
import type { ByteRange, SourceFile } from "../../storage/store.js";
import type { ReadOptions } from "../schema.js";
import type { Workspace } from "../workspace.js";
import { gunzip, gunzipHead, isGzip, readBytes } from "./bytes.js";
import { refuseOtherFormats, sniffDialect, type Dialect } from "./dialect.js";
import { decoderFor, decodeText, detectEncoding, type Decoder } from "./encoding.js";
import { withUnixLineEnds } from "./records.js";
import { checkLength, describePlace, scanRows, type RowSink, type ScanResult } from "./rows.js";

export interface TextFormat extends Dialect {
  kind: "text";
  gzip: boolean;
  encoding: string;
}

/** Whole rows of delimited text: a file, or a stretch of one. */
export interface TextSource {
  name: string;
  format: TextFormat;
  decoder: Decoder;
  startsFile: boolean;
  endsFile: boolean;
  /** What messages count, if not lines. */
  unit?: string;
  open(): Promise<Readable>;
  /** How many lines of the file come before this. It may be slow, so it is only asked to report an error. */
  linesBefore(): Promise<number>;
}

export const HEAD_BYTES = 128 * 1024;
const LINES_SNIFFED = 8;

/** `start` is the first HEAD_BYTES of the file. More is read only if its lines are very long. */
export async function sniffText(
  file: SourceFile,
  start: Buffer,
  read: ReadOptions,
  wanted?: string[],
): Promise<TextFormat> {
  const gzip = isGzip(start);
  const linesNeeded = LINES_SNIFFED + (typeof read.header === "number" ? read.header : 0);
  for (let length = HEAD_BYTES; ; start = await readBytes(file, { start: 0, end: (length *= 12) })) {
    const bytes = gzip ? await gunzipHead(file.name, start, length) : start;
    const encoding = detectEncoding(bytes, read.encoding);
    const text = withUnixLineEnds(decodeText(bytes, read.encoding));
    refuseOtherFormats(file.name, text);
    const isWhole = start.length === file.size && (!gzip || bytes.length < length);
    const head = isWhole ? `${text}\n` : text.slice(0, text.lastIndexOf("\n") + 1);
    checkLength(text.length - head.length, file.name);
    if (isWhole || length > LIMITS.lineBytes || head.split("\n", linesNeeded).length === linesNeeded) {
      return { kind: "text", gzip, encoding, ...sniffDialect(file.name, head, read, wanted) };
    }
  }
}

/** Copies of remote text that has been surveyed and not yet read, by workspace and then by name and position. */
const copies = new WeakMap<Workspace, Map<string, string>>();
const keyOf = (file: SourceFile, range?: ByteRange) => `${range?.start ?? 0}:${file.name}`;

/** Fetches text that is about to be scanned twice. The copy lasts until `dropCopies`. */
export async function keepCopy(ws: Workspace, file: SourceFile, range?: ByteRange): Promise<void> {
  const path = ws.newFile("txt");
  await pipeline(await file.open(range), createWriteStream(path));
  copies.set(ws, (copies.get(ws) ?? new Map<string, string>()).set(keyOf(file, range), path));
}

export async function dropCopies(ws: Workspace): Promise<void> {
  for (const path of copies.get(ws)?.values() ?? []) await rm(path);
  copies.delete(ws);
}

export function textSource(ws: Workspace, file: SourceFile, format: TextFormat, range?: ByteRange): TextSource {
  const { start, end } = range ?? { start: 0, end: file.size };
  return {
    name: file.name,
    format,
    decoder: decoderFor(format.encoding),
    startsFile: start === 0,
    endsFile: end === file.size,
    async open() {
      const copy = copies.get(ws)?.get(keyOf(file, range));
      return copy === undefined ? file.open(range) : createReadStream(copy);
    },
    async linesBefore() {
      if (start === 0) return 0;
      let lines = 0;
      for await (const text of textOf(await file.open({ start: 0, end: start }), decoderFor(format.encoding))) {
        lines += text.split("\n").length - 1;
      }
      return lines;
    },
  };
}

/** Gives the source's data rows to `sink`, pausing after each chunk, and fails on the first bad one unless told not to. */
export async function* scanSource(source: TextSource, sink: RowSink, read: ReadOptions): AsyncGenerator<ScanResult> {
  const scanner = scanRows(source.format, sink, { ...source, skipBadRows: read.onBadRow === "skip" });
  const stream = await source.open();
  for await (const text of textOf(source.format.gzip ? gunzip(source.name, stream) : stream, source.decoder)) {
    scanner.push(text);
    if (scanner.result.fault) break;
    yield scanner.result;
  }
  scanner.end();
  const { fault } = scanner.result;
  if (fault) {
    const place = describePlace(source.name, (await source.linesBefore()) + fault.line, fault.column, source.unit);
    const remedy = "\nMend the row, or leave such rows out of training with `read: { onBadRow: skip }`.";
    throw new DropfitError(fault.code, `${place}: ${fault.problem}${fault.code === "BadRow" ? remedy : ""}`);
  }
  yield scanner.result;
}

/** Text with "\n" for every line end, and no byte-order mark. */
async function* textOf(chunks: AsyncIterable<Buffer>, decoder: Decoder): AsyncGenerator<string> {
  let held = "";
  let isStart = true;
  for await (const chunk of chunks) {
    let text = held + decoder.write(chunk);
    if (isStart && text !== "") [text, isStart] = [text.replace(/^\uFEFF/, ""), false];
    // The other half of a Windows line end may be in the next chunk.
    held = text.endsWith("\r") ? "\r" : "";
    yield withUnixLineEnds(held ? text.slice(0, -1) : text);
  }
  yield withUnixLineEnds(held + (decoder.end() ?? ""));
}
