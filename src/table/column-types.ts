import { DuckDBTypeId as Id } from "@duckdb/node-api";
import type { ColumnType } from "../recipe/recipe.js";

const SQL_TYPES_OF: Record<ColumnType, Id[]> = {
  number: [
    ...[Id.TINYINT, Id.SMALLINT, Id.INTEGER, Id.BIGINT, Id.HUGEINT],
    ...[Id.UTINYINT, Id.USMALLINT, Id.UINTEGER, Id.UBIGINT, Id.UHUGEINT],
    ...[Id.FLOAT, Id.DOUBLE, Id.DECIMAL, Id.BIGNUM, Id.SQLNULL],
  ],
  boolean: [Id.BOOLEAN],
  timestamp: [Id.DATE, Id.TIMESTAMP, Id.TIMESTAMP_S, Id.TIMESTAMP_MS, Id.TIMESTAMP_NS, Id.TIMESTAMP_TZ],
  text: [Id.VARCHAR, Id.ENUM, Id.UUID, Id.TIME],
};

/** Which of our four types holds values of a SQL type. None holds a list, a struct, an interval or bytes. */
export function columnTypeOf(typeId: Id): ColumnType | undefined {
  return (Object.keys(SQL_TYPES_OF) as ColumnType[]).find((type) => SQL_TYPES_OF[type].includes(typeId));
}
