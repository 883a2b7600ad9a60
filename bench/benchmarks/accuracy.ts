// The default models' error on tables of the AutoML Benchmark, beside AutoGluon's published one. Row i is in fold i mod 5.

import { readFile, rm, stat, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { sum } from "../../src/numbers.js";
import { EFFORTS, type Effort } from "../../src/recipe/recipe.js";
import type { RunRecord } from "../../src/registry/run-record.js";
import type { Settings } from "../benchmark.js";
import { median, tableOf } from "../contest.js";
import { execute, ROOT } from "../processes.js";
import { SHARED_DATA } from "../workloads/real.js";

interface Table {
  name: string;
  target: string;
  metric: "auc" | "logloss" | "rmse";
  /** Absent where AutoGluon has published no score. */
  autogluon?: number;
  folder: string;
}

export interface AccuracyOptions {
  efforts?: Effort[];
  tables?: string[];
  folds: number;
  /** A built checkout of another release, whose default search runs beside ours. */
  release?: string;
}

interface Entrant {
  name: string;
  checkout: string;
  flags: string[];
}

interface Outcome {
  error: number;
  seconds: number;
  megabytes: number;
}

const FOLDS = 5;
const FOLDERS = ["automl", "automl-more"];
const METRICS = { auc: "areaUnderROC", logloss: "logLoss", rmse: "rmse" } as const;

/** Markdown tables of the error, of the seconds of a whole `dropfit train`, and of the best model's size. */
export async function accuracy(settings: Settings, options: AccuracyOptions): Promise<string> {
  const { efforts = [...EFFORTS], folds, release } = options;
  const all = (await Promise.all(FOLDERS.map(tablesIn))).flat();
  const tables = all.filter(({ name }) => options.tables?.includes(name) ?? true);
  const entrants: Entrant[] = [
    ...(release ? [{ name: "release", checkout: release, flags: [] }] : []),
    ...efforts.map((effort) => ({ name: effort, checkout: ROOT, flags: ["--effort", effort] })),
  ];
  const outcomes: Outcome[][] = [];
  for (const table of tables) {
    const own = await runTable(settings, table, folds, entrants);
    outcomes.push(own);
    console.error(`${table.name}: ${own.map(({ error }) => error.toPrecision(4)).join(", ")}`);
  }

  const section = (title: string, digits: number, valueOf: (own: Outcome, table: number) => number) => {
    const values = outcomes.map((row, table) => row.map((own) => valueOf(own, table)));
    const medians = entrants.map((_, entrant) => median(values.map((row) => row[entrant]).filter(Number.isFinite)));
    const rows = [...values, medians].map((row, at) => [
      tables.at(at)?.name ?? "Median",
      ...row.map((value) => (Number.isFinite(value) ? value.toFixed(digits) : "")),
    ]);
    return `### ${title}\n\n${tableOf([["Table", ...entrants.map(({ name }) => name)], ...rows])}`;
  };
  return [
    section(`Error over AutoGluon's, ${folds} of ${FOLDS} folds`, 3, ({ error }, table) => {
      return error / errorOf(tables[table], tables[table].autogluon ?? NaN);
    }),
    section("Error", 4, ({ error }) => error),
    section("Median seconds", 1, ({ seconds }) => seconds),
    section("Most megabytes", 1, ({ megabytes }) => megabytes),
    ...(release ? [section("Time over the release's", 2, (own, at) => own.seconds / outcomes[at][0].seconds)] : []),
  ].join("\n\n");
}

async function tablesIn(folder: string): Promise<Table[]> {
  const tables = JSON.parse(await readFile(join(SHARED_DATA, folder, "index.json"), "utf8")) as Table[];
  return tables.map((table) => ({ ...table, folder }));
}

/** Each entrant's mean error and median time. They take turns on each fold. */
async function runTable(settings: Settings, table: Table, folds: number, entrants: Entrant[]): Promise<Outcome[]> {
  const text = await readFile(join(SHARED_DATA, table.folder, `${table.name}.csv`), "utf8");
  const [header, ...lines] = text.trimEnd().split("\n");
  const runs = entrants.map((): Outcome[] => []);
  for (let fold = 0; fold < folds; fold++) {
    for (const side of ["train", "test"]) {
      const own = lines.filter((_, row) => (row % FOLDS === fold) === (side === "test"));
      await writeFile(join(settings.scratch, `${side}.csv`), [header, ...own, ""].join("\n"));
    }
    for (const [at, entrant] of entrants.entries()) runs[at].push(await runFold(settings, table, entrant));
  }
  return runs.map((own) => ({
    error: sum(own.map(({ error }) => error)) / folds,
    seconds: median(own.map(({ seconds }) => seconds)),
    megabytes: Math.max(...own.map(({ megabytes }) => megabytes)),
  }));
}

async function runFold({ scratch, threads }: Settings, table: Table, { checkout, flags }: Entrant): Promise<Outcome> {
  const [data, test, store] = ["train.csv", "test.csv", "models"].map((name) => join(scratch, name));
  const command = [join(checkout, "dist/src/bundles/dropfit.js"), "train", data, "--test", test, "--store", store];
  const start = performance.now();
  const { stdout } = await execute(
    process.execPath,
    [...command, "--target", table.target, "--threads", String(threads), "--json", ...flags],
    { maxBuffer: Infinity },
  );
  const seconds = (performance.now() - start) / 1000;
  const { project, version, tasks } = JSON.parse(stdout) as RunRecord;
  const [[task, { best, models }]] = Object.entries(tasks);
  const { size } = await stat(join(store, project, version, task, `${best}.json`));
  await rm(store, { recursive: true });
  return { error: errorOf(table, models[best].metrics[METRICS[table.metric]] ?? NaN), seconds, megabytes: size / 1e6 };
}

function errorOf({ metric }: Table, figure: number): number {
  return metric === "auc" ? 1 - figure : figure;
}
