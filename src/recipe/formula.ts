// R model formulas, as Spark's RFormula reads them. From the tightest binding to the loosest:
//   (a + b)^2   every interaction of up to two of these
//   a:b         the interaction
//   a * b       a + b + a:b
//   + and -     add and remove terms; `- 1` and `+ 0` remove the intercept
// A lone `.` is every column but the target. A name with other signs in it goes in backticks.

import { DropfitError } from "../errors.js";
import { limitExceeded, LIMITS } from "../limits.js";
import { matchName, noSuchColumn } from "../names.js";

export interface ExpandedFormula {
  target: string;
  /** The columns multiplied in each term. */
  terms: string[][];
  intercept: boolean;
}

interface Terms {
  terms: string[][];
  /** Absent where the formula does not say. */
  intercept?: boolean;
}

const TOKEN = /`[^`]+`|"[^"]+"|[\p{L}\p{M}\p{N}_.]+|\S/gu;
const NAME = /^(?:[`"].|[\p{L}\p{M}\p{N}_.])/su;

/** The name before the `~`, as written. */
export function targetOfFormula(formula: string): string | undefined {
  const [name, tilde] = formula.match(TOKEN) ?? [];
  return tilde === "~" && name !== undefined && NAME.test(name) ? unquote(name) : undefined;
}

/** Fails with `BadFormula`, naming every unknown column at once. */
export function expandFormula(formula: string, columns: string[]): ExpandedFormula {
  const refuse = (why: string) => new DropfitError("BadFormula", `In the formula "${formula}": ${why}`);
  const unknown = new Set<string>();
  const resolve = (name: string) => {
    const column = matchName(name, columns);
    if (column === undefined) unknown.add(noSuchColumn(name, columns));
    return column ?? name;
  };

  const written = targetOfFormula(formula);
  if (written === undefined) throw refuse("It must start with the target and a ~, as in tipped ~ fare + distance.");
  const target = resolve(written);
  const tokens = (formula.match(TOKEN) ?? []).slice(2);
  const others = columns.filter((column) => column !== target);
  const { terms, intercept = true } = parseTerms(tokens, others, resolve, refuse);

  if (unknown.size > 0) throw refuse([...unknown].join(" "));
  if (terms.some((term) => term.includes(target))) throw refuse(`The target "${target}" cannot be a feature too.`);
  if (terms.length === 0) throw refuse("No term is left. Name at least one column after the ~.");
  return { target, terms, intercept };
}

function parseTerms(
  tokens: string[],
  others: string[],
  resolve: (name: string) => string,
  refuse: (why: string) => Error,
): Terms {
  let next = 0;
  const take = (sign: string) => tokens[next] === sign && ++next > 0;
  const unexpected = (wanted: string) =>
    refuse(`Expected ${wanted}, but found ${next < tokens.length ? `"${tokens[next]}"` : "the end"}.`);

  function sum(depth: number): Terms {
    if (depth > LIMITS.recipeDepth) throw limitExceeded("recipeDepth", "A formula nests too deeply.", "Simplify it.");
    let left = tokens[next] === "-" ? { terms: [] } : product(depth);
    for (;;) {
      if (take("+")) left = add(left, product(depth));
      else if (take("-")) left = subtract(left, product(depth));
      else return left;
    }
  }

  function product(depth: number): Terms {
    let left = interaction(depth);
    while (take("*")) left = cross(left, interaction(depth));
    return left;
  }

  function interaction(depth: number): Terms {
    let left = power(depth);
    while (take(":")) left = interact(left, power(depth));
    return left;
  }

  function power(depth: number): Terms {
    const base = atom(depth);
    if (!take("^")) return base;
    if (!/^[1-9]\d*$/.test(tokens[next] ?? "")) throw unexpected("a whole number after ^");
    const degree = Math.min(Number(tokens[next++]), base.terms.length);
    let result = base;
    for (let reached = 1; reached < degree; reached++) result = add(result, interact(result, base));
    return result;
  }

  function atom(depth: number): Terms {
    if (take("(")) {
      const inner = sum(depth + 1);
      if (!take(")")) throw unexpected('")"');
      return inner;
    }
    if (take("0")) return { terms: [], intercept: false };
    if (take("1")) return { terms: [], intercept: true };
    if (take(".")) return { terms: others.map((column) => [column]) };
    if (!NAME.test(tokens[next] ?? "")) throw unexpected("a column");
    const name = unquote(tokens[next++]);
    if (tokens[next] === "(") throw refuse(`Functions such as ${name}() belong under \`derive\`, as SQL.`);
    return { terms: [[resolve(name)]] };
  }

  const terms = sum(0);
  if (next < tokens.length) throw unexpected("+ - : * or ^ (a name with spaces or signs goes in `backticks`)");
  return terms;
}

function add(left: Terms, right: Terms): Terms {
  return { terms: distinct([...left.terms, ...right.terms]), intercept: right.intercept ?? left.intercept };
}

function subtract(left: Terms, right: Terms): Terms {
  const removed = new Set(right.terms.map(keyOf));
  const intercept = right.intercept === undefined ? left.intercept : !right.intercept;
  return { terms: left.terms.filter((term) => !removed.has(keyOf(term))), intercept };
}

function interact(left: Terms, right: Terms): Terms {
  let terms: string[][] = [];
  for (const term of left.terms) {
    terms = distinct([...terms, ...right.terms.map((other) => [...new Set([...term, ...other])])]);
  }
  return { terms };
}

function cross(left: Terms, right: Terms): Terms {
  return add(add(left, right), interact(left, right));
}

function distinct(terms: string[][]): string[][] {
  const seen = new Set<string>();
  const kept = terms.filter((term) => seen.size < seen.add(keyOf(term)).size);
  if (kept.length <= LIMITS.columns) return kept;
  throw limitExceeded("columns", "A formula expands to too many terms.", "Cross fewer columns.");
}

/** a:b and b:a are one term. */
function keyOf(term: string[]): string {
  return JSON.stringify(term.toSorted());
}

function unquote(token: string): string {
  return /^[`"]/.test(token) ? token.slice(1, -1) : token;
}
