import { formatBytes } from "../src/numbers.js";
import type { Contest, Measurement, Missing } from "./benchmark.js";

/** Contenders take turns, so that a busy spell of the machine falls on all of them. Returns a Markdown table. */
export async function holdContest({ title, contenders }: Contest, runs: number): Promise<string> {
  const results = contenders.map((): (Measurement | Missing)[] => []);
  for (let run = 0; run < runs; run++) {
    for (const [index, contender] of contenders.entries()) results[index].push(await contender.measure());
  }
  const measured = results.map((own) => own.filter((result) => "seconds" in result));
  const rows = contenders.map(({ name }, index) => {
    const absence = results[index].find((result) => "missing" in result);
    return [name, ...(absence ? [`missing: ${absence.missing}`, "", "", ""] : cellsOf(measured[index], measured[0]))];
  });
  const header = ["", "Seconds", `${contenders[0].name} / this`, "Quality", "Peak memory"];
  const notes = contenders.flatMap(({ name }, index) => {
    const note = measured[index].at(-1)?.note;
    return note ? [`\n- ${name}, last run: ${note}`] : [];
  });
  return `### ${title}\n\n${tableOf([header, ...rows])}\n${notes.join("")}`.trimEnd();
}

function cellsOf(own: Measurement[], first: Measurement[]): string[] {
  const { quality } = own[0];
  const times = own.map(({ seconds }) => seconds);
  const ratios = times.map((seconds, run) => (first.at(run)?.seconds ?? NaN) / seconds);
  const ratio = printedMedian(first) / printedMedian(own);
  const peaks = own.flatMap(({ peakBytes }) => peakBytes ?? []);
  return [
    withRange(printedMedian(own), times, (seconds) => seconds.toPrecision(3)),
    own === first ? "" : withRange(ratio, ratios, (value) => `${value.toPrecision(value < 1 ? 2 : 3)}x`),
    quality ? `${quality.metric} ${quality.value.toFixed(4)}` : "",
    peaks.length > 0 ? formatBytes(median(peaks)) : "",
  ];
}

/** Rounded as it is printed, so that a ratio agrees with the times beside it. */
function printedMedian(runs: Measurement[]): number {
  return Number(median(runs.map(({ seconds }) => seconds)).toPrecision(3));
}

function withRange(middle: number, all: number[], show: (value: number) => string): string {
  const [least, most] = [Math.min(...all), Math.max(...all)].map(show);
  return least === most ? show(middle) : `${show(middle)} (${least} to ${most})`;
}

export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export function tableOf([header, ...rows]: string[][]): string {
  const widths = header.map((_, column) => Math.max(...[header, ...rows].map((row) => row[column].length)));
  return [header, widths.map((width) => "-".repeat(width)), ...rows]
    .map((row) => `| ${row.map((cell, column) => cell.padEnd(widths[column])).join(" | ")} |`)
    .join("\n");
}
