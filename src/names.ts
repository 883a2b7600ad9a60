// Matching the names that users write to those that exist, and suggesting the nearest.

import { distance } from "fastest-levenshtein";

/** What the names of our own columns start with. No user's column may. */
export const HIDDEN = "__dropfit";

/** The form in which two spellings of a column's name compare equal. */
export function looseName(name: string): string {
  return name.normalize("NFC").toLowerCase().replace(/[\s_]/g, "");
}

/** The exact name, else the only one that differs just in case, spaces and underscores. */
export function matchName(wanted: string, names: readonly string[]): string | undefined {
  if (names.includes(wanted)) return wanted;
  const loose = looseName(wanted);
  const matches = names.filter((name) => looseName(name) === loose);
  return matches.length === 1 ? matches[0] : undefined;
}

const MOST_CHOICES_LISTED = 12;
const LONGEST_COMPARED = 200;

/** A sentence that offers the nearest valid name, or lists the choices when none is near. */
export function suggestName(wanted: string, names: readonly string[]): string {
  if (names.length === 0) return "There are none to choose from.";
  const loose = looseName(wanted).slice(0, LONGEST_COMPARED);
  const distances = names.map((name) => distance(loose, looseName(name).slice(0, LONGEST_COMPARED)));
  const least = distances.reduce((a, b) => Math.min(a, b));
  if (least <= Math.max(2, loose.length / 2)) return `Did you mean "${names[distances.indexOf(least)]}"?`;
  const unlisted = names.length - MOST_CHOICES_LISTED;
  return `Choose from ${names.slice(0, MOST_CHOICES_LISTED).join(", ")}${unlisted > 0 ? ` and ${unlisted} more` : ""}.`;
}

export function noSuchColumn(name: string, names: string[]): string {
  return `There is no column "${name}". ${suggestName(name, names)}`;
}

export function isSameColumn(a: string | undefined, b: string | undefined): boolean {
  return a !== undefined && b !== undefined && looseName(a) === looseName(b);
}

export function quoteForShell(word: string): string {
  return /^[\w./:-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}
