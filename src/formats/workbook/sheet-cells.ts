// Gives the cells of any input the types that they should have in a sheet.

import { DropfitError } from "../../errors.js";
import { matchName } from "../../names.js";
import { DAY_MS } from "../../numbers.js";
import type { ColumnSchema, Schema } from "../../table/schema.js";
import { typeOf } from "../inference/column-type.js";
import { fileSurveys } from "../inference/file-survey.js";
import { inferSchema } from "../inference/infer-schema.js";
import type { Survey } from "../inference/survey.js";
import { formatOf, type Layout } from "../layout.js";
import { cellParser, textOfCell, type StoredCell } from "../values/cells.js";
import { zoneOf } from "../values/dates.js";
import { parseNumber, type DecimalMark } from "../values/numbers.js";

/** A date is on UTC's clock, since a sheet has no zones. */
export type SheetValue = StoredCell | Date;

export type CellTyper = (cell: StoredCell) => SheetValue;

/** A sheet holds 15 digits of a number, so a longer one is an id that must stay text. */
const LONG_INTEGER = /^[-+]?\d{16,}$/;
/** A number with a currency or a unit stays as it was written, since a bare number would lose that. */
const BARE_NUMBER = /^[-+]?[\d.,' ]+(?:e[-+]?\d+)?$/i;
const ISO_TIME = /^(\d{4}-\d\d-\d\d)(?:[ T](\d\d:\d\d(?::\d\d(?:\.\d+)?)?))?$/;
const ISO_CLOCK = /^([01]\d|2[0-3])(:[0-5]\d){2}(\.\d+)?$/;
/** A sheet stores a time of day as that time on this day. */
const DAY_ZERO = "1899-12-30";
/** A sheet has no dates before 1900, and miscounts those before this. */
const FIRST_DATE = Date.UTC(1900, 2, 1);

export function numberOrText(cell: StoredCell, decimal: DecimalMark = "."): SheetValue {
  const text = textOfCell(cell).trim();
  return (BARE_NUMBER.test(text) && !LONG_INTEGER.test(text) ? parseNumber(text, decimal) : undefined) ?? cell;
}

/** Turns text in ISO 8601 into a date. That is how workbooks' dates are read, and how JSON and DuckDB write theirs. */
export function isoDateOrCell(cell: StoredCell): SheetValue {
  if (typeof cell === "string" && ISO_CLOCK.test(cell)) return new Date(`${DAY_ZERO}T${cell}Z`);
  const [, day, clock = "00:00"] = (typeof cell === "string" && ISO_TIME.exec(cell)) || [];
  const date = day ? dateAt(Date.parse(`${day}T${clock}Z`)) : undefined;
  // `Date.parse` would take 30 February for a day in March.
  return date?.toISOString().startsWith(day) ? date : cell;
}

export function numberFormatOf(date: Date): string {
  if (date.getTime() < FIRST_DATE) return "hh:mm:ss";
  return date.getTime() % DAY_MS === 0 ? "yyyy-mm-dd" : "yyyy-mm-dd hh:mm:ss";
}

function dateAt(milliseconds: number): Date | undefined {
  return milliseconds >= FIRST_DATE ? new Date(Math.round(milliseconds)) : undefined;
}

/** One typer for each column of a file that is read as rows. `schema` has the columns whose types a model fixes. */
export function cellTypers(layout: Layout, surveys: Survey[], schema: Schema): CellTyper[] {
  const format = formatOf(layout, 0);
  if (format.kind !== "text") return format.names.map(() => isoDateOrCell);
  const [{ columns }] = fileSurveys(layout, surveys);
  const declared = layout.read.types ?? {};
  const known = schema.columns.map(({ name }) => matchName(name, format.names));
  return format.names.map((name, place) => {
    if (known.includes(name)) return typerOf(schema.columns[known.indexOf(name)], layout);
    const stated = matchName(name, Object.keys(declared));
    const column = { name, type: stated === undefined ? typeOf([columns[place]]) : declared[stated] };
    try {
      return typerOf(inferSchema(layout, surveys, [column]).columns[0], layout);
    } catch (error) {
      // Dates that could be read in two ways stay as they were written.
      if (error instanceof DropfitError) return (cell) => cell;
      throw error;
    }
  });
}

function typerOf(column: ColumnSchema, { read }: Layout): CellTyper {
  if (column.type === "number") return (cell) => numberOrText(cell, column.decimal);
  if (column.type !== "timestamp") return (cell) => cell;
  const parse = cellParser(column, read);
  return (cell) => {
    const seconds = zoneOf(textOfCell(cell).trim()) === undefined ? parse(cell) : undefined;
    return (typeof seconds === "number" ? dateAt(1000 * seconds) : undefined) ?? cell;
  };
}
