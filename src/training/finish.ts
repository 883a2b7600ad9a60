// The finish stage: saves the models, decides on promotion, and writes the report.

import { MODEL_FORMAT_VERSION, type Model } from "../model/model.js";
import { serializeModel } from "../model/serialize.js";
import type { Recipe } from "../recipe/recipe.js";
import { modelPath } from "../registry/paths.js";
import type { RunRecord, TaskRecord } from "../registry/run-record.js";
import { recordTrainingRows } from "../registry/training-rows.js";
import type { TaskSummary } from "../search/summary.js";
import type { ColumnProfile } from "../table/profile/column-profile.js";
import type { ColumnSchema } from "../table/schema.js";
import type { PlannedTask } from "./assemble.js";
import { concluded, publish } from "./conclude.js";
import { decidePromotion } from "./promotion/decision.js";
import type { TestRows } from "./promotion/unseen-rows.js";
import { timed, type Run } from "./run.js";
import { withTestRows } from "./test-rows.js";
import type { TrainingData } from "./training-data.js";

/**
 * Saves the models, lets each task's best challenge its champion, and writes the report. `summaries` are in the order
 * of the tasks. Resolves to the final record, for the caller to store. Safe to repeat.
 */
export async function finish(run: Run, training: TrainingData, summaries: TaskSummary[]): Promise<RunRecord> {
  await timed(run, "finish", () =>
    withTestRows(run, training.test, (test) => saveAndPromote(run, training, summaries, test)),
  );
  const record = concluded(run.record);
  await publish({ ...run, record }, training.charts);
  return record;
}

async function saveAndPromote(
  run: Run,
  training: TrainingData,
  summaries: TaskSummary[],
  test: () => Promise<TestRows>,
): Promise<void> {
  const { record, models: store } = run;
  const { recipe, tasks } = training;
  const best: Model[] = [];
  for (const [at, task] of tasks.entries()) {
    for (const model of modelsOf(run, recipe, task, summaries[at])) {
      const path = modelPath(model.project, model.version, model.task, model.name);
      await store.writeIf(path, serializeModel(model), undefined, { contentType: "application/json" });
      if (model.name === summaries[at].result.best) best.push(model);
    }
  }
  await recordTrainingRows(store, record, {
    ids: training.trainIds,
    scheme: training.trainScheme,
    frame: training.data.train,
    best,
  });

  const results: [string, TaskRecord][] = [];
  for (const [at, model] of best.entries()) {
    const { result, warnings } = summaries[at];
    const isNoBetterThanBaseline = warnings.some(({ code }) => code === "NoBetterThanBaseline");
    const challenge = { model, metric: result.metric, policy: recipe.promote, isNoBetterThanBaseline, test };
    const promotion = await decidePromotion(store, challenge);
    const inputs = model.inputs.columns.map((column) => inputOf(column, record.profile));
    results.push([model.task, { ...result, promoted: promotion.promoted, promotion, inputs }]);
  }
  record.tasks = Object.fromEntries(results);
  const warnings = [...record.warnings, ...summaries.flatMap((summary) => summary.warnings)];
  record.warnings = [...new Map(warnings.map((warning) => [warning.message, warning])).values()];
}

function modelsOf({ record }: Run, { read }: Recipe, task: PlannedTask, { result, models }: TaskSummary): Model[] {
  const { plan, ...lineage } = task;
  const { project, version } = record;
  return Object.entries(models).map(([name, fitted]) => {
    const { type, params } = result.models[name];
    const identity = { formatVersion: MODEL_FORMAT_VERSION, project, version, task: plan.name, name };
    return { ...identity, type, params, read, ...lineage, ...fitted };
  });
}

/** The example is the column's median, or else its commonest value. */
function inputOf({ name, type }: ColumnSchema, profile: ColumnProfile[] = []): TaskRecord["inputs"][number] {
  const column = profile.find((own) => own.name === name && own.type === type);
  const median = column?.quantiles?.at(column.quantiles.length / 2);
  if (median === undefined) return { name, type, example: column?.top?.at(0)?.value ?? null };
  return { name, type, example: type === "timestamp" ? new Date(1000 * median).toISOString().slice(0, 19) : median };
}
