import { mkdtemp, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { openModels, type StoreOptions } from "../library/connect.js";
import { findDev } from "../local/connection.js";
import { formatCount } from "../numbers.js";
import type { Metric } from "../recipe/recipe.js";
import { reportPath } from "../registry/paths.js";
import type { RunRecord, TaskRecord } from "../registry/run-record.js";
import { complain, figure, print, printJson, table, warn } from "./terminal.js";

const SHOWN: Record<TaskRecord["kind"], Metric[]> = {
  classification: ["areaUnderROC", "areaUnderPR", "accuracy", "f1", "logLoss"],
  regression: ["rmse", "mae", "r2"],
};

/** Shows a finished run, apart from its error, which is the caller's to throw. */
export async function showRun(record: RunRecord, options: StoreOptions, json = false): Promise<void> {
  const report = async () => `Report: ${await reportLocation(record, options)}`;
  warn(record.warnings);
  if (json) printJson(record);
  else if (record.status === "succeeded") print(`${describeRun(record)}\n\n${await report()}`);
  else {
    if (record.error?.code === "NoRecipe") complain(`A recipe to start from:\n\n${record.suggestedRecipe ?? ""}`);
    if (record.profile) complain(await report());
  }
}

/** A browser cannot open a private blob, so that is given by a dev host's route, or else as a copy on this machine. */
async function reportLocation({ project, version }: RunRecord, options: StoreOptions): Promise<string> {
  const [models, path] = [await openModels(options), reportPath(project, version)];
  const location = models.describe(path);
  if (!/^https?:/.test(location)) return location;
  const dev = await findDev();
  const served = dev?.url && (await openModels({ settings: { AzureWebJobsStorage: dev.connectionString } }));
  if (served && served.describe(path) === location) {
    return `${dev.url}/api/runs/${encodeURIComponent(project)}/${version}/report`;
  }
  const report = await models.read(path);
  if (!report) return location;
  const copy = join(await mkdtemp(join(tmpdir(), "dropfit-report-")), `${version}.html`);
  await writeFile(copy, report.bytes);
  return copy;
}

/** A run that succeeded, for people: its rows, and a table of models for each task. */
export function describeRun({ project, version, rows, timings, tasks }: RunRecord): string {
  const [read, kept, train, test] = [rows.read, rows.kept, rows.train, rows.test].map(formatCount);
  return [
    `${project} ${version}, in ${timings.total.toFixed(1)} s`,
    `${read} rows read, ${kept} kept: ${train} to train, ${test} to test`,
    ...Object.entries(tasks).map(([name, task]) => `\n${describeTask(name, task)}`),
  ].join("\n");
}

function describeTask(name: string, task: TaskRecord): string {
  const metrics = [...new Set([task.metric, ...SHOWN[task.kind]])];
  const models = Object.entries(task.models).map(([model, { validation, metrics: values }]) => [
    `${model === task.best ? "*" : " "} ${model}`,
    figure(validation?.mean),
    ...metrics.map((metric) => figure(values[metric])),
  ]);
  const baseline = ["  (baseline)", "", ...metrics.map((metric) => figure(task.baseline[metric]))];
  return [
    `${name}: ${task.kind}. * is best by ${task.metric} in validation; the other figures are from the test rows.`,
    table(["  model", "validation", ...metrics], [...models, baseline]),
    `${task.promoted ? "Promoted" : "Not promoted"}. ${task.promotion.reason}`,
  ].join("\n");
}
