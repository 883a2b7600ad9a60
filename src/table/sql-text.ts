import type { ColumnType } from "../recipe/recipe.js";
import type { ColumnSchema } from "./schema.js";

export function quoteName(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

export function quoteText(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

export const SQL_TYPES: Record<ColumnType, string> = {
  number: "DOUBLE",
  boolean: "BOOLEAN",
  timestamp: "TIMESTAMP",
  text: "VARCHAR",
};

/** Ready to follow FROM: these columns, and no row. */
export function emptyTableSql(columns: ColumnSchema[]): string {
  const values = columns.map(({ name, type }) => `NULL::${SQL_TYPES[type]} AS ${quoteName(name)}`);
  return `(SELECT ${values.join(", ") || "NULL AS __dropfit_nothing"} LIMIT 0)`;
}

/** A value as people write it: 3 for 3.0, and a boolean by the data's own labels. */
export function asTextSql(value: string, { type, labels }: Pick<ColumnSchema, "type" | "labels">): string {
  if (type === "number") return `regexp_replace(${value}::VARCHAR, '\\.0$', '')`;
  if (type !== "boolean" || !labels) return `${value}::VARCHAR`;
  const [no, yes] = labels.map((label) => quoteText(String(label)));
  return `CASE ${value} WHEN true THEN ${yes} WHEN false THEN ${no} END`;
}
