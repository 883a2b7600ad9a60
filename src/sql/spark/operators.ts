// Spark's arithmetic and comparisons, whose results depend on the types of both sides.

import { DAY_SECONDS } from "../../numbers.js";
import { badSql } from "../syntax-tree.js";
import { asDecimalType, castTo, MOST_DIGITS, roundedSql, spanOf, unified, wrapped } from "./casts.js";
import {
  BIGINT,
  BOOLEAN,
  computed,
  DATE,
  DOUBLE,
  INT,
  isNumeric,
  isTime,
  notAvailable,
  TIMESTAMP,
  typeName,
  type SparkType,
  type TypeNamed,
  type Value,
} from "./values.js";

export type Operator = "+" | "-" | "*" | "/" | "%";

const LEAST_SCALE = 6;

/** In arithmetic, Spark reads text as a DOUBLE. */
export const asNumber = (value: Value) => (isNumeric(value.type) ? value : castTo(notTime(value), DOUBLE));

function notTime(value: Value): Value {
  if (value.type.name === "string" || value.type.name === "null") return value;
  throw notAvailable(`Using ${typeName(value.type)} as a number`, "Cast it first.");
}

export function arithmetic(operator: Operator, left: Value, right: Value): Value {
  if ([left, right].some(({ type }) => isTime(type) || type.name === "interval")) return onTimes(operator, left, right);
  const operands = [left, right].map(asNumber);
  const [a, b] = unified(operands);
  const sqlOf = (x: string, y: string) => `${x} ${operator} ${"/%".includes(operator) ? `nullif(${y}, 0)` : y}`;
  if (a.type.name === "decimal") {
    const type = decimalResult(operator, asDecimalType(operands[0]), asDecimalType(operands[1]));
    const sql = sqlOf(a.sql, b.sql);
    return computed(operator === "/" ? roundedSql(sql, type.scale) : `round(${sql}, ${type.scale})`, type);
  }
  if (operator === "/")
    return computed(sqlOf(castTo(operands[0], DOUBLE).sql, castTo(operands[1], DOUBLE).sql), DOUBLE);
  if (a.type.name !== "whole") return computed(sqlOf(a.sql, b.sql), a.type);

  const range = rangeOf(operator, operands[0].type, operands[1].type);
  const type = { ...a.type, range };
  // A column is a DOUBLE in DuckDB, so a result beyond 2⁵³ needs integers even where it cannot overflow.
  const bound = 2 ** Math.min(type.bits - 1, 53);
  const fits = range && range[0] >= -bound && range[1] < bound;
  if (type.mayBeWider && range && !fits) {
    const advice = "It overflows if the column is an INT there. Cast the column to BIGINT or DOUBLE first.";
    throw notAvailable(`"${operator}" on whole numbers of this size`, advice);
  }
  if (fits || type.mayBeWider || operator === "%") return computed(sqlOf(`(${a.sql} + 0::BIGINT)`, b.sql), type);
  const wide = ({ sql }: Value) => `CAST(${sql} AS ${type.bits === 64 ? "HUGEINT" : "BIGINT"})`;
  return computed(wrapped(sqlOf(wide(a), wide(b)), type.bits), { ...type, range: undefined });
}

function rangeOf(operator: Exclude<Operator, "/">, ...types: SparkType[]): [number, number] | undefined {
  const [a, b] = types.map((type) => (type.name === "whole" ? type.range : undefined));
  if (operator === "%") return b && spanOf([...b, -b[0], -b[1]]);
  const apply = (x: number, y: number) => (operator === "+" ? x + y : operator === "-" ? x - y : x * y);
  return a && b && spanOf(a.flatMap((x) => b.map((y) => apply(x, y))));
}

/** Spark's rules for the digits of a result, which it took from Hive. */
function decimalResult(operator: Operator, a: TypeNamed<"decimal">, b: TypeNamed<"decimal">): TypeNamed<"decimal"> {
  const [left, right, widest] = [a.precision - a.scale, b.precision - b.scale, Math.max(a.scale, b.scale)];
  const [before, scale] = {
    "+": [Math.max(left, right) + 1, widest],
    "-": [Math.max(left, right) + 1, widest],
    "*": [left + right + 1, a.scale + b.scale],
    "/": [left + b.scale, Math.max(LEAST_SCALE, a.scale + b.precision + 1)],
    "%": [Math.min(left, right), widest],
  }[operator];
  if (before + scale <= MOST_DIGITS) return { name: "decimal", precision: before + scale, scale };
  return {
    name: "decimal",
    precision: MOST_DIGITS,
    scale: Math.max(MOST_DIGITS - before, Math.min(scale, LEAST_SCALE)),
  };
}

function onTimes(operator: Operator, left: Value, right: Value): Value {
  const [a, b] = [left.type, right.type];
  if (operator === "+" && isTime(b) && !isTime(a)) return onTimes(operator, right, left);
  const moved = (by: string, type: SparkType) =>
    computed(`CAST(${left.sql} ${operator} ${by} AS ${typeName(type)})`, type);
  if (operator === "+" || operator === "-") {
    if (a.name === "date" && b.name === "whole") return moved(`CAST(${right.sql} AS INTEGER)`, DATE);
    if (isTime(a) && b.name === "interval") {
      const keepsDate = a.name === "date" && (b.unit === "month" || b.unit === DAY_SECONDS);
      return moved(right.sql, keepsDate ? DATE : TIMESTAMP);
    }
    if (a.name === "interval" && b.name === "interval")
      return computed(`${left.sql} ${operator} ${right.sql}`, unified([left, right])[0].type);
  }
  if (operator === "-" && isTime(a) && isTime(b)) {
    const unit = a.name === "date" && b.name === "date" ? DAY_SECONDS : 1;
    return computed(`${castTo(left, TIMESTAMP).sql} - ${castTo(right, TIMESTAMP).sql}`, { name: "interval", unit });
  }
  throw notAvailable(`${typeName(a)} ${operator} ${typeName(b)}`, "Use a function such as date_add or datediff.");
}

export function negated(value: Value): Value {
  const { sql, type } = value.type.name === "interval" ? value : asNumber(value);
  return computed(
    `-${sql}`,
    type.name === "whole" ? { ...type, range: type.range && [-type.range[1], -type.range[0]] } : type,
  );
}

export function integerQuotient(left: Value, right: Value): Value {
  if (left.type.name !== "whole" || right.type.name !== "whole")
    throw notAvailable("div on anything but whole numbers", "Write cast(a / b AS BIGINT).");
  return computed(`CAST(${left.sql} AS BIGINT) // nullif(CAST(${right.sql} AS BIGINT), 0)`, BIGINT);
}

export function compared(operator: string, left: Value, right: Value): Value {
  const [a, b] = unified([comparable(left, right), comparable(right, left)]);
  return computed(`${a.sql} ${operator} ${b.sql}`, BOOLEAN);
}

/** Text takes the type of what it is compared with, so '3.9' = 3 is true. A boolean beside a number is 0 or 1. */
function comparable(value: Value, { type: other }: Value): Value {
  const { type, constant } = value;
  if (type.name === "boolean" && isNumeric(other)) return castTo(value, INT);
  if (type.name !== "string" || other.name === "string" || other.name === "null") return value;
  // A constant that could never match is a mistake, and Spark would keep no row in silence.
  if (typeof constant === "string" && isNumeric(other) && Number.isNaN(Number(constant.trim() || NaN)))
    throw badSql(`'${constant}' is compared with a number. To find missing values, use IS NULL.`);
  if (typeof constant === "string" && isTime(other) && !/^\d{4}(-|$)/.test(constant))
    throw badSql(`'${constant}' is compared with a date. Write one as '2013-01-31' or '2013-01-31 18:30:00'.`);
  return castTo(value, other.name === "decimal" ? DOUBLE : other);
}
