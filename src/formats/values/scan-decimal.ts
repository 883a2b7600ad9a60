// Reads the commonest kind of cell, such as -12.5, straight from the character codes of its file, with no string of its own.

type Codes = Uint8Array | Uint16Array;

const ZERO = 48;
const MINUS = 45;
/** A double holds these powers of ten, and whole numbers of fifteen digits, exactly. */
const POWERS = Float64Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));
const EXACT_BELOW = 1e15;
const MOST_INTEGER_DIGITS = 9;
const MOST_DIGITS = 22;
const MOST_EXTRA_DIGITS = 4;
const SPLITTER = 2 ** 27 + 1;

/**
 * Puts in `out[place]` the number at `start`, to the bit as `Number` reads it, and gives where it ends. Gives -1 unless
 * it is digits with perhaps a minus, and a fraction after the character code `mark`. Some character must follow it.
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
  const size = digits / POWERS[at > point ? at - point - 1 : 0];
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
  // Dividing one exact number by another rounds once, and so rightly.
  const size =
    extraDigits === 0 ? whole / POWERS[decimals] : longQuotient(whole, POWERS[extraDigits], extra, POWERS[decimals]);
  out[place] = sign * size;
  return size >= 0 && at - first <= 2 * MOST_DIGITS ? at : -1;
}

/** (whole × shift + extra) / power, worked out in two doubles. NaN where it is too near a tie to say how it rounds. */
function longQuotient(whole: number, shift: number, extra: number, power: number): number {
  const high = whole * shift;
  const quotient = high / power;
  const back = quotient * power;
  const rest = (high - back - productError(quotient, power, back) + (productError(whole, shift, high) + extra)) / power;
  const doubt = quotient * 2 ** -80;
  const rounded = quotient + (rest + doubt);
  return rounded === quotient + (rest - doubt) ? rounded : NaN;
}

/** What rounding took from a product, exactly, by Dekker's splitting of each factor into halves. */
function productError(a: number, b: number, product: number): number {
  const aHigh = SPLITTER * a - (SPLITTER * a - a);
  const bHigh = SPLITTER * b - (SPLITTER * b - b);
  const aLow = a - aHigh;
  const bLow = b - bHigh;
  return aHigh * bHigh - product + aHigh * bLow + aLow * bHigh + aLow * bLow;
}
