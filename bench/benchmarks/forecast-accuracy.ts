// Forecasts of five competition sets, beside the published MASE of AutoTheta. Each series' last horizon is held back
// from `dropfit train`, and `dropfit forecast` is measured on it here.

import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { sum } from "../../src/numbers.js";
import type { Settings } from "../benchmark.js";
import { tableOf } from "../contest.js";
import { execute, ROOT } from "../processes.js";
import { SHARED_DATA } from "../workloads/real.js";

export interface CompetitionSet {
  name: string;
  horizon: number;
  season: number;
  publishedMase: Record<"seasonal_naive" | "auto_theta" | "tirex", number>;
}

export interface SetResult {
  mase: number;
  /** The share of true values within the 80% intervals. */
  coverage: number;
  seconds: number;
}

const FOLDER = join(SHARED_DATA, "forecasting");

export async function competitionSets(): Promise<CompetitionSet[]> {
  return JSON.parse(await readFile(join(FOLDER, "index.json"), "utf8")) as CompetitionSet[];
}

/** Each series' lines of `series,date,value`, oldest first. */
export async function linesOfSet({ name }: CompetitionSet): Promise<string[][]> {
  const series = new Map<string, string[]>();
  for (const line of gunzipSync(await readFile(join(FOLDER, `${name}.csv.gz`)))
    .toString()
    .trim()
    .split("\n")
    .slice(1)) {
    const key = line.slice(0, line.indexOf(","));
    series.set(key, [...(series.get(key) ?? []), line]);
  }
  return [...series.values()];
}

export const valueOf = (line: string) => Number(line.slice(line.lastIndexOf(",") + 1));

/** The mean over the series of their MASE. One that never changes from season to season has none. */
export function meanMase(all: number[][], forecasts: number[][], { horizon, season }: CompetitionSet): number {
  const mean = (values: number[]) => sum(values) / values.length;
  const scaled = all.map((values, at) => {
    const history = values.slice(0, -horizon);
    const scale = mean(history.slice(season).map((value, period) => Math.abs(value - history[period])));
    return mean(values.slice(-horizon).map((value, step) => Math.abs(value - forecasts[at][step]))) / scale;
  });
  return mean(scaled.filter(Number.isFinite));
}

async function forecastSet(
  { scratch, threads }: Pick<Settings, "scratch" | "threads">,
  set: CompetitionSet,
): Promise<SetResult> {
  const { name, horizon } = set;
  const series = await linesOfSet(set);
  const [data, store] = [join(scratch, `${name}.csv`), join(scratch, "models")];
  await writeFile(data, ["series,date,value", ...series.flatMap((lines) => lines.slice(0, -horizon)), ""].join("\n"));
  const dropfit = (...words: string[]) =>
    execute(process.execPath, [join(ROOT, "dist/src/bundles/dropfit.js"), ...words, "--store", store], {
      maxBuffer: Infinity,
    });
  const recipe = JSON.stringify({
    target: "value",
    forecast: { time: "date", series: "series", horizon },
    metric: "mase",
  });
  const start = performance.now();
  await dropfit("train", data, "--recipe", recipe, "--threads", String(threads));
  const seconds = (performance.now() - start) / 1000;

  const rows = (await dropfit("forecast", name)).stdout
    .trim()
    .split("\n")
    .slice(1)
    .map((line) => line.split(","));
  const answers = new Map(rows.map(([key, date, ...numbers]) => [`${key},${date}`, numbers.map(Number)]));
  const answerTo = (line: string) => answers.get(line.slice(0, line.lastIndexOf(","))) as number[];
  const held = series.map((lines) => lines.slice(-horizon));
  const covered = held
    .flat()
    .filter((line) => valueOf(line) >= answerTo(line)[1] && valueOf(line) <= answerTo(line)[2]);
  const forecasts = held.map((lines) => lines.map((line) => answerTo(line)[0]));
  const mase = meanMase(
    series.map((lines) => lines.map(valueOf)),
    forecasts,
    set,
  );
  return { mase, coverage: covered.length / held.flat().length, seconds };
}

/** A Markdown table, with a row for each set. */
export async function forecastAccuracy(settings: Settings): Promise<string> {
  const rows: [string, number[]][] = [];
  for (const set of await competitionSets()) {
    const { mase, coverage, seconds } = await forecastSet(settings, set);
    const { auto_theta, tirex, seasonal_naive } = set.publishedMase;
    rows.push([set.name, [mase, mase / auto_theta, mase / tirex, mase / seasonal_naive, coverage, seconds]]);
  }
  const means = rows[0][1].map((_, column) =>
    Math.exp(sum(rows.map(([, own]) => Math.log(own[column]))) / rows.length),
  );
  const headings = ["Set", "MASE", "Over AutoTheta", "Over TiRex", "Over seasonal naive", "80% coverage", "Seconds"];
  const lines = [...rows, ["Geometric mean", means] as const].map(([name, own]) => [
    name,
    ...own.map((value) => value.toFixed(3)),
  ]);
  return `### Forecasts of the last horizon\n\n${tableOf([headings, ...lines])}`;
}
