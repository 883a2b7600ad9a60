// A Delta table's columns, from the schema in its log. Structs are flattened.

import * as z from "zod";
import { quoteName } from "../../table/duckdb/sql-text.js";
import { checkColumnCount, checkDepth } from "../column-names.js";
import type { DeclaredColumn, ParquetType } from "../parquet/columns.js";
import { showCell } from "../values/cells.js";
import type { Metadata } from "./actions.js";
import { brokenTable, unsupportedTable } from "./errors.js";

const field = z.object({
  name: z.string(),
  type: z.unknown(),
  metadata: z
    .object({
      "delta.columnMapping.id": z.int(),
      "delta.columnMapping.physicalName": z.string(),
      "delta.typeChanges": z.array(z.object({ fromType: z.string(), toType: z.string() })),
    })
    .partial()
    .nullish(),
});

const dataType = z.union([
  z.string(),
  z.object({ type: z.literal("struct"), fields: z.array(field) }),
  z.object({ type: z.literal("array"), elementType: z.unknown() }),
  z.object({ type: z.literal("map"), keyType: z.unknown(), valueType: z.unknown() }),
  z.object({ type: z.literal("udt"), sqlType: z.unknown() }),
]);

/** This stands in for the type of a variant, whose encoding is not read. */
const VARIANT = "\0";

const SQL_OF_PRIMITIVE = new Map<string, [string, ParquetType]>([
  ["string", ["VARCHAR", "text"]],
  ["long", ["BIGINT", "number"]],
  ["integer", ["INTEGER", "number"]],
  ["short", ["SMALLINT", "number"]],
  ["byte", ["TINYINT", "number"]],
  ["float", ["FLOAT", "number"]],
  ["double", ["DOUBLE", "number"]],
  ["boolean", ["BOOLEAN", "boolean"]],
  ["binary", ["BLOB", "bytes"]],
  ["date", ["DATE", "timestamp"]],
  ["timestamp", ["TIMESTAMPTZ", "timestamp"]],
  ["timestamp_ntz", ["TIMESTAMP", "timestamp"]],
  ["void", ["VARCHAR", "null"]],
  ["variant", [VARIANT, "other"]],
]);

export function columnsOfTable(
  table: string,
  { schemaString, partitionColumns, configuration }: Metadata,
): DeclaredColumn[] {
  const mode = configuration?.["delta.columnMapping.mode"] ?? "none";
  if (!["none", "name", "id"].includes(mode))
    throw unsupportedTable(table, `the column mapping mode ${showCell(mode)}`);
  const partitions = new Set(partitionColumns?.map((name) => name.toLowerCase()));

  function parse(value: unknown, depth: number) {
    checkDepth(table, depth);
    const { data } = dataType.safeParse(value);
    if (data === undefined) throw brokenTable(table, "its schema cannot be read");
    if (typeof data !== "string" && data.type === "struct") checkTypeChanges(table, data.fields);
    return data;
  }

  /** Returns the DuckDB type. Under column mapping, a struct in a list keeps physical field names, so it is text. */
  function sqlOf(value: unknown, depth: number): string {
    const type = parse(value, depth);
    if (typeof type === "string") return primitive(table, type)[0];
    const inner = (value: unknown) => sqlOf(value, depth + 1);
    if (type.type === "array") return `${inner(type.elementType)}[]`;
    if (type.type === "map") return `MAP(${inner(type.keyType)}, ${inner(type.valueType)})`;
    if (type.type === "udt") return inner(type.sqlType);
    const members = type.fields
      .map(({ name, type }) => `${quoteName(name.replaceAll("\0", " "))} ${inner(type)}`)
      .join();
    if (members.includes(VARIANT)) return VARIANT;
    if (mode !== "none" || members === "") return "VARCHAR";
    return `STRUCT(${members})`;
  }

  function flatten(value: unknown, column: Pick<DeclaredColumn, "path" | "stored">): DeclaredColumn[] {
    const { path, stored } = column;
    const type = parse(value, path.length);
    if (typeof type === "string" || type.type !== "struct") {
      const [sql, ours] =
        typeof type === "string" ? primitive(table, type) : [sqlOf(type, path.length), "other" as const];
      if (sql.includes(VARIANT)) return [{ path, stored: [], sql: "VARCHAR", type: ours, isPartition: false }];
      return [{ ...column, sql, type: ours, isPartition: path.length === 1 && partitions.has(path[0].toLowerCase()) }];
    }
    return type.fields.flatMap(({ name, type, metadata }) => {
      const physical = mode === "none" ? name : (metadata?.["delta.columnMapping.physicalName"] ?? name);
      const id = mode === "id" ? metadata?.["delta.columnMapping.id"] : undefined;
      return flatten(type, { path: [...path, name], stored: [...stored, { name: physical, id }] });
    });
  }

  const columns = flatten(parseJson(schemaString ?? ""), { path: [], stored: [] });
  if (!columns.some(({ path }) => path.length > 0)) throw brokenTable(table, "its schema has no columns");
  checkColumnCount(table, columns.length);
  return columns;
}

/** The protocol has a reader refuse a table in which a column's type was changed in a way that it does not know. */
function checkTypeChanges(table: string, fields: z.infer<typeof field>[]): void {
  for (const { name, metadata } of fields) {
    const change = metadata?.["delta.typeChanges"]?.find(({ fromType, toType }) => !isWidening(fromType, toType));
    if (!change) continue;
    const [column, from, to] = [name, change.fromType, change.toType].map((text) => showCell(text));
    throw unsupportedTable(table, `a change of the column ${column} from ${from} to ${to}`);
  }
}

const WIDER_TYPES = new Map([
  ["byte", ["short", "integer", "long", "double"]],
  ["short", ["integer", "long", "double"]],
  ["integer", ["long", "double"]],
  ["float", ["double"]],
  ["date", ["timestamp_ntz"]],
]);

function isWidening(from: string, to: string): boolean {
  const asDecimal = from === "long" ? "decimal(20,0)" : from.replace(/^(byte|short|integer)$/, "decimal(10,0)");
  const [before, after] = [asDecimal, to].map((type) => /^decimal\((\d+), ?(\d+)\)$/.exec(type)?.slice(1).map(Number));
  if (!before || !after) return WIDER_TYPES.get(from)?.includes(to) ?? false;
  // A decimal may lose no digit on either side of its point.
  return after[1] >= before[1] && after[0] - after[1] >= before[0] - before[1];
}

function primitive(table: string, type: string): [string, ParquetType] {
  const [, precision, scale] = /^decimal\(([1-9]|[12]\d|3[0-8]), ?(\d+)\)$/.exec(type) ?? [];
  if (Number(scale) <= Number(precision)) return [`DECIMAL(${precision},${scale})`, "number"];
  const known = SQL_OF_PRIMITIVE.get(type.replace(/^(var)?char\(\d+\)$/, "string"));
  if (!known) throw unsupportedTable(table, `the type ${showCell(type)}`);
  return known;
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
