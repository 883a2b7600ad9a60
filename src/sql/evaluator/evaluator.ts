// The commonest expressions as plain functions. Starting even a prepared statement costs more than all the rest of
// scoring one row does.
//
// DuckDB remains the authority. Only what has exactly its answer is done here, so no decimal arithmetic. And only
// ordinary values: at an overflow or an infinity, the evaluator gives up and DuckDB is asked.

import type { ColumnType, Label } from "../../recipe/recipe.js";
import type { Cell } from "../../table/frame.js";
import { textOf, type SqlNode } from "../syntax-tree.js";
import { call } from "./functions.js";
import { attempt, combine, commonKind, giveUp, strict, tableOf, type Term, type Values } from "./terms.js";

/** The years 1001 to 9892. */
const [EARLIEST, LATEST] = [-3.05e10, 2.5e11];

const comparison = tableOf<(a: Label, b: Label) => boolean>({
  COMPARE_EQUAL: (a, b) => a === b,
  COMPARE_NOTEQUAL: (a, b) => a !== b,
  COMPARE_LESSTHAN: (a, b) => a < b,
  COMPARE_LESSTHANOREQUALTO: (a, b) => a <= b,
  COMPARE_GREATERTHAN: (a, b) => a > b,
  COMPARE_GREATERTHANOREQUALTO: (a, b) => a >= b,
});

const operator = tableOf<(terms: Term[]) => Term>({
  CONJUNCTION_AND: (terms) => logic(false, terms),
  CONJUNCTION_OR: (terms) => logic(true, terms),
  OPERATOR_NOT: not,
  COMPARE_IN: isAmong,
  COMPARE_NOT_IN: (terms) => not([isAmong(terms)]),
  OPERATOR_IS_NULL: (terms) => combine("boolean", terms, ([value]) => value === null),
  OPERATOR_IS_NOT_NULL: (terms) => combine("boolean", terms, ([value]) => value !== null),
  OPERATOR_COALESCE: (terms) => combine(commonKind(terms), terms, (values) => values.reduce((a, b) => a ?? b)),
});

/** Absent if the expression needs DuckDB. The function gives undefined for a row that needs it. */
export function compileEvaluator(
  tree: SqlNode,
  types: Map<string, ColumnType>,
): ((row: Values) => Cell | undefined) | undefined {
  const term = attempt(() => termOf(tree, types));
  return term && ((row) => attempt(() => term.of(row)));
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
    const conditions = cases.map(({ when_expr }) => part(when_expr));
    return choose(conditions, [...cases.map(({ then_expr }) => part(then_expr)), part(node.else_expr)]);
  }
  if (node.class === "BETWEEN") {
    const [input, lower, upper] = [node.input, node.lower, node.upper].map(part);
    const isAtMost = (a: Term, b: Term) => compare("COMPARE_LESSTHANOREQUALTO", a, b);
    return logic(false, [isAtMost(lower, input), isAtMost(input, upper)]);
  }
  return operator(type)(children.map(part));
}

function column(name: string, types: Map<string, ColumnType>): Term {
  const term: Term = { kind: types.get(name) ?? giveUp(), of: (row) => row.get(name) ?? null };
  if (term.kind !== "timestamp") return term;
  const isOrdinary = (seconds: number) => Number.isInteger(seconds) && seconds > EARLIEST && seconds < LATEST;
  return strict<number>(term.kind, [term], (seconds) => (isOrdinary(seconds) ? seconds : giveUp()));
}

function constant(node: SqlNode): Term {
  const text = textOf(node);
  if (text !== undefined) return { kind: "text", of: () => text };
  type Digits = { "#"?: string } | undefined;
  const { type, value } = node.value as { type: { id: string; type_info?: { scale: Digits } }; value: Digits };
  if (type.id === "NULL") return { kind: "null", of: () => null };
  const digits = Number(value?.["#"]);
  if (!["INTEGER", "DECIMAL"].includes(type.id) || !(Math.abs(digits) < 1e15)) return giveUp();
  const number = digits / Number(`1e${type.type_info?.scale?.["#"] ?? 0}`);
  return { kind: type.id === "INTEGER" ? "integer" : "decimal", of: () => number };
}

function cast(term: Term, id: string | undefined): Term {
  const { kind } = term;
  if (kind === "timestamp" && id === "TIMESTAMP") return term;
  if (id !== "INTEGER" && id !== "DOUBLE") return giveUp();
  const result = id === "INTEGER" ? "integer" : "number";
  if (kind === "text")
    return strict<string>(result, [term], (text) => (/^\d{1,9}$/.test(text) ? Number(text) : giveUp()));
  return kind === "boolean" || kind === "integer" ? strict(result, [term], Number) : giveUp();
}

function compare(type: string, a: Term, b: Term): Term {
  // JavaScript orders text by UTF-16 code units, and DuckDB by UTF-8 bytes.
  if (commonKind([a, b]) === "text" && type.includes("THAN")) return giveUp();
  return strict("boolean", [a, b], comparison(type));
}

function isAmong([value, ...choices]: Term[]): Term {
  const matches = choices.map((choice) => compare("COMPARE_EQUAL", value, choice));
  return logic(true, matches);
}

function not(terms: Term[]): Term {
  return commonKind(terms) === "boolean" ? strict("boolean", terms, (value) => !value) : giveUp();
}

/** One `decisive` operand settles it, even if others are missing: true for OR, and false for AND. */
function logic(decisive: boolean, terms: Term[]): Term {
  if (commonKind(terms) !== "boolean") return giveUp();
  return combine("boolean", terms, (values) => {
    if (values.includes(decisive)) return decisive;
    return values.includes(null) ? null : !decisive;
  });
}

/** The last of `results` is the ELSE. */
function choose(conditions: Term[], results: Term[]): Term {
  if (commonKind(conditions) !== "boolean") return giveUp();
  return {
    kind: commonKind(results),
    of(row) {
      const met = conditions.map((condition) => condition.of(row)).indexOf(true);
      return results[met < 0 ? conditions.length : met].of(row);
    },
  };
}
