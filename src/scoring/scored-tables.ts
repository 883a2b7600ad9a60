// Joins a file's rows to every model's predictions, a batch at a time.

import { readAhead } from "../batches.js";
import { placesOf, uniqueNames } from "../formats/column-names.js";
import { partitionsOf } from "../formats/partitions.js";
import {
  headerOfAll,
  readForScoring,
  type FileFormat,
  type ScoringBatch,
  type ScoringInput,
} from "../formats/read-for-scoring.js";
import { BATCH_ROWS } from "../formats/rows/parse-rows.js";
import { tableOfText } from "../formats/text/plain-file.js";
import { textOfCell } from "../formats/values/cells.js";
import type { CellTyper, SheetValue } from "../formats/workbook/sheet-cells.js";
import { requireSheetRoom } from "../formats/workbook/sheet-limits.js";
import type { OutputRows } from "../formats/write-tables.js";
import type { ServedModel } from "../model/answer-rows.js";
import { columnsOf } from "../model/model.js";
import { classCountOf } from "../model/target.js";
import { sum } from "../numbers.js";
import type { ByteRange, SourceFile } from "../storage/store.js";
import { ROW_GROUP_ROWS } from "../table/duckdb/chunks.js";
import { emptyTableSql, quoteName, quoteText } from "../table/duckdb/sql-text.js";
import { dropTable } from "../table/duckdb/stored-tables.js";
import { sliceRows } from "../table/frame.js";
import type { ColumnSchema } from "../table/schema.js";
import type { Table, Workspace } from "../table/workspace.js";
import { warning, type Warning } from "../warnings.js";
import type { AddedBatch, AddedColumn } from "./added-columns.js";
import { addedTables, typeOf } from "./added-tables.js";
import type { BatchScorer, BatchSummary } from "./batch.js";
import { fileScorer, type FileScorerOptions } from "./file-scorer.js";
import { inputColumns, truthColumns } from "./input-columns.js";
import { loggedInputs } from "./logged-columns.js";

export interface ScoredTables {
  /** The file format in which to write the tables. */
  format: FileFormat;
  /** The input's own columns. */
  header: string[];
  /** Each table has the input's columns, then each model's. There is at least one, and each is dropped after use. */
  tables: AsyncIterable<OutputRows>;
  /** The summary is complete once every table has been consumed. */
  summary(): { rows: number; warnings: Warning[]; tasks: BatchSummary[] };
}

export interface ScoredOptions extends FileScorerOptions {
  /** The output format. Default: the format of the first file. */
  format?: FileFormat;
  /** The tasks whose added columns are prefixed with the task's name. */
  prefixed?: string[];
  /** How many predictions, probabilities and contributions to hold at once. */
  mostAddedCells?: number;
  /** The scorers that compute the added columns. Default: the models. The models always decide how files are read. */
  scorers?: BatchScorer[];
}

/** The source of an output cell: the index of an input column, or else the value of a `key=value` folder. */
type InputCell = number | string | null;

type WrittenRows = Exclude<ScoringBatch["original"], Table>;

/** Some rows of a batch, from `start` up to `end`. */
interface Part extends ByteRange, Pick<ScoringBatch, "original"> {
  cells: InputCell[];
  input: ScoringInput;
  added: Promise<AddedBatch[]>;
}

/** Reads the files once, in order, for all the models, which must read their columns in the same way. */
export async function scoredTables(
  ws: Workspace,
  served: ServedModel[],
  files: SourceFile[],
  { format: asked, prefixed = [], mostAddedCells = 4_000_000, scorers: given, ...extras }: ScoredOptions,
): Promise<ScoredTables> {
  const models = served.map(({ model }) => model);
  const { read } = models[0].inputs;
  const required = distinct(models.flatMap(inputColumns));
  const optional = distinct([...required, ...models.flatMap(truthColumns), ...models.flatMap(loggedInputs)]).slice(
    required.length,
  );
  const open = (file: SourceFile) => readForScoring(ws, file, required, read, optional);
  const first = await open(files[0]);
  const wanted = required.map(({ name }) => name);
  const header = files.length > 1 ? await headerOfAll(files, read, wanted) : first.header;

  const format = asked ?? first.format;
  if (format.kind === "workbook") {
    // The writer would find this out too, but only after a million rows.
    let leastRows = 0;
    for (const [index, file] of files.entries())
      requireSheetRoom((leastRows += (index === 0 ? first : await open(file)).leastRows), header.length);
  }
  const scorers = given ?? [];
  for (const one of given ? [] : served) scorers.push(await fileScorer(ws, one, files, extras));
  const prefixes = scorers.map(({ task }) => (prefixed.includes(task) ? `${task}_` : ""));
  const usual = scorers.flatMap(({ columns }, index) =>
    columns.map((column) => ({ ...column, name: prefixes[index] + column.name })),
  );
  const names = uniqueNames([...header, ...usual.map(({ name }) => name)]);
  const types = [...header.map(() => "text" as const), ...usual.map(typeOf)];
  const columns = names.map((name, index) => ({ name, type: types[index] }));
  // Reasons are picked from contributions, and top classes from probabilities, which are held meanwhile.
  const hidden = models.map(
    (model) =>
      ((extras.reasons || extras.explain ? columnsOf(model).length : 0) + (extras.topClasses ? 1 : 0)) *
      (classCountOf(model.target) || 1),
  );
  const mostRows = Math.min(Math.ceil(mostAddedCells / (usual.length + sum(hidden))), ROW_GROUP_ROWS);
  const warnings = renamings(usual, names.slice(header.length));
  // Each batch passes over the related tables' indexes, so large batches are quicker.
  const batchRows =
    format.kind === "parquet" || models.some(({ inputs }) => inputs.related) ? ROW_GROUP_ROWS : undefined;
  let rows = 0;

  /** Starts scoring each part before yielding it. */
  async function* parts(): AsyncGenerator<Part> {
    for (const [index, file] of files.entries()) {
      const input = index === 0 ? first : await open(file);
      warnings.push(...input.warnings.filter(({ message }) => !warnings.some((told) => told.message === message)));
      const place = { file: file.name, rowsBefore: 0 };
      for await (const batch of input.batches(batchRows)) {
        for (let start = 0, end; start < batch.frame.rowCount; start = end) {
          end = Math.min(start + mostRows, batch.frame.rowCount);
          const frame = sliceRows(batch.frame, start, end);
          const added = Promise.all(scorers.map((own) => own.score(frame, { ...place })));
          // A failure is thrown when the part is written, which may never happen.
          added.catch(() => undefined);
          place.rowsBefore += end - start;
          yield { original: batch.original, start, end, cells: inputCells(header, input.header, file), input, added };
        }
      }
    }
  }

  async function* written({ original, start, end, cells, input, added }: Part): AsyncGenerator<OutputRows, void, void> {
    rows += end - start;
    if ("sql" in original) {
      const isWhole = end - start === original.rowCount;
      const sql = isWhole ? original.sql : `(FROM ${original.sql} LIMIT ${end - start} OFFSET ${start})`;
      yield* joined(ws, { ...original, sql, rowCount: end - start }, cells, await added, columns);
      if (end === original.rowCount) await dropTable(ws, original);
      return;
    }
    const text = { ...original, written: original.written.slice(start, end) };
    if (format.kind === "workbook")
      return yield { cells: sheetCells(text, cells, input.cellTypers()), added: await added, columns };
    const rearranged = cells.every((cell, at) => cell === at) ? text.written : cellsOfRows(text, cells);
    if (format.kind === "text") return yield { ...text, written: rearranged, added: await added, columns };
    const table = await tableOfText(ws, cellsOfRows(text, cells), columns.slice(0, header.length));
    yield* joined(ws, table, [...header.keys()], await added, columns);
    await dropTable(ws, table);
  }

  async function* tables(): AsyncGenerator<OutputRows> {
    const pending: Part[] = [];
    for await (const part of readAhead(parts())) {
      pending.push(part);
      // Reading runs ahead of writing, so that other threads have parts to score meanwhile.
      const isSmall = part.end - part.start <= 2 * BATCH_ROWS;
      while (pending.length > (extras.helpers?.capacity ?? 0) * (isSmall ? 2 : 0.5))
        yield* written(pending.shift() as Part);
    }
    for (const part of pending) yield* written(part);
    if (rows === 0) yield { sql: emptyTableSql(columns), columns, rowCount: 0 };
  }

  const summary = () => ({ rows, warnings, tasks: scorers.map((scorer) => scorer.summary()) });
  return { format, header, tables: tables(), summary };
}

async function* joined(
  ws: Workspace,
  original: Table,
  inputs: InputCell[],
  given: AddedBatch[],
  columns: ColumnSchema[],
): AsyncGenerator<Table> {
  const added = [];
  for (const own of given) added.push(await addedTables(ws, own));
  const sqlOf = (cell: InputCell) =>
    typeof cell === "number"
      ? `input.${quoteName(original.columns[cell].name)}`
      : cell === null
        ? "NULL::VARCHAR"
        : quoteText(cell);
  const cells = [...inputs.map(sqlOf), ...added.flatMap((table) => table.cells)];
  const list = cells.map((cell, index) => `${cell} AS ${quoteName(columns[index].name)}`);
  const sources = [`${original.sql} AS input`, ...added.flatMap(({ names }) => names)].join(" POSITIONAL JOIN ");
  yield { sql: `(SELECT ${list.join()} FROM ${sources})`, columns, rowCount: original.rowCount };
  for (const name of added.flatMap(({ names }) => names)) await ws.run(`DROP TABLE ${name}`);
}

function cellsOfRows({ written, delimiter }: WrittenRows, cells: InputCell[]): string[][] {
  return written.map((row) => {
    const own = typeof row === "string" ? row.split(delimiter) : row;
    return cells.map((cell) => textOfCell(typeof cell === "number" ? own[cell] : cell));
  });
}

function sheetCells({ written, delimiter }: WrittenRows, cells: InputCell[], typers: CellTyper[]): SheetValue[][] {
  return written.map((row) => {
    const own = typeof row === "string" ? row.split(delimiter) : row;
    return cells.map((cell) => (typeof cell === "number" ? typers[cell](own[cell]) : cell));
  });
}

/** A file of a folder may lack some of the header's columns, or have them in its path. */
function inputCells(header: string[], own: string[], file: SourceFile): InputCell[] {
  const keys = new Map(Object.entries(partitionsOf(file.name)));
  return placesOf(header, own).map((place, index) => (place >= 0 ? place : (keys.get(header[index]) ?? null)));
}

function distinct(columns: ColumnSchema[]): ColumnSchema[] {
  return columns.filter(({ name }, index) => columns.findIndex((other) => other.name === name) === index);
}

function renamings(usual: AddedColumn[], given: string[]): Warning[] {
  return usual
    .map(({ name }, index) => ({ name, instead: given[index] }))
    .filter(({ name, instead }) => name !== instead)
    .map(({ name, instead }) =>
      warning("ColumnRenamed", `There is a column "${name}" already, so the new one is called "${instead}".`, {
        column: name,
      }),
    );
}
