import { DropfitError, type Failure } from "../errors.js";
import { columnOf } from "../features/encoding.js";
import { interfaceOf, isForecast, type ForecastModel } from "../forecasting/model.js";
import { hasColumns } from "../formats/column-names.js";
import { layOutForScoring, readForScoring } from "../formats/read-for-scoring.js";
import { labelsOf } from "../model/labels.js";
import type { Model, ModelInterface } from "../model/model.js";
import { nearestName } from "../names.js";
import { cellsOf } from "../scoring/logged-columns.js";
import { compileFeaturePlan } from "../sql/feature-plan.js";
import type { SourceFile, Store } from "../storage/store.js";
import { dropTable } from "../table/duckdb/stored-tables.js";
import type { FeaturePlan } from "../table/schema.js";
import type { Workspace } from "../table/workspace.js";
import { arrivalPath } from "./arrivals.js";
import { forecastOutcomesIn } from "./forecasts.js";
import { encodeParquet, outcomeTexts, UNKNOWN } from "./log-rows.js";
import type { TaskId } from "./paths.js";
import { contentName, openStaging, STAGED_ROWS } from "./staging.js";

// Reads a file of ids and true targets, by the rules that a model reads its own columns with.

export interface OutcomesRead {
  /** The rows that have both an id and a target. */
  outcomes: number;
  /** The rows that lack either, and so say nothing. */
  incomplete: number;
}

/** How a file of outcomes has fared. */
export interface OutcomesState {
  status: "queued" | "succeeded" | "failed";
  /** The file's path in `outcomes`. */
  input: string;
  /** What was read for each task whose target the file holds. */
  tasks?: Record<string, OutcomesRead>;
  error?: Failure;
}

/** Hands the outcomes to monitoring, all or none. `came` is when the file arrived, in milliseconds. */
export async function readOutcomes(
  ws: Workspace,
  stores: Record<"state" | "work", Store>,
  saved: Model | ForecastModel,
  files: SourceFile[],
  came: number,
): Promise<OutcomesRead> {
  const model = isForecast(saved) ? interfaceOf(saved) : saved;
  const staging = openStaging(stores.work);
  const read = { outcomes: 0, incomplete: 0 };
  let [ids, labels]: string[][] = [[], []];
  let unknown = 0;
  let parts = 0;

  async function stage(): Promise<void> {
    const name = contentName(ids, labels);
    const columns = Object.entries({ id: ids, outcome: labels }).map(([own, data]) => ({
      name: own,
      data,
      type: "STRING" as const,
    }));
    // Of two rows for one id the later counts, so the parts are numbered in order.
    const path = arrivalPath(model, "outcomes", came, name, parts++);
    [ids, labels] = [[], []];
    await staging.add(await encodeParquet(columns), (bytes) => stores.state.write(path, bytes));
  }

  try {
    for (const file of files) {
      for await (const batch of isForecast(saved) ? forecastOutcomesIn(ws, saved, file) : outcomesIn(ws, saved, file)) {
        for (const [row, label] of batch.labels.entries()) {
          const id = batch.ids[row];
          read[id === null || label === null ? "incomplete" : "outcomes"]++;
          if (id === null || label === null) continue;
          if (label === UNKNOWN) unknown++;
          labels.push(label);
          if (ids.push(id) === STAGED_ROWS) await stage();
        }
      }
    }
    if (2 * unknown > read.outcomes) throw otherClasses(files[0].name, model);
    if (ids.length > 0) await stage();
    await staging.commit();
    return read;
  } finally {
    await staging.clear();
  }
}

async function* outcomesIn(ws: Workspace, model: ModelInterface, file: SourceFile) {
  const { id, target, inputs } = model;
  if (!id) throw noIdInRecipe(model);
  const wanted = [...id.plan.columns, ...model.outcome.columns].map(({ name }) => name);
  const { columns: header } = await layOutForScoring(file, inputs.read, { wanted });
  const lacking = id.plan.columns.find(({ name }) => !hasColumns(header, [name]));
  if (lacking) throw noIdColumn(file.name, lacking.name, header);
  const outcome = outcomePlan(model, header);
  const required = [...new Map([...outcome.columns, ...id.plan.columns].map((own) => [own.name, own])).values()];
  const targetOf = await compileFeaturePlan(outcome, [target.name]);
  const input = await readForScoring(ws, file, required, inputs.read);
  for await (const { frame, original } of input.batches()) {
    if ("sql" in original) await dropTable(ws, original);
    const labels = labelsOf(columnOf(await targetOf(frame), target.name), target);
    yield { ids: await cellsOf(id, frame), labels: outcomeTexts(labels, target) };
  }
}

/** A derived target may come as the columns that it is made from, or ready made. */
function outcomePlan({ outcome, target }: ModelInterface, header: string[]): FeaturePlan {
  const isReady =
    !hasColumns(
      header,
      outcome.columns.map(({ name }) => name),
    ) && hasColumns(header, [target.name]);
  if (!isReady) return outcome;
  return { read: outcome.read, columns: [{ name: target.name, type: target.classes ? "text" : "number" }], derive: [] };
}

function noIdInRecipe({ project, task }: TaskId): DropfitError {
  const cause = `The champion of ${project}/${task} has no id, so no prediction of it is logged for an outcome to match.`;
  return new DropfitError("NoId", `${cause} Name the column under \`id\` in the recipe, and train again.`);
}

function noIdColumn(file: string, column: string, header: string[]): DropfitError {
  const cause = `${file} has no column "${column}", which says what prediction each outcome is of.`;
  const hint = header.length > 0 && nearestName(column, header) ? " One of its columns has a similar name." : "";
  return new DropfitError("NoId", `${cause}${hint} Add or rename it, and send the file again.`, { file, column });
}

/** Such outcomes would all count as errors, and make a healthy model look dead. */
function otherClasses(file: string, { target }: ModelInterface): DropfitError {
  const some = (target.classes ?? [])
    .slice(0, 5)
    .map((label) => `"${String(label)}"`)
    .join(", ");
  const message = `In ${file}, most values of "${target.name}" are not the model's classes, such as ${some}. Spell them as in training.`;
  return new DropfitError("OtherClasses", message, { file, column: target.name });
}
