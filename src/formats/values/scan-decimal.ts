// Parses the most common kind of cell, such as -12.5, straight from character codes, without allocating a string.

import { POWERS_OF_TEN } from "../../numbers.js";

type Codes = Uint8Array | Uint16Array;

const ZERO = 48;
const MINUS = 45;
/** A double holds whole numbers of fifteen digits exactly. */
const EXACT_BELOW = 1e15;
const MOST_INTEGER_DIGITS = 9;
const MOST_DIGITS = 22;
const MOST_EXTRA_DIGITS = 4;
const SPLITTER = 2 ** 27 + 1;

/**
 * Parses the number at `start` into `out[place]`, exactly as `Number` would, and returns its end. Returns -1 unless it
 * is digits, with an optional minus and a fraction after the character code `mark`. Some character must follow it.
 */
export function scanDecimal(text: Codes, start: number, mark: number, out: Float64Array, place: number): number {
  // Up to nine digits fit an integer, which is quicker to build than a double.
  const first = text[start] === MINUS ? start + 1 : start;
  let at = first;
  let digits = 0;
  for (let digit; (digit = text[at] - ZERO) >>> 0 < 10; at++) digits = (Math.imul(digits, 10) + digit) | 0;
  const point = at;
  if (point === first) return -1;
  if (text[at] === mark) {
    for (let digit; (digit = text[++at] - ZERO) >>> 0 < 10;) digits = (Math.imul(digits, 10) + digit) | 0;
    if (at === point + 1) return -1;
  }
  if (at - first > MOST_INTEGER_DIGITS) return scanLong(text, start, mark, out, place);
  const size = digits / POWERS_OF_TEN[at > point ? at - point - 1 : 0];
  out[place] = first > start ? -size : size;
  return at;
}

function scanLong(text: Codes, start: number, mark: number, out: Float64Array, place: number): number {
  let at = start;
  let code = text[at];
  const sign = code === MINUS ? -1 : 1;
  if (code === MINUS) code = text[++at];
  const first = at;
  let whole = 0;
  for (; (code - ZERO) >>> 0 < 10; code = text[++at]) whole = 10 * whole + (code - ZERO);
  if (whole >= EXACT_BELOW) return -1;
  let decimals = 0;
  let extra = 0;
  let extraDigits = 0;
  if (code === mark) {
    const point = at;
    code = text[++at];
    for (; (code - ZERO) >>> 0 < 10 && whole < EXACT_BELOW / 10; code = text[++at]) {
      whole = 10 * whole + (code - ZERO);
    }
    for (; (code - ZERO) >>> 0 < 10; code = text[++at], extraDigits++) extra = 10 * extra + (code - ZERO);
    decimals = at - point - 1;
    if (decimals > MOST_DIGITS || extraDigits > MOST_EXTRA_DIGITS) return -1;
  }
  // Both operands are exact, so the division rounds only once and the result is correctly rounded.
  const size =
    extraDigits === 0
      ? whole / POWERS_OF_TEN[decimals]
      : longQuotient(whole, POWERS_OF_TEN[extraDigits], extra, POWERS_OF_TEN[decimals]);
  out[place] = sign * size;
  return size >= 0 && at - first <= 2 * MOST_DIGITS ? at : -1;
}

/** Computes (whole × shift + extra) / power in double-double arithmetic. Returns NaN if too near a rounding tie. */
function longQuotient(whole: number, shift: number, extra: number, power: number): number {
  const high = whole * shift;
  const quotient = high / power;
  const back = quotient * power;
  const rest = (high - back - productError(quotient, power, back) + (productError(whole, shift, high) + extra)) / power;
  const doubt = quotient * 2 ** -80;
  const rounded = quotient + (rest + doubt);
  return rounded === quotient + (rest - doubt) ? rounded : NaN;
}

/** Returns the exact rounding error of a product, using Dekker's split of each factor into halves. */
function productError(a: number, b: number, product: number): number {
  const aHigh = SPLITTER * a - (SPLITTER * a - a);
  const bHigh = SPLITTER * b - (SPLITTER * b - b);
  const aLow = a - aHigh;
  const bLow = b - bHigh;
  return aHigh * bHigh - product + aHigh * bLow + aLow * bHigh + aLow * bLow;
}
