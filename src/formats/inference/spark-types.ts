// The type that Spark gives a column of numbers or times, which decides how it prints and compares in Spark's SQL.
// For text it is what Spark's `inferSchema` finds.

import type { ColumnType } from "../../recipe/recipe.js";
import type { SparkColumnType } from "../../table/schema.js";

/** "other" is a cell that dropfit reads as a number or a time and Spark as a string, such as $5 or 31/01/2024. */
export type SparkEvidence = SparkColumnType | { name: "other" };

const INT_LIMIT = 2 ** 31;
const BITS = new Map<string, 8 | 16 | 32 | 64>([
  ["TINYINT", 8],
  ["SMALLINT", 16],
  ["INTEGER", 32],
  ["BIGINT", 64],
]);

export function evidenceOfCell(text: string): SparkEvidence {
  const [, minus, first, rest] = /^(?:(-)|\+)?0*(\d)(\d*)$/.exec(text) ?? [];
  if (first) {
    // Only the first digit counts, so that few cells are news to a survey.
    const bound = Number(first + "9".repeat(rest.length));
    const range: [number, number] = minus ? [-bound, 0] : [0, bound];
    if (Math.abs(Number(text)) >= INT_LIMIT) return { name: "whole", bits: 64, range };
    return { name: "whole", bits: 32, range, mayBeWider: true };
  }
  if (/^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(text)) return { name: "double" };
  if (/^\d{4}-\d\d-\d\d$/.test(text)) return { name: "date" };
  return { name: /^\d{4}-\d\d-\d\d[ T]\d\d:/.test(text) ? "timestamp" : "other" };
}

export function evidenceOfStored(sqlType = ""): SparkEvidence | undefined {
  const [bits, digits] = [BITS.get(sqlType), /^DECIMAL\((\d+),(\d+)\)$/.exec(sqlType)];
  if (bits) return { name: "whole", bits };
  if (digits) return { name: "decimal", precision: Number(digits[1]), scale: Number(digits[2]) };
  const name = (["float", "double", "date", "timestamp"] as const).find((own) => sqlType.toLowerCase().startsWith(own));
  return name && { name };
}

export function joinEvidence(a?: SparkEvidence, b?: SparkEvidence): SparkEvidence | undefined {
  if (!a || !b) return a ?? b;
  if (a.name === "whole" && b.name === "whole") {
    const wider = b.bits > a.bits ? b : a;
    if (!a.range || !b.range) return { ...wider, range: undefined };
    return { ...wider, range: [Math.min(a.range[0], b.range[0]), Math.max(a.range[1], b.range[1])] };
  }
  if (JSON.stringify(a) === JSON.stringify(b)) return a;
  const names = [a.name, b.name].sort().join(" ");
  return { name: names === "double whole" ? "double" : names === "date timestamp" ? "timestamp" : "other" };
}

/** A pattern for the cells that could change the evidence, among those that a survey would otherwise pass over. */
export function newEvidence(evidence: SparkEvidence): string | undefined {
  if (evidence.name === "date") return String.raw` ?\d{4}-\d\d-\d\d[ T][\d:.]+Z?`;
  if (evidence.name !== "whole" || !evidence.range) return undefined;
  const above = (bound: number) => {
    const [first, ...rest] = String(Math.abs(bound));
    // Between two and three billion lies the end of an INT, so each such cell is looked at.
    const least = Number(first) + (evidence.bits === 32 && Math.abs(bound) > INT_LIMIT ? 0 : 1);
    return `\\d{${rest.length + 2},}${least > 9 ? "" : `|[${least}-9]\\d{${rest.length}}`}`;
  };
  return String.raw` ?(?:-(?:${above(evidence.range[0])})|${above(evidence.range[1])}|-?\d+\.\d+)`;
}

export function sparkTypeOf(type: ColumnType, evidence?: SparkEvidence): SparkColumnType | undefined {
  if (!evidence || evidence.name === "other") return undefined;
  const isTime = evidence.name === "date" || evidence.name === "timestamp";
  return type === (isTime ? "timestamp" : "number") ? evidence : undefined;
}
