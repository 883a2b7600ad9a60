// The constants, intervals and type names in a syntax tree, as Spark understands them.

import { DAY_SECONDS } from "../../numbers.js";
import { quoteText } from "../../table/duckdb/sql-text.js";
import { nodesOf, numberOf, textOf, type SqlNode } from "../syntax-tree.js";
import {
  BIGINT,
  BOOLEAN,
  computed,
  DATE,
  DOUBLE,
  FLOAT,
  INT,
  notAvailable,
  NULL,
  STRING,
  TIMESTAMP,
  type SparkType,
  type Value,
} from "./values.js";

type Digits = { "#": string };

interface TreeType {
  id: string;
  type_info?: { width?: Digits; scale?: Digits };
}

const TYPES = new Map<string, SparkType>(
  Object.entries({
    ...{ TINYINT: { ...INT, bits: 8 } as const, SMALLINT: { ...INT, bits: 16 } as const, INTEGER: INT, BIGINT },
    ...{ FLOAT, DOUBLE, BOOLEAN, VARCHAR: STRING, DATE, TIMESTAMP, NULL },
  }),
);

function typeOf({ id, type_info: { width, scale } = {} }: TreeType): SparkType {
  if (id === "DECIMAL") return { name: "decimal", precision: Number(width?.["#"]), scale: Number(scale?.["#"] ?? 0) };
  const type = TYPES.get(id);
  if (!type) throw notAvailable(`The type ${id}`);
  return type;
}

export const castTypeOf = (node: SqlNode) => typeOf(node.cast_type as TreeType);

export function constantOf(node: SqlNode): Value {
  const { type: written, value } = node.value as { type: TreeType; value?: Digits | boolean };
  const [type, text, number] = [typeOf(written), textOf(node), numberOf(node)];
  if (text !== undefined) return { sql: quoteText(text), type, constant: text };
  if (typeof value !== "object") return { sql: String(value ?? "NULL"), type };
  if (number === undefined) throw notAvailable("A number of more than 18 digits");
  if (type.name === "whole")
    return { sql: `(${value["#"]})`, type: { ...type, range: [number, number] }, constant: number };
  const sql = `(${number.toExponential()})`;
  if (type.name !== "decimal") return { sql, type };
  // Spark counts no leading zero among a decimal's digits.
  return { sql, type: { ...type, precision: Math.max(value["#"].replace("-", "").length, type.scale) } };
}

const SECONDS = new Map(Object.entries({ day: DAY_SECONDS, hour: 3600, minute: 60, second: 1 }));

/** Reads INTERVAL 2 HOURS, which DuckDB's parser turns into a call of to_hours, and INTERVAL '2 hours'. */
export function intervalOf(node: SqlNode): Value | undefined {
  const called = /^to_(year|month|week|day|hour|minute|second)s$/.exec(node.function_name ?? "")?.[1];
  if (!called && node.cast_type?.id !== "INTERVAL") return undefined;
  const leaves = nodesOf(node).filter(
    (part) => part.class && !part.child && !/^(trunc|to_\w+s)$/.test(part.function_name ?? ""),
  );
  const written = `${textOf(leaves[0]) ?? numberOf(leaves[0])} ${called ?? ""}`.trim();
  const [, amount, unit] = /^(-?\d+) +(year|month|week|day|hour|minute|second)s?$/.exec(written.toLowerCase()) ?? [];
  if (!unit || leaves.length > 1)
    throw notAvailable("This INTERVAL", "Give it one whole number and one unit, as in INTERVAL 2 HOURS.");
  const seconds = SECONDS.get(unit === "week" ? "day" : unit);
  return computed(`to_${unit}s(${amount})`, { name: "interval", unit: seconds ?? "month" });
}
