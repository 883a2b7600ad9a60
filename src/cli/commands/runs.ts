import { openModels, type StoreOptions } from "../../library/connect.js";
import { cancel, listProjects, listRuns, promote, type PromoteOptions } from "../../library/runs.js";
import { formatCount } from "../../numbers.js";
import { readAliases } from "../../registry/aliases.js";
import type { RunSummary } from "../../registry/runs.js";
import { complain, figure, print, printJson, table } from "../terminal.js";

export async function runsCommand(only: string | undefined, options: StoreOptions & { json?: boolean }): Promise<void> {
  const models = await openModels(options);
  const runs = [];
  for (const project of only === undefined ? await listProjects(options) : [only]) {
    const { champions } = await readAliases(models, project);
    for (const run of await listRuns(project, options)) {
      const championOf = [...champions].filter(([, { version }]) => version === run.version).map(([task]) => task);
      runs.push({ project, ...run, championOf });
    }
  }
  if (options.json) return printJson({ runs });
  if (runs.length === 0) return complain(`There are no runs in ${models.describe(only ?? "")}.`);
  // Which store this is depends on the environment, and on whether `dropfit dev` is running.
  complain(`Runs in ${models.describe(only ?? "")}:`);
  const rows = runs.map((run) => [run.project, run.version, run.status, formatCount(run.rows.kept), outcomeOf(run)]);
  print(table(["project", "version", "status", "rows", "result"], rows));
}

export async function promoteCommand(name: string, version: string, options: PromoteOptions): Promise<void> {
  const { project, task, model, previous, pinned } = await promote(name, version, options);
  const before = previous === version ? ", as it was already" : previous ? `, in place of ${previous}` : "";
  print(`The champion of ${project}/${task} is ${model} from ${version}${before}.${pinned ? " It is pinned." : ""}`);
}

export async function cancelCommand(project: string, version: string): Promise<void> {
  await cancel(project, version);
  print(`Cancelled run ${version} of ${project}.`);
}

function outcomeOf({ error, progress, warnings, tasks, championOf }: RunSummary & { championOf: string[] }): string {
  if (error) return `${error.code}: ${error.message.split("\n")[0].slice(0, 80)}`;
  if (progress) return `${progress.stage} ${progress.done}/${progress.total}`;
  const results = Object.entries(tasks).map(([task, { best, metric, score }]) => {
    return `${task}: ${best}, ${metric} ${figure(score)}${championOf.includes(task) ? " (champion)" : ""}`;
  });
  return [...new Set(warnings.map(({ code }) => `Serious: ${code}`)), ...results].join("; ");
}
