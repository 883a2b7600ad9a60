// The commonest expressions as plain functions. Starting even a prepared statement costs more than all the rest of
// scoring one row does.
//
// DuckDB remains the authority. Only what has exactly its answer is done here, so no logarithms or decimal arithmetic.
// And only ordinary values: at a missing one, an overflow or an infinity, the shortcut gives up and DuckDB is asked.

import type { Cell, ColumnType, Label } from "../frame.js";
import { textOf, type SqlNode } from "./tree.js";

/** A row's values by their SQL names. Timestamps are in seconds. */
export type Values = Map<string, Cell>;

/** "number" is DOUBLE. */
type Kind = ColumnType | "integer" | "decimal";

interface Term {
  kind: Kind;
  of: (row: Values) => Label;
}

const GIVE_UP = new Error("This is left to DuckDB.");
/** The years 1001 to 9892. */
const [EARLIEST, LATEST] = [-3.05e10, 2.5e11];
const DAY_NAMES = ["Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"];

const tableOf = <Entry>(entries: Record<string, Entry>) => new Map(Object.entries(entries));

const ARITHMETIC = tableOf<(a: number, b: number) => number>({
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
});
const OF_DOUBLE = tableOf({ abs: Math.abs, floor: Math.floor, ceil: Math.ceil, trunc: Math.trunc, sqrt: Math.sqrt });
const COMPARISONS = tableOf<(a: Label, b: Label) => boolean>({
  COMPARE_EQUAL: (a, b) => a === b,
  COMPARE_NOTEQUAL: (a, b) => a !== b,
  COMPARE_LESSTHAN: (a, b) => a < b,
  COMPARE_LESSTHANOREQUALTO: (a, b) => a <= b,
  COMPARE_GREATERTHAN: (a, b) => a > b,
  COMPARE_GREATERTHANOREQUALTO: (a, b) => a >= b,
});
const TIME_PARTS = tableOf<(time: Date) => number>({
  year: (time) => time.getUTCFullYear(),
  month: (time) => time.getUTCMonth() + 1,
  day: (time) => time.getUTCDate(),
  dayofweek: (time) => time.getUTCDay(),
  isodow: (time) => time.getUTCDay() || 7,
  hour: (time) => time.getUTCHours(),
  minute: (time) => time.getUTCMinutes(),
});
const TIME_FORMATS = tableOf<(time: Date) => string>({
  "%H": (time) => String(time.getUTCHours()).padStart(2, "0"),
  "%A": (time) => DAY_NAMES[time.getUTCDay()],
});

/** Absent if the expression has no shortcut. The function gives undefined for a row that has none. */
export function shortcutFor(
  tree: SqlNode,
  types: Map<string, ColumnType>,
): ((row: Values) => Label | undefined) | undefined {
  const term = attempt(() => termOf(tree, types));
  return term && ((row) => attempt(() => term.of(row)));
}

function attempt<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch (error) {
    if (error !== GIVE_UP) throw error;
    return undefined;
  }
}

function giveUp(): never {
  throw GIVE_UP;
}

function termOf(node: SqlNode, types: Map<string, ColumnType>): Term {
  const part = (child: unknown) => termOf(child as SqlNode, types);
  const { type = "", children = [] } = node;
  if (node.class === "COLUMN_REF") return column(node.column_names?.[0] ?? "", types);
  if (node.class === "CONSTANT") return constant(node);
  if (node.class === "CAST") return cast(part(node.child), node.cast_type?.id);
  if (node.class === "FUNCTION") return call(node.function_name?.toLowerCase() ?? "", children, children.map(part));
  if (node.class === "COMPARISON") return compare(type, part(node.left), part(node.right));
  if (node.class === "CASE") {
    const cases = node.case_checks as { when_expr: SqlNode; then_expr: SqlNode }[];
    const otherwise = (node.else_expr as { value?: { is_null: boolean } }).value?.is_null ? [] : [part(node.else_expr)];
    const results = [...cases.map(({ then_expr }) => part(then_expr)), ...otherwise];
    return choose(
      cases.map(({ when_expr }) => part(when_expr)),
      results,
    );
  }
  if (node.class === "BETWEEN") {
    const [input, lower, upper] = [node.input, node.lower, node.upper].map(part);
    const isAtMost = (a: Term, b: Term) => compare("COMPARE_LESSTHANOREQUALTO", a, b);
    return logic("every", [isAtMost(lower, input), isAtMost(input, upper)]);
  }
  if (type === "COMPARE_IN") {
    const [value, ...choices] = children.map(part);
    return logic(
      "some",
      choices.map((choice) => compare("COMPARE_EQUAL", value, choice)),
    );
  }
  if (node.class === "CONJUNCTION") return logic(type === "CONJUNCTION_AND" ? "every" : "some", children.map(part));
  return giveUp();
}

function column(name: string, types: Map<string, ColumnType>): Term {
  const kind = types.get(name) ?? giveUp();
  const isOrdinary = (value: number) => Number.isInteger(value) && value > EARLIEST && value < LATEST;
  return {
    kind,
    of(row) {
      const value = row.get(name) ?? giveUp();
      return kind === "timestamp" && !isOrdinary(Number(value)) ? giveUp() : value;
    },
  };
}

function constant(node: SqlNode): Term {
  const text = textOf(node);
  if (text !== undefined) return { kind: "text", of: () => text };
  type Digits = { "#"?: string } | undefined;
  const { type, value } = node.value as { type: { id: string; type_info?: { scale: Digits } }; value: Digits };
  const digits = Number(value?.["#"]);
  if (!["INTEGER", "DECIMAL"].includes(type.id) || !(Math.abs(digits) < 1e15)) return giveUp();
  const number = digits / Number(`1e${type.type_info?.scale?.["#"] ?? 0}`);
  return { kind: type.id === "INTEGER" ? "integer" : "decimal", of: () => number };
}

function cast({ kind, of }: Term, id: string | undefined): Term {
  if (kind === "timestamp" && id === "TIMESTAMP") return { kind, of };
  if (id !== "INTEGER" && id !== "DOUBLE") return giveUp();
  const result = id === "INTEGER" ? "integer" : "number";
  if (kind === "text") return numeric(result, (row) => (/^\d{1,9}$/.test(String(of(row))) ? Number(of(row)) : NaN));
  return kind === "boolean" || kind === "integer" ? numeric(result, (row) => Number(of(row))) : giveUp();
}

function call(name: string, nodes: SqlNode[], [a, b, ...more]: Term[]): Term {
  if (!a || more.length > 0) return giveUp();
  if (a.kind === "timestamp") return ofTime(name, a, nodes[1]);
  if (!b) {
    const apply = (a.kind === "number" && OF_DOUBLE.get(name)) || giveUp();
    return numeric("number", (row) => apply(a.of(row) as number));
  }
  if (name === "date_part" && b.kind === "timestamp") return ofTime(textOf(nodes[0])?.toLowerCase() ?? "", b);
  const apply = ARITHMETIC.get(name) ?? giveUp();
  const kind = commonKind([a, b]);
  if (kind !== "number" && kind !== "integer") return giveUp();
  return numeric(name === "/" ? "number" : kind, (row) => apply(a.of(row) as number, b.of(row) as number));
}

function ofTime(name: string, time: Term, pattern?: SqlNode): Term {
  const dateIn = (row: Values) => new Date(1000 * (time.of(row) as number));
  if (pattern) {
    const format = (name === "strftime" && TIME_FORMATS.get(textOf(pattern) ?? "")) || giveUp();
    return { kind: "text", of: (row) => format(dateIn(row)) };
  }
  if (name === "epoch") return { kind: "number", of: time.of };
  const part = TIME_PARTS.get(name) ?? giveUp();
  return { kind: "integer", of: (row) => part(dateIn(row)) };
}

function compare(type: string, a: Term, b: Term): Term {
  const holds = COMPARISONS.get(type) ?? giveUp();
  // JavaScript orders text by UTF-16 code units, and DuckDB by UTF-8 bytes.
  if (commonKind([a, b]) === "text" && type.includes("THAN")) return giveUp();
  return { kind: "boolean", of: (row) => holds(a.of(row), b.of(row)) };
}

function logic(quantifier: "every" | "some", terms: Term[]): Term {
  if (commonKind(terms) !== "boolean") return giveUp();
  // All are computed, since DuckDB may take them in any order and an error in one makes the whole missing.
  return { kind: "boolean", of: (row) => terms.map((term) => term.of(row))[quantifier](Boolean) };
}

/** `results` has one more than `conditions` if there is an ELSE. */
function choose(conditions: Term[], results: Term[]): Term {
  if (commonKind(conditions) !== "boolean") return giveUp();
  return {
    kind: commonKind(results),
    of(row) {
      const met = conditions.map((condition) => condition.of(row)).indexOf(true);
      return (results[met < 0 ? conditions.length : met] ?? giveUp()).of(row);
    },
  };
}

function numeric(kind: Kind, compute: (row: Values) => number): Term {
  const bound = kind === "integer" ? 2 ** 31 : Infinity;
  return {
    kind,
    of(row) {
      const value = compute(row);
      return Math.abs(value) < bound ? value : giveUp();
    },
  };
}

/** The kind that DuckDB brings the terms to. A DOUBLE takes in other numbers. */
function commonKind(terms: Term[]): Kind {
  const kinds = new Set(terms.map(({ kind }) => kind));
  if (kinds.has("number")) for (const kind of ["integer", "decimal"] as const) kinds.delete(kind);
  return kinds.size === 1 && !kinds.has("decimal") ? [...kinds][0] : giveUp();
}
