// Chooses the spans of time to aggregate over, and names them.

import { DAY_SECONDS } from "../../numbers.js";
import type { ColumnPair } from "../../table/schema.js";
import type { HistoryEvidence } from "./evidence.js";

const [MINUTE, HOUR] = [60, 3600];

/** The spans that people think in. */
const USUAL_SPANS = [
  1,
  10,
  ...[1, 10].map((minutes) => minutes * MINUTE),
  ...[1, 6].map((hours) => hours * HOUR),
  ...[1, 3, 7, 14, 30, 90, 180, 365, 730, 1825, 3650].map((days) => days * DAY_SECONDS),
];

/** There are more windows where the ages vary more, to keep each within this ratio of the next. */
const WINDOWS = { fewest: 4, most: 7, ratio: 5 };

/** The windows run in equal ratios from the age of the nearest rows to that of the median row, shortest first. */
export function windowsFor({ own }: ColumnPair, { ages }: HistoryEvidence, stated?: number[]): number[] {
  const isClock = own.type === "timestamp";
  if (stated) return [...new Set(stated)].map((span) => (isClock ? span * DAY_SECONDS : span)).sort((a, b) => a - b);
  const shortest = Math.min(ages.near, ages.latest);
  if (!(shortest > 0)) return [];
  const range = ages.median / shortest;
  const wanted = 1 + Math.ceil(Math.log(range) / Math.log(WINDOWS.ratio));
  const length = Math.min(Math.max(wanted, WINDOWS.fewest), WINDOWS.most);
  const spans = Array.from({ length }, (_, at) => {
    const span = shortest * range ** (at / (length - 1));
    return nearest(span, isClock ? USUAL_SPANS : roundNumbersAround(span));
  });
  return [...new Set(spans)];
}

/** Such as "30 days", "hour", or "5 units of week". */
export function describeWindow(window: number, { theirs }: ColumnPair): string {
  if (theirs.type !== "timestamp") return `${window} ${window === 1 ? "unit" : "units"} of ${theirs.name}`;
  const units = Object.entries({ day: DAY_SECONDS, hour: HOUR, minute: MINUTE });
  const [unit, seconds] = units.find(([, own]) => window % own === 0) ?? ["second", 1];
  return window === seconds ? unit : `${window / seconds} ${unit}s`;
}

function roundNumbersAround(span: number): number[] {
  return [1, 2, 5, 10].map((digits) => Number(`${digits}e${Math.floor(Math.log10(span))}`));
}

function nearest(span: number, choices: number[]): number {
  const gap = (choice: number) => Math.abs(Math.log(choice / span));
  return choices.reduce((best, choice) => (gap(choice) < gap(best) ? choice : best));
}
