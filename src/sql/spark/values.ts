// A value of Spark's SQL, as DuckDB's SQL that computes it and the type that it has in Spark.
//
// In DuckDB a `whole` is any integer type, or a DOUBLE if it comes from a column. A `decimal` is a DOUBLE that is
// rounded to its scale after each step, so it is exact to 15 digits. The other types are DuckDB's of the same name.

import type { DropfitError } from "../../errors.js";
import type { SparkColumnType } from "../../table/schema.js";
import { badSql } from "../syntax-tree.js";

export type SparkType =
  | SparkColumnType
  | { name: "null" | "boolean" | "string" }
  /** `unit` is the seconds in the interval's smallest field, or "month". */
  | { name: "interval"; unit: number | "month" }
  | { name: "array"; item: SparkType };

export type TypeNamed<Name> = SparkType & { name: Name };

export interface Value {
  /** It can stand as an operand with no more parentheses. */
  sql: string;
  type: SparkType;
  /** What a literal holds. */
  constant?: string | number;
}

export const NULL = { name: "null" } as const;
export const BOOLEAN = { name: "boolean" } as const;
export const STRING = { name: "string" } as const;
export const INT = { name: "whole", bits: 32 } as const;
export const BIGINT = { name: "whole", bits: 64 } as const;
export const FLOAT = { name: "float" } as const;
export const DOUBLE = { name: "double" } as const;
export const DATE = { name: "date" } as const;
export const TIMESTAMP = { name: "timestamp" } as const;

/** A template may repeat an argument, so the SQL of nested calls grows exponentially. */
const LONGEST_SQL = 100_000;

export function computed(sql: string, type: SparkType): Value {
  if (sql.length > LONGEST_SQL) throw badSql("The SQL nests too deeply. Derive a part of it first.");
  return { sql: `(${sql})`, type };
}

export const isNumeric = ({ name }: SparkType) => ["whole", "decimal", "float", "double"].includes(name);
export const isTime = ({ name }: SparkType) => name === "date" || name === "timestamp";

/** Refuses what is not known to give Spark's result. */
export function notAvailable(what: string, advice = "Write it another way, or compute it in Spark."): DropfitError {
  return badSql(`${what} is not available here, because its result might differ from Spark's. ${advice}`);
}

export function typeName(type: SparkType): string {
  if (type.name === "array") return `ARRAY<${typeName(type.item)}>`;
  if (type.name !== "whole") return type.name.toUpperCase();
  return { 8: "TINYINT", 16: "SMALLINT", 32: "INT", 64: "BIGINT" }[type.bits];
}

export function textIn({ constant }: Value, what: string): string {
  if (typeof constant === "string") return constant;
  throw notAvailable(`${what} that is computed`, "Write it out, in quotes.");
}

export function countIn({ constant }: Value, what: string): number {
  if (typeof constant === "number" && Number.isInteger(constant)) return constant;
  throw notAvailable(`${what} that is computed`, "Write it as a whole number.");
}
