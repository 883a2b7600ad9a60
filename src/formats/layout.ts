// Sniffs the files of a table, and cuts them into slices that steps can read apart.

import { DropfitError } from "../errors.js";
import type { ReadOptions } from "../recipe/recipe.js";
import type { ByteRange, SourceFile } from "../storage/store.js";
import { corruptFile, readBytes } from "./bytes.js";
import { checkColumnCount, placesOf } from "./column-names.js";
import { joinRowGroups, PARQUET_MAGIC, readFooter, type ParquetFormat, type RowGroups } from "./parquet/footer.js";
import { partitionsOf } from "./partitions.js";
import { cutText } from "./text/byte-ranges.js";
import { HEAD_BYTES, sniffText, type TextFormat } from "./text/file.js";

export type Format = TextFormat | ParquetFormat;

/** A whole file, or some of its rows: a byte range of text, or row groups of Parquet. */
export interface Piece {
  file: number;
  range?: ByteRange;
  groups?: RowGroups;
  /** About how many bytes it takes when decoded. */
  weight: number;
}

/** What one step reads. */
export interface Slice {
  pieces: Piece[];
}

/** How some files make up one table, and how to read it a slice at a time. It depends on nothing but the files. */
export interface Layout {
  read: ReadOptions;
  sliceBytes: number;
  /** Names from all the files, and the keys of their folders. */
  columns: string[];
  /** Each format once, however many files share it. */
  formats: Format[];
  files: { name: string; format: number }[];
  slices: Slice[];
}

export interface LayoutOptions {
  sliceBytes?: number;
  /** Names that the header is expected to have, which helps to find it. */
  wanted?: string[];
}

interface SniffedFile {
  format: Format;
  pieces: Omit<Piece, "file">[];
}

const SLICE_BYTES = 128 * 1024 ** 2;
const USUAL_GZIP_RATIO = 5;
const FILES_SNIFFED_AT_ONCE = 16;

export async function layOut(files: SourceFile[], read: ReadOptions, options: LayoutOptions = {}): Promise<Layout> {
  const { sliceBytes = SLICE_BYTES, wanted } = options;
  const sniffed: SniffedFile[] = [];
  for (const some of pack(files, () => 1, FILES_SNIFFED_AT_ONCE)) {
    sniffed.push(...(await Promise.all(some.map((file) => sniff(file, read, sliceBytes, wanted)))));
  }
  const formatOfFile = withSharedHeader(sniffed.map(({ format }) => format)).map((format) => JSON.stringify(format));
  const distinct = [...new Set(formatOfFile)];
  const formats = distinct.map((format) => JSON.parse(format) as Format);
  const entries = files.map(({ name }, index) => ({ name, format: distinct.indexOf(formatOfFile[index]) }));
  const pieces = sniffed.flatMap(({ pieces }, file) => pieces.map((piece) => ({ file, ...piece })));
  const slices = pack(pieces, ({ weight }) => weight, sliceBytes).map((pieces) => ({ pieces }));
  const columns = columnsOf(entries, formats);
  return { read, sliceBytes, columns, formats, files: entries, slices: slices.length > 0 ? slices : [{ pieces: [] }] };
}

/** A range can run a row past its share. Only text that cannot be cut at all is too big to copy. */
export function fitsScratch({ sliceBytes }: Layout, { range, weight }: Omit<Piece, "file">): boolean {
  return range !== undefined || weight <= sliceBytes;
}

export function formatOf(layout: Layout, file: number): Format {
  return layout.formats[layout.files[file].format];
}

async function sniff(file: SourceFile, read: ReadOptions, sliceBytes: number, wanted?: string[]): Promise<SniffedFile> {
  // A name only says where to look first.
  const named = /\.parquet$/i.test(file.name) ? await sniffParquet(file, sliceBytes) : undefined;
  if (named) return named;
  const head = await readBytes(file, { start: 0, end: HEAD_BYTES });
  if (head.toString("latin1", 0, 4) === PARQUET_MAGIC) {
    const parquet = await sniffParquet(file, sliceBytes);
    if (parquet) return parquet;
    if (head.includes(0) || file.size < 12) throw corruptFile(file.name, "it has no Parquet footer");
  }
  const format = await sniffText(file, head, read, wanted);
  if (format.names.length === 0) return { format, pieces: [] };
  const ranges = await cutText(file, format, sliceBytes);
  if (ranges.length > 1) return { format, pieces: ranges.map((range) => ({ range, weight: range.end - range.start })) };
  return { format, pieces: [{ weight: file.size * (format.gzip ? USUAL_GZIP_RATIO : 1) }] };
}

async function sniffParquet(file: SourceFile, sliceBytes: number): Promise<SniffedFile | undefined> {
  const footer = await readFooter(file);
  if (!footer) return undefined;
  const runs = pack(footer.groups, ({ weight }) => weight, sliceBytes).map(joinRowGroups);
  const pieces = runs.map((groups) => ({ weight: groups.weight, ...(runs.length > 1 && { groups }) }));
  return { format: footer.format, pieces };
}

/** Neighbours together, up to `most` in weight. Whatever is heavier than that is alone. */
function pack<Item>(items: Item[], weightOf: (item: Item) => number, most: number): Item[][] {
  const packs: Item[][] = [];
  let weight = Infinity;
  for (const item of items) {
    if (weight + weightOf(item) > most) {
      packs.push([]);
      weight = 0;
    }
    packs[packs.length - 1].push(item);
    weight += weightOf(item);
  }
  return packs;
}

/** A file that was split into parts has its header in the first alone. The others take their names from it. */
function withSharedHeader(formats: Format[]): Format[] {
  const first = formats.find(({ names }) => names.length > 0);
  if (first?.kind !== "text") return formats;
  return formats.map((format) => {
    if (format.kind !== "text" || format.header || format.names.length !== first.names.length) return format;
    return { ...format, names: first.names };
  });
}

function columnsOf(files: Layout["files"], formats: Format[]): string[] {
  const columns: string[] = [];
  const add = (names: string[]) => {
    const known = new Set(placesOf(columns, names));
    columns.push(...names.filter((_, index) => !known.has(index)));
  };
  const nameOf = (format: number) => files.find((file) => file.format === format)?.name ?? "";
  formats.forEach(({ names }, format) => {
    const before = columns.length;
    add(names);
    if (before === 0 || names.length === 0 || columns.length < before + names.length) return;
    throw new DropfitError(
      "PartsDiffer",
      `${nameOf(format)} has no column in common with ${nameOf(0)}, so they are not parts of one table. ` +
        "Move one of them, or add `read: { header: false }` to the recipe if they have no header.",
    );
  });
  if (columns.length === 0) {
    throw new DropfitError("EmptyFile", `${files.at(0)?.name ?? "The data"} is empty. Give a table with some rows.`);
  }
  add([...new Set(files.flatMap(({ name }) => Object.keys(partitionsOf(name))))]);
  checkColumnCount(nameOf(0), columns.length);
  return columns;
}
