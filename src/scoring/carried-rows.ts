// Reads the related rows that a request carries under a table's name: in a row, for that row alone, or beside the
// rows, for all of them.

import { DropfitError } from "../errors.js";
import { requireColumns } from "../formats/column-names.js";
import { valueFault } from "../formats/rows/row-kinds.js";
import { cellParser, readAlone, type StoredCell } from "../formats/values/cells.js";
import { matchName } from "../names.js";
import { formatCount } from "../numbers.js";
import { checkedHistory, type CarriedRows, type History } from "../related/history.js";
import type { Cell } from "../table/frame.js";
import type { ColumnSchema, RelatedTable } from "../table/schema.js";

type Row = Record<string, unknown>;

export function carriedRows(tables: RelatedTable[], rows: Row[], envelope: Row = {}): Map<string, CarriedRows> {
  return new Map(
    tables.map((table) => {
      const byRow = rows.map((row, at) => {
        const place = `Row ${formatCount(at + 1)}, "${table.name}"`;
        const own = recordsIn(row, table, place);
        return own && checkedHistory(table, historyOf(own, table, place));
      });
      const place = `"${table.name}"`;
      const all = recordsIn(envelope, table, place);
      const shared = all && {
        keys: table.key.map(({ theirs }) => cellsOf(all, theirs, table, place, true)),
        history: historyOf(all, table, place),
      };
      return [table.name, { byRow, shared }];
    }),
  );
}

/** One object stands for a list of one, and null for nothing sent. */
function recordsIn(holder: Row, { name }: RelatedTable, place: string): Row[] | undefined {
  const given = valueOf(holder, name);
  // A plain value under this name is one of the main table's own columns.
  if (typeof given !== "object" || given === null) return undefined;
  const records: unknown[] = Array.isArray(given) ? given : [given];
  if (records.every((own): own is Row => own instanceof Object && !Array.isArray(own))) return records;
  throw new DropfitError(
    "BadValue",
    `${place}: Related rows are objects of column names and values. Send a list of them.`,
  );
}

function historyOf(records: Row[], table: RelatedTable, place: string): History {
  const times = table.time ? cellsOf(records, table.time.theirs, table, place, true) : records.map(() => 0);
  return [times, ...table.columns.map((column) => cellsOf(records, column, table, place))];
}

/** As in the rows themselves, a record may leave out an empty value, but a column must be in some record. */
function cellsOf(
  records: Row[],
  column: ColumnSchema,
  { read }: RelatedTable,
  place: string,
  isRequired = false,
): Cell[] {
  const { name } = column;
  const values = records.map((record) => valueOf(record, name));
  if (values.length > 0 && values.every((value) => value === undefined))
    requireColumns(place, [name], Object.keys(records[0]));
  const alone = readAlone(column);
  const parse = cellParser(alone, read);
  return values.map((value = null, at) => {
    const stored = (
      value instanceof Date ? value.toJSON() : typeof value === "bigint" ? String(value) : value
    ) as StoredCell;
    const isCell = stored === null || typeof stored !== "object";
    const cell = isCell ? parse(stored) : undefined;
    if (cell !== undefined && !(isRequired && cell === null)) return cell;
    const { code, problem } =
      isCell && cell === undefined
        ? valueFault(stored, alone, name, read)
        : { code: "BadValue" as const, problem: "It needs one value. Fill it in, or leave the related row out." };
    throw new DropfitError(code, `${place}, related row ${formatCount(at + 1)}, column "${name}": ${problem}`, {
      column: name,
    });
  });
}

function valueOf(record: Row, name: string): unknown {
  const key = Object.hasOwn(record, name) ? name : matchName(name, Object.keys(record));
  return key === undefined ? undefined : record[key];
}
