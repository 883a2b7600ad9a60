// Rewrites Java's regular expressions for DuckDB's engine, RE2. Only the syntax that means the same in both is let through.

import { notAvailable } from "./values.js";

const TOKEN =
  /\\Q.*?\\E|\\[pP]\{\w*\}|\\[pP]\w|\\u[\da-fA-F]{4}|\\.|\[\^?\]?|&&|\(\?[a-zA-Z-]*[:)]|\(\?<[=!]|\(\?[=!>]|[*+?}]\+|./gsu;
const SAME_ESCAPE = /^\\([dDwWtnrfxQAzbB]|[^a-zA-Z\d]|[pP]\{?[LMNPSZC][a-z]?\}?$)/;
/** Java's names for classes of ASCII characters. RE2 writes them in lower case. */
const POSIX_CLASS = /^\\([pP])\{(Lower|Upper|ASCII|Alpha|Digit|Alnum|Punct|Graph|Print|Blank|Cntrl|XDigit|Space)\}$/;
const NOT_LINE_END = String.raw`[^\n\r\x{85}\x{2028}\x{2029}]`;

export function re2Of(java: string): string {
  const refuse = (what: string) =>
    notAvailable(`${what} in the regular expression '${java}'`, "Write the expression without it.");
  const hasFlag = (flag: string) => new RegExp(String.raw`\(\?[a-z]*${flag}`).test(java);
  // Java ignores the case of ASCII letters only.
  if (hasFlag("i") && /[^\0-\x7F]|\\[pPu]/.test(java)) throw refuse("(?i) beside letters that are not ASCII");
  let isInClass = false;
  return java.replace(TOKEN, (token) => {
    const [, letter = "", posix] = POSIX_CLASS.exec(token) ?? (/^\\s$/i.test(token) ? ["", token[1], "space"] : []);
    if (posix) {
      const named = `[:${/[A-Z]/.test(letter) ? "^" : ""}${posix.toLowerCase()}:]`;
      return isInClass ? named : `[${named}]`;
    }
    if (/^\\u./.test(token)) return `\\x{${token.slice(2)}}`;
    if (token.startsWith("\\") && !SAME_ESCAPE.test(token)) throw refuse(token);
    if (isInClass) {
      if (token === "&&" || token.startsWith("[")) throw refuse(`"${token}" inside a class`);
      isInClass = token !== "]";
    } else if (token.startsWith("[")) isInClass = true;
    else if (token === ".") return hasFlag("s") ? token : NOT_LINE_END;
    else if (/^\(\?(?![is]*[:)])|^.\+$/.test(token)) throw refuse(`"${token}"`);
    return token;
  });
}

/** The two engines step differently past a match of no characters, which matters where every match is sought. */
export function requireWidth(java: string): void {
  const isAtStartOnly = java.startsWith("^") && !java.includes("|");
  // Anchors and flags take no characters, and any class takes one, which JavaScript's engine can then judge.
  const skeleton = java.replace(TOKEN, (token) => {
    if (/^(\\[bBAz]|\(\?[is]*\))$/.test(token)) return "";
    return token.startsWith("\\") ? "x" : /^\(\?/.test(token) ? "(" : token;
  });
  if (isAtStartOnly || !matchesNothing(skeleton)) return;
  throw notAvailable(`The regular expression '${java}', which can match no characters,`, "Write + in place of *.");
}

function matchesNothing(source: string): boolean {
  try {
    return new RegExp(source).test("");
  } catch {
    return true;
  }
}

/** In Java's replacement, $1 is a group and a backslash makes the next character plain. RE2 writes the group as \1. */
export function replacementOf(java: string): string {
  return java.replace(/\$(\d)|\\(.)|\$/gs, (_, group?: string, plain?: string) => {
    if ((group ?? plain) === undefined) throw notAvailable(`"$" with no group's number in '${java}'`, "Write \\\\$.");
    return group === undefined && plain !== "\\" ? (plain ?? "") : `\\${group ?? plain}`;
  });
}
