// Splits the kept rows, plans each task with its champion in mind, and gathers the report's charts.

import { DropfitError } from "../../errors.js";
import { findCells } from "../../formats/find-cells.js";
import { cellError } from "../../formats/rows/scan-rows.js";
import { isSameColumn } from "../../names.js";
import type { RunRecord } from "../../registry/run-record.js";
import { gatherDataCharts } from "../../report/data-section.js";
import { checkTestRows, type TaskPlan } from "../../search/plan.js";
import { rowIdScheme } from "../../table/hashing/row-ids.js";
import { shownProfile } from "../../table/profile/shown.js";
import { thinRows } from "../../table/split/sample.js";
import type { Workspace } from "../../table/workspace.js";
import { isOddTarget } from "../../task/odd-targets.js";
import { storedWarnings, warning, type Warning } from "../../warnings.js";
import { canStayInSql } from "../capacity.js";
import { blamingWhere, noRows, skippedWarnings } from "../prepare/lost-rows.js";
import { sampleCounts, samplingWarning, weightSql } from "../prepare/sampling.js";
import { readChampions, type Champions } from "../promotion/champion.js";
import type { Run } from "../run.js";
import { divideRows, type Source } from "../split/divide-rows.js";
import type { HonestSplit } from "../split/honest-split.js";
import { hasSplitKeys } from "../split/split-keys.js";
import { spillTestRows } from "../split/test-rows.js";
import { requireMemoryForClasses } from "./class-memory.js";
import { withScales } from "./column-scales.js";
import { planWithChampion, type RowsToPlanOn } from "./plan-task.js";
import { describedColumns, privateColumns } from "./private-columns.js";
import type { PlannedTask, TrainingData } from "./training-data.js";

const MOST_LINES_NAMED = 10;

/** Builds the data for fitting. The test rows of a large table are spilled to the scratch folder. */
export async function assemble(
  run: Run,
  ws: Workspace,
  source: Source,
  scratchFolder: () => Promise<string>,
): Promise<TrainingData> {
  const { record } = run;
  const { plan, table, testFile } = source;
  const { sampling } = plan;
  recordCounts(record, source);
  if (table.rowCount === 0) throw noRows(table.counts);
  const champions = await readChampions(
    run.models,
    record.project,
    plan.recipe.tasks.map(({ name }) => name),
  );
  const rows = await divideRows(ws, source, champions);
  const { recipe, frames, trainIds } = rows;
  const { time, group } = recipe.split;
  const unused = testFile ? 0 : table.rowCount - frames.train.rowCount - frames.test.rowCount;
  record.rows = {
    ...record.rows,
    train: frames.train.rowCount,
    test: frames.test.rowCount,
    ...(unused > 0 && { unused }),
  };
  record.profile = shownProfile(rows.profile);
  if (hasSplitKeys(recipe.split)) record.split = { time, group };
  record.warnings.push(...rows.warnings);

  const trainScheme = rowIdScheme(plan.schema.columns);
  const viewed = { workspace: ws, view: rows.test, scheme: testFile ? rowIdScheme(testFile.rawColumns) : trainScheme };
  const canStay =
    table.parts !== undefined || canStayInSql(run, plan.bytesPerRow.sql, table.rowCount + (testFile?.rowCount ?? 0));
  // The view takes the workspace's own connection, so it is made before the planning starts.
  if (!canStay) await rows.test();
  const waiting = canStay ? viewed : spillTestRows(viewed, await scratchFolder());
  const planning = planTasks(run, ws, { ...source, plan: { ...plan, recipe } }, rows, champions);
  // Both are awaited, so that neither is still running when a failure of the other closes the workspace.
  await Promise.allSettled([planning, waiting]);
  return {
    ...(await planning),
    recipe,
    isSplitInferred: hasSplitKeys(recipe.split) && !hasSplitKeys(plan.recipe.split),
    frames,
    trainIds,
    trainScheme,
    digest: (sampling ?? rows).digest,
    test: await waiting,
    testOrigins: rows.testOrigins,
    related: plan.related?.relations.map(({ table }) => table),
    latestTime: sampling?.latestTime,
    sharding: sampling && sampling.shards > 1 ? sampling : undefined,
  };
}

/** Records the row counts early, so that a run that fails later still reports them. */
export function recordCounts(record: RunRecord, { plan, table, testFile }: Omit<Source, "files">): void {
  const { recipe, schema, selection, sampling } = plan;
  const { read, skipped, kept, removed } = table.counts;
  const sample = sampling && sampleCounts(sampling);
  record.rows = { read, skipped, kept, removed, ...(sample && { sample }), train: 0, test: 0 };
  record.warnings.push(
    ...(sample ? [samplingWarning(sample, table.rowCount)] : []),
    ...storedWarnings(schema.warnings, privateColumns(recipe, selection.columns)),
    ...selection.warnings,
    ...skippedWarnings(skipped + (testFile?.counts.skipped ?? 0)),
  );
}

async function planTasks(
  run: Run,
  ws: Workspace,
  source: Source,
  rows: RowsToPlanOn & Pick<HonestSplit, "optimism">,
  champions: Champions,
): Promise<Pick<TrainingData, "tasks" | "charts" | "chartedRows">> {
  const { record } = run;
  const { table, testFile } = source;
  const { recipe, schema, selection, sampling } = source.plan;
  const { profile, frames } = rows;
  const tasks: PlannedTask[] = [];
  for (const task of recipe.tasks) {
    const planned = await blamingWhere(table.counts, () =>
      planWithChampion(task, source.plan, rows, champions.get(task.name)),
    ).catch((error: unknown) => {
      throw withPlaceOfStray(error, task.target, schema.warnings);
    });
    const { plan } = planned;
    requireMemoryForClasses(run, plan.target, frames.train.rowCount + frames.test.rowCount, recipe.sample.fraction);
    if (testFile) checkTestRows(plan, frames.test);
    plan.optimism = rows.optimism.get(task.name);
    plan.warnings = await withLinesOfOddTargets(source, plan);
    tasks.push({
      ...planned,
      inputs: withScales(planned.inputs, profile),
      outcome: withScales(planned.outcome, profile),
      weight: planned.weight && { ...planned.weight, plan: withScales(planned.weight.plan, profile) },
    });
  }
  if (!testFile && recipe.split.train < 1 && frames.test.rowCount === 0) record.warnings.push(NO_TEST_ROWS);

  const hidden = privateColumns(
    recipe,
    selection.columns,
    tasks.map(({ plan }) => plan),
  );
  record.profile = shownProfile(profile, describedColumns(tasks, hidden));
  // Charts count rows, so they get no more than their share of a rare class.
  const weight = weightSql(sampling);
  const charted = weight ? await thinRows(ws, table, weight) : table;
  const charts = await gatherDataCharts(ws, charted, { profile, charts: recipe.charts, targets: [], hidden });
  record.warnings.push(...charts.warnings);
  return { tasks, charts, chartedRows: charted.rowCount };
}

const NO_TEST_ROWS: Warning = warning(
  "NoTestRows",
  "Each row is drawn for the test by chance, and of so few none was. Only the validation figures judge the models. Add rows.",
);

/** Adds the file and line of the stray word that made the target a text column, taken from the reader's warning. */
function withPlaceOfStray(error: unknown, target: string, fromReading: Warning[]): unknown {
  if (!(error instanceof DropfitError && error.code === "WrongType")) return error;
  const { file, line, column } =
    fromReading.find((own) => own.code === "ColumnIsText" && isSameColumn(own.column, target)) ?? {};
  return file && line && column
    ? cellError(error.code, { file, line, column, ...error.remedies }, error.message)
    : error;
}

/** The task's warnings, with the lines of the rows that were left out for their target. */
async function withLinesOfOddTargets({ plan, files }: Source, { setup, warnings }: TaskPlan) {
  const odd = warnings.find(({ code }) => code === "WildTarget" || code === "StrayLabel");
  if (!odd) return warnings;
  const most = Math.min(odd.rows ?? 1, MOST_LINES_NAMED);
  const found = await findCells(files, plan, setup.target.name, (cell) => isOddTarget(setup, cell), most);
  if (!found) return warnings;
  const { file, unit, lines } = found;
  const place = `${file}, ${unit}${lines.length > 1 ? "s" : ""} ${lines.join(", ")}`;
  const others = (odd.rows ?? 1) > lines.length ? " and others" : "";
  const message = `${place}${others}, column "${setup.target.name}": ${odd.message}`;
  return warnings.map((own) => (own === odd ? { ...odd, message, file, line: lines[0] } : own));
}
