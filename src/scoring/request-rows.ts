import { DropfitError } from "../errors.js";
import { asTrained, checkColumnCount, placesOf, requiredNames } from "../formats/column-names.js";
import { offsetWarnings } from "../formats/inference/notation-warnings.js";
import { withNestedCells } from "../formats/json/columns.js";
import { BATCH_ROWS } from "../formats/rows/parse-rows.js";
import { valueFault } from "../formats/rows/row-kinds.js";
import { cellParser, readAlone, type CellParser, type StoredCell } from "../formats/values/cells.js";
import { zoneOf } from "../formats/values/dates.js";
import { limitExceeded, LIMITS } from "../limits.js";
import type { ModelInterface } from "../model/model.js";
import { classCountOf } from "../model/target.js";
import { looseName } from "../names.js";
import { formatCount } from "../numbers.js";
import type { RelatedSources } from "../related/history.js";
import { columnOfCells, type Cell, type Frame } from "../table/frame.js";
import type { ColumnSchema } from "../table/schema.js";
import { warning, type Warning } from "../warnings.js";
import { carriedRows } from "./carried-rows.js";
import { inputColumns, requireInputs } from "./input-columns.js";
import { loggedInputs } from "./logged-columns.js";

export type Row = Record<string, unknown>;

/** A request's rows, as frames of the columns that a model reads. */
export interface RequestRows {
  rowCount: number;
  batches: AsyncIterable<{ frame: Frame }> | Iterable<{ frame: Frame }>;
  warnings: Warning[];
  /** Counts, for each column, the rows that leave it out. `warnings` already reports them. */
  absent?: Map<string, number>;
  /** Gives a JSON row's id as it was sent, so that a number comes back as one. */
  sentId?: (row: number) => unknown;
  /** The related rows that came with the request. */
  carried?: RelatedSources["carried"];
}

export type RequestBody<Reader = ModelInterface> = (model: Reader) => RequestRows | Promise<RequestRows>;

/** `column` is an index into the model's input columns, which its logged ones follow. */
type ValueAt = (row: number, column: number) => unknown;

const REQUEST = "The request";

/**
 * Some writers leave out a row's empty values, so a column is only missing if no row has it. `envelope` is the object
 * around the rows, which may hold related tables.
 */
export function fromRecords(rows: (Row | null)[], envelope?: Row): RequestBody {
  const given = rows.map((row) => row ?? {});
  return (model) => {
    const { columns } = model.inputs;
    const dotted = [...columns, ...loggedInputs(model)].map(({ name }) => name).filter((name) => name.includes("."));
    checkSize(given.length, model);
    const records = dotted.length > 0 ? given.map((record) => withNestedCells(record, dotted)) : given;
    const keys = new Set<string>();
    for (const record of records) for (const key in record) keys.add(key);
    checkColumnCount(REQUEST, keys.size);
    const names = columns.map(({ name }) => name);

    const header = namesInModel(model, [...keys]);
    const logged = loggedInputs(model).map(({ name }) => name);
    const spellings = spellingsOf([...names, ...logged], [...keys], header);
    if (records.length > 0 && names.some((_, column) => spellings[column].length === 0))
      requireInputs(REQUEST, model, header);
    const keyOf = (record: Row, column: number) => spellings[column].find((key) => Object.hasOwn(record, key));
    const required = new Set(requiredNames(columns, header));
    const absences = names.map((name, column) =>
      required.has(name) ? records.filter((record) => keyOf(record, column) === undefined).length : 0,
    );
    const { warnings, ...parsed } = parseJsonRows(model, records.length, (row, column) => {
      const key = keyOf(records[row], column);
      return key === undefined ? null : records[row][key];
    });
    return {
      ...parsed,
      carried: model.inputs.related && carriedRows(model.inputs.related, given, envelope),
      warnings: [
        ...names.flatMap((name, column) => (absences[column] ? absent(name, absences[column]) : [])),
        ...warnings,
      ],
      absent: new Map(names.map((name, column) => [name, absences[column]])),
    };
  };
}

export function fromTable(written: string[], rows: unknown[][], envelope?: Row): RequestBody {
  return (model) => {
    checkSize(rows.length, model);
    const header = namesInModel(model, written);
    requireInputs(REQUEST, model, header);
    const places = placesOf(
      [...model.inputs.columns, ...loggedInputs(model)].map(({ name }) => name),
      header,
    );
    const parsed = parseJsonRows(model, rows.length, (row, column) => rows[row][places[column]] ?? null);
    if (!model.inputs.related) return parsed;
    const records = rows.map((cells) => Object.fromEntries(written.map((name, at) => [name, cells[at]])));
    return { ...parsed, carried: carriedRows(model.inputs.related, records, envelope) };
  };
}

/** CSV or TSV, read as the same bytes in a file would be. `encoding` is the charset of the request's Content-Type. */
export function fromDelimited(bytes: Buffer, encoding?: string): RequestBody {
  return async (model) => {
    const { readTextBody } = await import("../formats/text/request-body.js");
    const read = { ...model.inputs.read, encoding: encoding ?? model.inputs.read.encoding };
    const check = (header: string[], rowCount: number) => {
      requireInputs(REQUEST, model, header);
      checkSize(rowCount, model);
    };
    return readTextBody(bytes, inputColumns(model), read, check, loggedInputs(model), model.outcome.columns);
  };
}

const jsonParsers = new WeakMap<ModelInterface, CellParser[]>();

/** Parses each value on its own, without inferring a notation from the other rows. */
function parseJsonRows(model: ModelInterface, rowCount: number, valueAt: ValueAt): RequestRows {
  const { read } = model.inputs;
  const needed = inputColumns(model).map(readAlone);
  const columns = [...needed, ...loggedInputs(model).map(readAlone)];
  const parsers = jsonParsers.get(model) ?? columns.map((column) => cellParser(column, read));
  jsonParsers.set(model, parsers);

  function cellAt(row: number, index: number): Cell {
    const value = valueAt(row, index);
    const stored = (
      value instanceof Date ? value.toJSON() : typeof value === "bigint" ? String(value) : value
    ) as StoredCell;
    const isCell = stored === null || typeof stored !== "object";
    const cell = isCell ? parsers[index](stored) : undefined;
    if (cell !== undefined) return cell;
    if (index >= needed.length) return null;
    const { name } = columns[index];
    const { code, problem } = isCell ? valueFault(stored, columns[index], name, read) : NOT_A_CELL;
    throw new DropfitError(code, `Row ${formatCount(row + 1)}, column "${name}": ${problem}`, { column: name });
  }

  function* batches() {
    for (let start = 0; start < rowCount; start += BATCH_ROWS) {
      const length = Math.min(BATCH_ROWS, rowCount - start);
      const cells = columns.map((): Cell[] => []);
      for (let row = start; row < start + length; row++) cells.forEach((own, index) => own.push(cellAt(row, index)));
      const parsed = columns.map((column, index) => [column.name, columnOfCells(column, cells[index])] as const);
      yield { frame: { rowCount: length, columns: new Map(parsed) } };
    }
  }
  const idAt = model.id?.plan.derive.length === 0 ? columns.findIndex(({ name }) => name === model.id?.name) : -1;
  const sentId = idAt < 0 ? undefined : (row: number) => valueAt(row, idAt);
  return { rowCount, batches: batches(), warnings: offsetsIn(needed, rowCount, valueAt), sentId };
}

const NOT_A_CELL = { code: "BadValue", problem: "A list or an object cannot be a cell. Send one value." } as const;

/** Warns of a time with an offset where the training times had no zone, since those may not have been UTC. */
function offsetsIn(columns: ColumnSchema[], rowCount: number, valueAt: ValueAt): Warning[] {
  return columns.flatMap((column, index) => {
    for (let row = 0; column.type === "timestamp" && !column.zoned && row < rowCount; row++) {
      const value = valueAt(row, index);
      if (typeof value === "string" && /[1-9]/.test(zoneOf(value.trim()) ?? ""))
        return offsetWarnings(column, { offset: value });
    }
    return [];
  });
}

/** Limits a request's cells. Classes count as columns, since the response has a probability for each. */
function checkSize(rowCount: number, { inputs, target }: ModelInterface): void {
  const width = inputs.columns.length + classCountOf(target);
  if (rowCount * width <= LIMITS.cellsPerRequest) return;
  const what = `There are ${formatCount(rowCount)} rows of ${formatCount(width)} columns and classes to score.`;
  throw limitExceeded("cellsPerRequest", what, "Send them in parts, or score them as a file.");
}

/** Lists the keys that match each name. Rows may spell it differently, and each must score as it would alone. */
function spellingsOf(names: string[], keys: string[], header: string[]): string[][] {
  const exact = new Set(names);
  const keyOf = new Map(header.map((name, at) => [name, keys[at]]));
  const others = new Map<string, string[]>();
  for (const [name, key] of keyOf)
    if (!exact.has(name)) others.set(looseName(name), [...(others.get(looseName(name)) ?? []), key]);
  return names.map((name) => {
    const loose = others.size > 0 ? (others.get(looseName(name)) ?? []) : [];
    const key = keyOf.get(name);
    return key === undefined ? loose : [key, ...loose];
  });
}

function namesInModel(model: ModelInterface, written: string[]): string[] {
  return asTrained(
    written,
    [...model.inputs.columns, ...model.outcome.columns, ...loggedInputs(model)].map(({ name }) => name),
  );
}

function absent(name: string, rows: number): Warning {
  const where = `${formatCount(rows)} ${rows === 1 ? "row" : "rows"}`;
  return warning("AbsentValue", `"${name}" is absent from ${where}, and scored as missing there.`, {
    column: name,
    rows,
  });
}
