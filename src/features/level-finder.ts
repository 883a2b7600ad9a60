// Recognises a category's levels in data that writes them differently from the training rows.

import { yesOrNo } from "../yes-no.js";

export const DECIMAL = /^(-?)0*(\d+?)(?:\.(\d*?)0*)?$/;
/** Longer text is no number that a spreadsheet has touched. */
export const LONGEST_NUMBER = 40;

/**
 * Gives a level's place in `levels`, or -1. Text that is not among them takes the only level that it can stand for:
 * one in another case, one whose zeros it has lost by passing through a number, or the same answer of yes or no.
 */
export function levelFinder(levels: string[]): (level: string) => number {
  const exact = new Map(levels.map((level, code) => [level, code]));
  const loose = new Map<string, number>();
  levels.forEach((level, code) => {
    const key = looseLevel(level);
    loose.set(key, loose.has(key) ? -1 : code);
  });
  const answers = levels.map(yesOrNo);
  const isQuestion = areAnswers(levels, answers);
  return (level) => {
    const code = exact.get(level) ?? loose.get(level.toLowerCase()) ?? -1;
    const answer = code < 0 && isQuestion ? yesOrNo(level) : undefined;
    return answer === undefined ? code : answers.indexOf(answer);
  };
}

/** What is left of a level once its case and its needless zeros are gone. */
export function looseLevel(level: string): string {
  return asNumber(level) ?? level.toLowerCase();
}

/** 007 as 7, and 1.50 as 1.5. */
function asNumber(level: string): string | undefined {
  const parts = level.length <= LONGEST_NUMBER ? DECIMAL.exec(level) : null;
  return parts ? parts[1] + parts[2] + (parts[3] ? `.${parts[3]}` : "") : undefined;
}

/** A yes, a no and perhaps an "unknown". Among grades 0, 1 and 2, or letters N, S, E and W, nothing means "no". */
function areAnswers(levels: string[], answers: (boolean | undefined)[]): boolean {
  const others = levels.filter((_, code) => answers[code] === undefined);
  return answers.includes(true) && answers.includes(false) && others.length <= 1 && !/^\d/.test(others[0] ?? "");
}
