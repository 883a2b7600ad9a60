// The default models' error on tables of the AutoML Benchmark, beside AutoGluon's published one. Row i is in fold i mod 5.

import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { train } from "../../src/index.js";
import { sum } from "../../src/numbers.js";
import { EFFORTS, type Effort } from "../../src/recipe/recipe.js";
import type { Settings } from "../benchmark.js";
import { median, tableOf } from "../contest.js";
import { SHARED_DATA } from "../workloads/real.js";

interface Table {
  name: string;
  target: string;
  metric: "auc" | "logloss" | "rmse";
  autogluon: number;
  /** The figure of the release that format 1 belongs to. */
  dropfit5101584: number;
}

export interface AccuracyOptions {
  efforts?: Effort[];
  tables?: string[];
  folds: number;
}

const FOLDS = 5;
const METRICS = { auc: "areaUnderROC", logloss: "logLoss", rmse: "rmse" } as const;

/** Yields a Markdown table for each effort. */
export async function* accuracy(
  settings: Settings,
  { efforts = [...EFFORTS], tables: only, folds }: AccuracyOptions,
): AsyncGenerator<string> {
  const all = JSON.parse(await readFile(join(SHARED_DATA, "automl/index.json"), "utf8")) as Table[];
  const tables = all.filter(({ name }) => only?.includes(name) ?? true);
  for (const effort of efforts) {
    const rows: { table: Table; error: number; ratios: number[]; seconds: number }[] = [];
    for (const table of tables) {
      const runs = [];
      for (let fold = 0; fold < folds; fold++) runs.push(await runFold(settings, table, fold, effort));
      const error = sum(runs.map((run) => run.error)) / folds;
      const ratios = [table.autogluon, table.dropfit5101584].map((figure) => error / errorOf(table, figure));
      rows.push({ table, error, ratios, seconds: median(runs.map((run) => run.seconds)) });
    }
    const medians = [0, 1].map((peer) => median(rows.map(({ ratios }) => ratios[peer])).toFixed(3));
    yield `### effort: ${effort}, ${folds} of ${FOLDS} folds\n\n${tableOf([
      ["Table", "Error", "Over AutoGluon's", "Over 0.1.0's", "Seconds"],
      ...rows.map(({ table, error, ratios, seconds }) => [
        table.name,
        error.toPrecision(4),
        ...ratios.map((ratio) => ratio.toFixed(3)),
        seconds.toFixed(1),
      ]),
      ["Median", "", ...medians, median(rows.map(({ seconds }) => seconds)).toFixed(1)],
    ])}`;
  }
}

async function runFold({ scratch, threads }: Settings, table: Table, fold: number, effort: Effort) {
  const [header, ...lines] = (await readFile(join(SHARED_DATA, `automl/${table.name}.csv`), "utf8"))
    .trimEnd()
    .split("\n");
  const [data, test] = ["train.csv", "test.csv"].map((name) => join(scratch, name));
  for (const path of [data, test]) {
    await writeFile(
      path,
      [header, ...lines.filter((_, row) => (row % FOLDS === fold) === (path === test)), ""].join("\n"),
    );
  }
  const start = performance.now();
  const project = `${table.name}-${effort}-${fold}`;
  const { tasks } = await train(data, {
    target: table.target,
    test,
    effort,
    threads,
    project,
    store: join(scratch, "models"),
    settings: {},
  });
  const [{ best, models }] = Object.values(tasks);
  return {
    error: errorOf(table, models[best].metrics[METRICS[table.metric]] ?? NaN),
    seconds: (performance.now() - start) / 1000,
  };
}

function errorOf({ metric }: Table, figure: number): number {
  return metric === "auc" ? 1 - figure : figure;
}
