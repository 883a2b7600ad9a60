// A term is a part of an expression as a function of a row. Each way of making one here gives up, while it is made or
// while it runs, unless it is sure of DuckDB's answer.

import type { ColumnType, Label } from "../../recipe/recipe.js";
import type { Cell } from "../../table/frame.js";

/** A row's values by their SQL names. Timestamps are in seconds. */
export type Values = Map<string, Cell>;

/** "number" is DOUBLE, and "null" is the constant NULL. */
export type Kind = ColumnType | "integer" | "decimal" | "null";

export interface Term {
  kind: Kind;
  of: (row: Values) => Cell;
}

const GIVE_UP = new Error("This is left to DuckDB.");

export function giveUp(): never {
  throw GIVE_UP;
}

/** Undefined if the work gives up. */
export function attempt<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch (error) {
    if (error !== GIVE_UP) throw error;
    return undefined;
  }
}

/** All operands are computed, since DuckDB may take them in any order and an error in one makes the whole missing. */
export function combine(kind: Kind, operands: Term[], compute: (values: Cell[]) => Cell): Term {
  const bound = kind === "integer" ? 2 ** 31 : Infinity;
  return {
    kind,
    of(row) {
      const value = compute(operands.map((operand) => operand.of(row)));
      if (typeof value !== "number") return value;
      // An integer has no negative zero.
      return Math.abs(value) < bound ? (kind === "integer" ? value + 0 : value) : giveUp();
    },
  };
}

/** Missing if any operand is. */
export function strict<Value extends Label>(
  kind: Kind,
  operands: Term[],
  compute: (...values: Value[]) => Label,
): Term {
  return combine(kind, operands, (values) => (values.includes(null) ? null : compute(...(values as Value[]))));
}

/** The kind that DuckDB brings the terms to. A DOUBLE takes in other numbers. */
export function commonKind(terms: Term[]): Kind {
  const kinds = new Set(terms.map(({ kind }) => kind));
  kinds.delete("null");
  if (kinds.has("number")) for (const kind of ["integer", "decimal"] as const) kinds.delete(kind);
  return kinds.size === 1 && !kinds.has("decimal") ? [...kinds][0] : giveUp();
}

export function tableOf<Entry>(entries: Record<string, Entry>): (name: string | undefined) => Entry {
  const table = new Map<unknown, Entry>(Object.entries(entries));
  return (name) => table.get(name) ?? giveUp();
}
