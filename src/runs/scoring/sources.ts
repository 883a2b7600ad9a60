import { checkColumnCount, placesOf, requireColumns } from "../../data/read/column-names.js";
import type { ColumnSchema } from "../../data/schema.js";
import type { Notice } from "../../errors.js";
import type { Model } from "../../model/model.js";
import { looseName } from "../../names.js";
import { formatCount } from "../../numbers.js";

export type Row = Record<string, unknown>;

/** A request's values, lined up with the columns that a model reads. */
export interface Grid {
  rowCount: number;
  /** The model's columns, as this request writes them. */
  columns: ColumnSchema[];
  valueAt(row: number, column: number): unknown;
  /** Where a row is, as its sender would count. */
  placeOf(row: number): string;
  /** Complete once every value has been read. */
  warnings(): Notice[];
}

export type RowSource = (model: Model) => Grid | Promise<Grid>;

const REQUEST = "The request";

/** Some writers leave out a row's empty values, so a column is only missing if no row has it. */
export function fromRecords(records: Row[]): RowSource {
  return ({ inputs: { columns } }) => {
    const keys = new Set<string>();
    for (const record of records) for (const key in record) keys.add(key);
    checkColumnCount(REQUEST, keys.size);
    const names = columns.map(({ name }) => name);
    const spellings = spellingsOf(names, keys);
    if (records.length > 0 && spellings.some(({ length }) => length === 0)) requireColumns(REQUEST, names, [...keys]);
    const absences = columns.map(() => 0);
    return {
      rowCount: records.length,
      columns,
      valueAt(row, column) {
        const record = records[row];
        const key = spellings[column].find((spelling) => Object.hasOwn(record, spelling));
        if (key !== undefined) return record[key];
        absences[column]++;
        return null;
      },
      placeOf: (row) => `Row ${formatCount(row + 1)}`,
      warnings: () => columns.flatMap(({ name }, column) => (absences[column] ? absent(name, absences[column]) : [])),
    };
  };
}

export function fromTable(header: string[], rows: unknown[][]): RowSource {
  return ({ inputs: { columns } }) => tableGrid(header, rows, columns);
}

/** CSV or TSV, read as the same bytes in a file would be. */
export function fromDelimited(bytes: Uint8Array, encoding?: string): RowSource {
  return async ({ inputs, read }) => {
    const { readDelimitedBody } = await import("../../data/read/body.js");
    const { header, rows, lines, columns } = readDelimitedBody(bytes, { columns: inputs.columns, read, encoding });
    return { ...tableGrid(header, rows, columns), placeOf: (row) => `Line ${formatCount(lines[row])}` };
  };
}

function tableGrid(header: string[], rows: unknown[][], columns: ColumnSchema[]): Grid {
  const names = columns.map(({ name }) => name);
  const places = placesOf(names, header);
  requireColumns(REQUEST, names, header);
  return {
    rowCount: rows.length,
    columns,
    valueAt: (row, column) => rows[row][places[column]],
    placeOf: (row) => `Row ${formatCount(row + 1)}`,
    warnings: () => [],
  };
}

/** For each name, the keys that stand for it. Rows may spell it differently, and each must score as it would alone. */
function spellingsOf(names: string[], keys: Set<string>): string[][] {
  const exact = new Set(names);
  const others = new Map<string, string[]>();
  for (const key of keys) if (!exact.has(key)) others.set(looseName(key), [...(others.get(looseName(key)) ?? []), key]);
  return names.map((name) => {
    const loose = others.size > 0 ? (others.get(looseName(name)) ?? []) : [];
    return keys.has(name) ? [name, ...loose] : loose;
  });
}

function absent(name: string, rows: number): Notice {
  const where = `${formatCount(rows)} ${rows === 1 ? "row" : "rows"}`;
  return { code: "AbsentValue", message: `"${name}" is absent from ${where}, and scored as missing there.` };
}
