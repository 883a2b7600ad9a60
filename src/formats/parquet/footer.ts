import type { ColumnMetaData, FileMetaData, SchemaElement, SchemaTree } from "hyparquet";
import { DropfitError, messageOf } from "../../errors.js";
import { sum } from "../../numbers.js";
import type { ByteRange, SourceFile } from "../../storage/store.js";
import { corruptFile, readBytes } from "../bytes.js";
import { checkColumnCount, uniqueNames } from "../column-names.js";

/**
 * `bytes` are strings from writers that do not mark them as such. `digits` are integers beyond what a double holds,
 * and `long` ones might be, since the file has no statistics. `other` is nested or binary.
 */
export type ParquetType = "number" | "long" | "digits" | "boolean" | "timestamp" | "text" | "bytes" | "null" | "other";

export interface ParquetFormat {
  kind: "parquet";
  names: string[];
  types: ParquetType[];
}

/** Row groups that follow each other, and what it takes to read them. */
export interface RowGroups {
  bytes: ByteRange;
  rows: ByteRange;
  footerStart: number;
  /** About how many bytes they take when decoded. */
  weight: number;
}

export const PARQUET_MAGIC = "PAR1";
const TAIL_BYTES = 64 * 1024;
const UNSUPPORTED_CODECS = new Map([
  ["LZ4", "the deprecated Hadoop LZ4"],
  ["LZO", "LZO"],
]);

/** Gives undefined if the file does not end as Parquet does. */
export async function readFooter(
  file: SourceFile,
): Promise<{ format: ParquetFormat; groups: RowGroups[] } | undefined> {
  let tail = await readBytes(file, { start: file.size - TAIL_BYTES, end: file.size });
  const magic = tail.subarray(-4).toString("latin1");
  if (magic === "PARE") throw unsupported(file, "encryption", "Write it again without.");
  if (magic !== PARQUET_MAGIC || tail.length < 12) return undefined;
  const footerStart = file.size - 8 - tail.readUInt32LE(tail.length - 8);
  if (footerStart < 4) throw corruptFile(file.name, "its Parquet footer is longer than the file");
  if (file.size - footerStart > tail.length) tail = await readBytes(file, { start: footerStart, end: file.size });

  const { metadata, columns } = await parseFooter(file, tail);
  checkColumnCount(file.name, columns.length);
  const chunks = chunksByColumn(metadata);
  const types = columns.map((column) => typeOf(column, chunks.get(column.element.name) ?? []));
  const codec = [...chunks.values()].flat().find(({ codec }) => UNSUPPORTED_CODECS.has(codec))?.codec;
  if (codec) {
    throw unsupported(
      file,
      `${UNSUPPORTED_CODECS.get(codec)} compression`,
      "Write it again with snappy, zstd or gzip.",
    );
  }
  const names = uniqueNames(columns.map(({ element }) => element.name.trim()));
  return { format: { kind: "parquet", names, types }, groups: rowGroupsOf(metadata, footerStart) };
}

async function parseFooter(file: SourceFile, tail: Buffer) {
  const { parquetMetadata, parquetSchema } = await import("hyparquet/src/metadata.js");
  try {
    const metadata = parquetMetadata(tail, { geoparquet: false });
    return { metadata, columns: parquetSchema(metadata).children };
  } catch (error) {
    throw corruptFile(file.name, `Parquet footer: ${messageOf(error)}`);
  }
}

function unsupported(file: SourceFile, feature: string, remedy: string): DropfitError {
  return new DropfitError("UnsupportedFormat", `${file.name} uses ${feature}, which dropfit cannot read. ${remedy}`);
}

function chunksByColumn({ row_groups }: FileMetaData): Map<string, ColumnMetaData[]> {
  const chunks = new Map<string, ColumnMetaData[]>();
  for (const chunk of row_groups.flatMap(({ columns }) => columns.flatMap(({ meta_data }) => meta_data ?? []))) {
    const [name] = chunk.path_in_schema;
    if (!chunks.get(name)?.push(chunk)) chunks.set(name, [chunk]);
  }
  return chunks;
}

function typeOf({ element, children }: SchemaTree, chunks: ColumnMetaData[]): ParquetType {
  if (children.length > 0 || element.repetition_type === "REPEATED") return "other";
  const annotation = element.logical_type?.type ?? element.converted_type ?? "";
  if (annotation === "NULL") return "null";
  if (/^(DATE|TIMESTAMP)/.test(annotation) || element.type === "INT96") return "timestamp";
  if (/^(STRING|UTF8|ENUM|JSON|UUID|TIME)/.test(annotation)) return "text";
  if (/^(DECIMAL|FLOAT16)/.test(annotation)) return "number";
  if (element.type === "BYTE_ARRAY") return annotation === "" ? "bytes" : "other";
  if (element.type === "FIXED_LEN_BYTE_ARRAY") return "other";
  if (element.type === "INT64") return longType(element, chunks);
  return element.type === "BOOLEAN" ? "boolean" : "number";
}

function longType(element: SchemaElement, chunks: ColumnMetaData[]): ParquetType {
  const bounds = chunks
    .filter(({ statistics, num_values }) => statistics?.null_count !== num_values)
    .flatMap(({ statistics }) => [statistics?.min_value ?? statistics?.min, statistics?.max_value ?? statistics?.max]);
  const isUnsigned = element.converted_type === "UINT_64";
  const isBeyond = (bound: unknown) =>
    typeof bound === "bigint" && (!Number.isSafeInteger(Number(bound)) || (isUnsigned && bound < 0n));
  if (bounds.some(isBeyond)) return "digits";
  return bounds.includes(undefined) ? "long" : "number";
}

function rowGroupsOf({ row_groups }: FileMetaData, footerStart: number): RowGroups[] {
  let row = 0;
  return row_groups.flatMap(({ columns, num_rows, total_byte_size }) => {
    const chunks = columns.flatMap(({ meta_data }) => meta_data ?? []);
    if (num_rows === 0n) return [];
    // Some writers give 0 for the offset of a dictionary that is not there.
    const starts = chunks.map((chunk) => Number(chunk.dictionary_page_offset || chunk.data_page_offset));
    const ends = chunks.map((chunk, index) => starts[index] + Number(chunk.total_compressed_size));
    const bytes = { start: Math.min(...starts), end: Math.max(...ends) };
    const cells = sum(chunks.map(({ num_values }) => Number(num_values)));
    const weight = Math.max(Number(total_byte_size), bytes.end - bytes.start, cells * Float64Array.BYTES_PER_ELEMENT);
    return { bytes, rows: { start: row, end: (row += Number(num_rows)) }, footerStart, weight };
  });
}

export function joinRowGroups(groups: RowGroups[]): RowGroups {
  return groups.reduce((a, b) => ({
    bytes: { start: Math.min(a.bytes.start, b.bytes.start), end: Math.max(a.bytes.end, b.bytes.end) },
    rows: { start: a.rows.start, end: b.rows.end },
    footerStart: a.footerStart,
    weight: a.weight + b.weight,
  }));
}
