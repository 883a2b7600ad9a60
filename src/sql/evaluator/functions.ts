// The SQL functions that JavaScript evaluates. Logarithms and powers are not among them: their last bit depends on the maths library.

import { textOf, type SqlNode } from "../syntax-tree.js";
import { combine, commonKind, giveUp, strict, tableOf, type Kind, type Term } from "./terms.js";

const DAY_NAMES = ["Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"];

const arithmetic = tableOf<(a: number, b: number) => number>({
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
  "%": (a, b) => a % b,
});
const ofDouble = tableOf<(x: number) => number>({
  "-": (x) => -x,
  abs: Math.abs,
  floor: Math.floor,
  ceil: Math.ceil,
  trunc: Math.trunc,
  sqrt: Math.sqrt,
  round: (x) => Math.sign(x) * Math.round(Math.abs(x)),
});
const ofAscii = tableOf<[Kind, (text: string) => string | number]>({
  lower: ["text", (text) => text.toLowerCase()],
  upper: ["text", (text) => text.toUpperCase()],
  trim: ["text", (text) => text.trim()],
  length: ["integer", (text) => text.length],
});
const timePart = tableOf<(time: Date) => number>({
  year: (time) => time.getUTCFullYear(),
  quarter: (time) => Math.floor(time.getUTCMonth() / 3) + 1,
  month: (time) => time.getUTCMonth() + 1,
  day: (time) => time.getUTCDate(),
  dayofweek: (time) => time.getUTCDay(),
  isodow: (time) => time.getUTCDay() || 7,
  hour: (time) => time.getUTCHours(),
  minute: (time) => time.getUTCMinutes(),
});
const timeFormat = tableOf<(time: Date) => string>({
  "%H": (time) => String(time.getUTCHours()).padStart(2, "0"),
  "%A": (time) => DAY_NAMES[time.getUTCDay()],
});

/** `terms` are the arguments, and `nodes` the same as they were written. */
export function call(name: string, nodes: SqlNode[], terms: Term[]): Term {
  const [a, b] = terms;
  if (!a) return giveUp();
  if (name === "least" || name === "greatest") return extreme(name === "least" ? Math.min : Math.max, terms);
  if (terms.length > 2) return giveUp();
  if (a.kind === "timestamp") return ofTime(name, a, nodes[1]);
  if (!b)
    return a.kind === "text" ? ofText(name, a) : a.kind === "number" ? strict("number", [a], ofDouble(name)) : giveUp();
  if (name === "date_part" && b.kind === "timestamp") return ofTime(textOf(nodes[0])?.toLowerCase(), b);
  const kind = commonKind(terms);
  if (name === "||" && kind === "text") return strict<string>(kind, terms, (left, right) => left + right);
  if (name === "nullif" && kind === a.kind) return combine(kind, terms, ([x, y]) => (x === y ? null : x));
  if (kind !== "number" && kind !== "integer") return giveUp();
  return strict(name === "/" ? "number" : kind, terms, arithmetic(name));
}

function extreme(pick: (...values: number[]) => number, terms: Term[]): Term {
  const kind = commonKind(terms);
  if (kind !== "number" && kind !== "integer") return giveUp();
  return combine(kind, terms, (values) => {
    const present = values.filter((value) => typeof value === "number");
    return present.length > 0 ? pick(...present) : null;
  });
}

function ofText(name: string, text: Term): Term {
  if (name === "nfc_normalize") return strict<string>("text", [text], (value) => value.normalize("NFC"));
  const [kind, apply] = ofAscii(name);
  return strict<string>(kind, [text], (value) => (/^[ -~]*$/.test(value) ? apply(value) : giveUp()));
}

function ofTime(name: string | undefined, time: Term, pattern?: SqlNode): Term {
  if (pattern && name !== "strftime") return giveUp();
  if (name === "epoch") return { kind: "number", of: time.of };
  const read = pattern ? timeFormat(textOf(pattern)) : timePart(name);
  return strict<number>(pattern ? "text" : "integer", [time], (seconds) => read(new Date(1000 * seconds)));
}
