import { Readable } from "node:stream";
import { once } from "../once.js";
import type { ReadOptions } from "../recipe/recipe.js";
import type { ByteRange, SourceFile } from "../storage/store.js";
import type { Workspace } from "../table/workspace.js";
import { checkUnpacked, readBytes, USUAL_GZIP_RATIO } from "./bytes.js";
import { jsonReader } from "./json/reader.js";
import { refuseByName } from "./other-formats.js";
import { parquetReader } from "./parquet/reader.js";
import type { Reader, RowsFormat, SniffedFile, SniffOptions } from "./reader.js";
import type { TableFile } from "./table-file.js";
import { cutText } from "./text/byte-ranges.js";
import { HEAD_BYTES, sniffText, textSource, type TextSource } from "./text/file.js";
import { workbookReader } from "./workbook/reader.js";

const textReader: Reader = {
  async sniff(file, { read, sliceBytes, wanted, head }) {
    await refuseByName(file, await head());
    const format = await sniffText(file, await head(), read, wanted);
    if (format.names.length === 0) return { format, pieces: [] };
    const ranges = file.isSequential ? [] : await cutText(file, format, sliceBytes);
    if (ranges.length > 1)
      return { format, pieces: ranges.map((range) => ({ range, weight: range.end - range.start })) };
    return { format, pieces: [{ weight: file.size * (format.gzip ? USUAL_GZIP_RATIO : 1) }] };
  },
};

/** The first that knows a file reads it. Text takes whatever is left. */
const READERS: Record<string, Reader> = {
  parquet: parquetReader,
  workbook: workbookReader,
  json: jsonReader,
  text: textReader,
};

export async function sniff(file: TableFile, options: Omit<SniffOptions, "head">): Promise<SniffedFile> {
  const head = once(() => readBytes(file, { start: 0, end: HEAD_BYTES }));
  for (const [name, reader] of Object.entries(READERS)) {
    const { plan, ...sniffed } = (await reader.sniff(file, { ...options, head })) ?? {};
    if (!("format" in sniffed)) continue;
    if (plan === undefined || sniffed.format.kind !== "text") return sniffed;
    return { ...sniffed, format: { ...sniffed.format, converted: { reader: name, plan } } };
  }
  throw new Error(`No reader took ${file.name}.`);
}

/** The file as the text that its format describes. A range is still of the stored bytes. */
export function asText(file: SourceFile, { converted }: RowsFormat, read: ReadOptions): SourceFile {
  if (!converted) return file;
  async function* bytesOf({ reader, plan }: NonNullable<typeof converted>, range?: ByteRange) {
    let total = 0;
    for await (const text of READERS[reader].csvOf?.(file, plan, read, range) ?? []) {
      checkUnpacked(file.name, (total += text.length));
      if (text !== "") yield Buffer.from(text);
    }
  }
  const open = (range?: ByteRange) => Promise.resolve(Readable.from(bytesOf(converted, range), { objectMode: false }));
  return { name: file.name, size: file.size, open };
}

export function rowsSource(
  ws: Workspace,
  file: SourceFile,
  format: RowsFormat,
  read: ReadOptions,
  range?: ByteRange,
): TextSource {
  return { ...textSource(ws, asText(file, format, read), format, range), unit: format.converted && "row" };
}
