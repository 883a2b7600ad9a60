// A Parquet file's columns and their types. Structs are flattened.

import type { ColumnMetaData, SchemaElement, SchemaTree } from "hyparquet";
import { checkColumnCount, checkDepth, flatNames } from "../column-names.js";
import { partitionsOf } from "../partitions.js";
import type { Annotations } from "./annotations.js";

/**
 * `bytes` are strings that the writer did not annotate. `digits` are integers too large for a double to hold exactly.
 * `long` integers may be too large, since the file has no statistics to tell. `other` is a list, a map or binary.
 */
export type ParquetType = "number" | "long" | "digits" | "boolean" | "timestamp" | "text" | "bytes" | "null" | "other";

/** Where a column's values come from. */
export interface ParquetField {
  /** The column's index in the file, then in each nested struct. It is empty if the file lacks the column. */
  places: number[];
  /** The partition key, if the value comes from a `key=value` folder. */
  partition?: string;
  /** The SQL type that the Delta schema declares. */
  cast?: string;
  /** The SQL type of a number or a time, as the Delta schema or else the file declares it. */
  sqlType?: string;
  /** This is set if casting to a double changes the printed value, as a FLOAT 0.1 becomes 0.10000000149. */
  inexact?: "float" | "decimal";
  /** The unit of a duration. */
  unit?: string;
  /** The zone of a timestamp that is stored in UTC. */
  zone?: string;
}

export interface ParquetFormat {
  kind: "parquet";
  names: string[];
  types: ParquetType[];
  fields: ParquetField[];
  /** The file's top-level column names, before structs are flattened. */
  stored: string[];
  /** Set where the last stored column is not in the file, and follows from each row's position. */
  index?: Annotations["index"];
}

/** A column as a table's log declares it. */
export interface DeclaredColumn {
  path: string[];
  /**
   * The physical name and field id at each level of the path. Files are matched by id first, then by name.
   * It is empty for a column that is not read at all.
   */
  stored: { name: string; id?: number }[];
  sql: string;
  type: ParquetType;
  isPartition: boolean;
}

const EXACT_DIGITS = 15;
/** At a smaller scale, everyday amounts cast correctly, because a double holds their unscaled integers exactly. */
const FEWEST_INEXACT_DECIMALS = 10;

export const isText = (type: ParquetType) => type === "text" || type === "bytes";

/** A file with no column of numbers was written without types, as a copy of a CSV file is. */
export function isUntyped({ types, fields, index }: ParquetFormat): boolean {
  const own = types.filter((_, place) => fields[place].partition === undefined).slice(0, index && -1);
  return own.some(isText) && !own.some((type) => type === "number" || type === "long");
}

interface Column {
  path: string[];
  type: ParquetType;
  field: ParquetField;
}

export function formatOfSchema(
  name: string,
  declared: DeclaredColumn[] | undefined,
  root: SchemaTree,
  chunks: ColumnMetaData[],
  annotations: Annotations,
): ParquetFormat {
  const chunksAt = new Map<string, ColumnMetaData[]>();
  for (const chunk of chunks) {
    const key = chunk.path_in_schema.join("\0");
    if (!chunksAt.get(key)?.push(chunk)) chunksAt.set(key, [chunk]);
  }
  const annotated = ({ path, element: { logical_type: type } }: SchemaTree) => ({
    ...(type?.type === "TIMESTAMP" && type.isAdjustedToUTC && { zone: "UTC" }),
    ...(path.length === 1 && annotations.columns.get(path[0])),
  });
  const columnOf = (node: SchemaTree, places: number[]): Column => ({
    path: node.path,
    // A hundred days in nanoseconds are beyond a double's whole numbers, yet they are an amount and no id.
    type: annotated(node).unit ? "number" : typeOf(node, chunksAt.get(node.path.join("\0")) ?? []),
    field: { places, sqlType: sqlTypeOf(node.element), inexact: inexactness(node.element), ...annotated(node) },
  });

  function flatten(node: SchemaTree, places: number[]): Column[] {
    checkDepth(name, places.length);
    if (node !== root && !isStruct(node)) return [columnOf(node, places)];
    return node.children.flatMap((child, place) => flatten(child, [...places, place]));
  }

  function declaredColumn({ path, stored, sql, type, isPartition }: DeclaredColumn): Column {
    const found = isPartition || stored.length === 0 ? undefined : findStored(root, stored);
    const field: ParquetField = {
      places: found?.places ?? [],
      cast: sql,
      sqlType: sql,
      inexact: sql === "FLOAT" ? "float" : undefined,
    };
    if (isPartition) {
      const isLong = type === "number" && /^-?\d{16,}$/.test(partitionsOf(name)[path[0]] ?? "");
      return { path, type: isLong ? "digits" : type, field: { ...field, partition: path[0] } };
    }
    const own = found && columnOf(found.node, found.places);
    if (own?.type === "long" || own?.type === "digits") type = type === "number" ? own.type : type;
    return { path, type, field: { ...field, inexact: field.inexact ?? own?.field.inexact } };
  }

  const columns = declared?.map(declaredColumn) ?? flatten(root, []);
  const stored = root.children.map(({ path }) => path);
  const index = declared || stored.some(([own]) => own === annotations.index?.name) ? undefined : annotations.index;
  if (index) columns.push({ path: [index.name], type: "number", field: { places: [stored.push([index.name]) - 1] } });
  checkColumnCount(name, columns.length);
  return {
    kind: "parquet",
    names: flatNames(columns.map(({ path }) => path)),
    types: columns.map(({ type }) => type),
    fields: columns.map(({ field }) => field),
    stored: flatNames(stored),
    ...(index && { index }),
  };
}

function findStored(root: SchemaTree, steps: DeclaredColumn["stored"]) {
  const found = { node: root, places: [] as number[] };
  for (const { name, id } of steps) {
    const place = found.node.children.findIndex(({ element }) =>
      id === undefined || element.field_id === undefined
        ? element.name.toLowerCase() === name.toLowerCase()
        : element.field_id === id,
    );
    if (place < 0) return undefined;
    found.node = found.node.children[place];
    found.places.push(place);
  }
  return found;
}

export const annotationOf = (element: SchemaElement): string =>
  element.logical_type?.type ?? element.converted_type ?? "";

function isStruct({ element, children }: SchemaTree): boolean {
  return children.length > 0 && element.repetition_type !== "REPEATED" && annotationOf(element) === "";
}

function typeOf({ element, children }: SchemaTree, chunks: ColumnMetaData[]): ParquetType {
  if (children.length > 0 || element.type === undefined || element.repetition_type === "REPEATED") return "other";
  const annotation = annotationOf(element);
  if (annotation === "NULL") return "null";
  if (/^(DATE|TIMESTAMP)/.test(annotation) || element.type === "INT96") return "timestamp";
  if (/^(STRING|UTF8|ENUM|JSON|UUID|TIME)/.test(annotation)) return "text";
  if (annotation === "DECIMAL" && !element.scale && (element.precision ?? 0) > EXACT_DIGITS)
    return longType(element, chunks);
  if (/^(DECIMAL|FLOAT16)/.test(annotation)) return "number";
  if (element.type === "BYTE_ARRAY") return annotation === "" ? "bytes" : "other";
  if (element.type === "FIXED_LEN_BYTE_ARRAY") return "other";
  if (element.type === "INT64") return longType(element, chunks);
  return element.type === "BOOLEAN" ? "boolean" : "number";
}

function sqlTypeOf(element: SchemaElement): string | undefined {
  const annotation = annotationOf(element);
  if (annotation === "DECIMAL") return `DECIMAL(${element.precision},${element.scale ?? 0})`;
  if (/^(DATE|TIMESTAMP)/.test(annotation)) return annotation === "DATE" ? "DATE" : "TIMESTAMP";
  const narrow = { INT_8: "TINYINT", INT_16: "SMALLINT", UINT_32: "BIGINT" }[String(element.converted_type)];
  return (
    narrow ??
    { INT32: "INTEGER", INT64: "BIGINT", INT96: "TIMESTAMP", FLOAT: "FLOAT", DOUBLE: "DOUBLE" }[String(element.type)]
  );
}

function inexactness({ type, scale = 0, precision = 0 }: SchemaElement): ParquetField["inexact"] {
  if (type === "FLOAT") return "float";
  return scale >= FEWEST_INEXACT_DECIMALS && precision > EXACT_DIGITS ? "decimal" : undefined;
}

function longType(element: SchemaElement, chunks: ColumnMetaData[]): ParquetType {
  const bounds = chunks
    .filter(({ statistics, num_values }) => statistics?.null_count !== num_values)
    .flatMap(({ statistics }) => [statistics?.min_value ?? statistics?.min, statistics?.max_value ?? statistics?.max]);
  const isUnsigned = element.converted_type === "UINT_64";
  const known = bounds.filter((bound) => typeof bound === "bigint" || typeof bound === "number");
  if (known.some((bound) => !Number.isSafeInteger(Number(bound)) || (isUnsigned && bound < 0))) return "digits";
  return known.length < bounds.length ? "long" : "number";
}
