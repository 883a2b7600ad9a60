import { DropfitError } from "../../errors.js";
import { columnOf } from "../../features/encoding.js";
import { measure } from "../../metrics/metrics.js";
import type { Answers } from "../../model/answers.js";
import { labelsOf, UNKNOWN_CLASS } from "../../model/labels.js";
import { columnsOf, type Model, type Target } from "../../model/model.js";
import { compileModel } from "../../model/predict.js";
import { looseName, matchName } from "../../names.js";
import { formatCount } from "../../numbers.js";
import type { Metric } from "../../recipe/recipe.js";
import type { Promotion } from "../../registry/run-record.js";
import { applyLineage } from "../../sql/lineage.js";
import type { Store } from "../../storage/store.js";
import { takeRows, type Frame } from "../../table/frame.js";
import { readFrame } from "../../table/read-frame.js";
import { unseenRows, type ModelOnTestRows, type TestRows } from "./unseen-rows.js";

interface Match {
  challenger: Model;
  champion: Model;
  metric: Metric;
  test: TestRows;
}

/** A table with fewer test rows than this needs all of them. */
const FEWEST_ROWS = 10;

/** Whether two models answer one question. Their classes need only overlap. */
export function predictsTheSame(challenger: Model, champion: Model): boolean {
  const definitionOf = ({ target, outcome }: Model) =>
    looseName([target.kind, target.name, ...outcome.derive.map(({ sql }) => sql)].join(";"));
  if (definitionOf(challenger) !== definitionOf(champion)) return false;
  return !champion.target.classes || classMap(champion.target, challenger.target).some((to) => to !== UNKNOWN_CLASS);
}

/** Measures both models on the test rows that trained neither. Fails with `TooFewRows` if those cannot tell. */
export async function compare(models: Store, match: Match): Promise<NonNullable<Promotion["comparison"]>> {
  const { metric, test } = match;
  const { target } = match.challenger;
  requireInputs(match.champion, test);
  const challenger = await onTestRows(match.challenger, test);
  const champion = await onTestRows(match.champion, test);
  const allLabels = labelsOf(columnOf(challenger.frame, target.name), target);
  const hasTarget = (row: number) => !Number.isNaN(allLabels[row]);
  const rows = (await unseenRows(models, test, challenger, champion)).filter(hasTarget);
  const labels = Float64Array.from(rows, (row) => allLabels[row]);
  const [ours, theirs] = [challenger, champion].map(({ model, frame }) => {
    const answers = inClassesOf(target, model.target, compileModel(model).predict(takeRows(frame, rows)));
    return measure(metric, { labels, classCount: target.classes?.length ?? 0, ...answers });
  });

  const testRows = allLabels.filter((_, row) => hasTarget(row)).length;
  if (rows.length < Math.min(FEWEST_ROWS, testRows) || (Number.isNaN(ours) && Number.isNaN(theirs))) {
    const count = `${formatCount(rows.length)} of the ${formatCount(testRows)} test rows`;
    throw new DropfitError(
      "TooFewRows",
      `Only ${count} are known to have trained neither model: too few for ${metric}.`,
    );
  }
  return { metric, rows: rows.length, challenger: ours, champion: theirs, championVersion: match.champion.version };
}

function requireInputs({ inputs }: Model, { table }: TestRows): void {
  const present = table.columns.map(({ name }) => name);
  const gone = inputs.columns.filter(({ name }) => matchName(name, present) === undefined);
  if (gone.length === 0) return;
  throw new DropfitError("MissingColumn", `The new data lacks ${gone.map(({ name }) => `"${name}"`).join(", ")}.`);
}

/** Each model derives its columns by its own SQL, since the recipe may have changed. */
async function onTestRows(model: Model, { workspace, table }: TestRows): Promise<ModelOnTestRows> {
  const { inputs, outcome, target } = model;
  const features = await readFrame(workspace, await applyLineage(workspace, table, inputs), columnsOf(model));
  const truth = await readFrame(workspace, await applyLineage(workspace, table, outcome), [target.name]);
  const frame: Frame = { rowCount: table.rowCount, columns: new Map([...features.columns, ...truth.columns]) };
  return { model, frame };
}

/** For each class of `from`, its index in `to`. */
function classMap(from: Target, to: Target): Float64Array {
  const levels = from.classes?.map(String) ?? [];
  return labelsOf({ type: "text", codes: Int32Array.from(levels.keys()), levels }, to);
}

/** A class that the model lacks gets no probability. Where it chose one that is gone, its next choice stands. */
function inClassesOf(to: Target, from: Target, answers: Answers): Answers {
  if (!to.classes || !answers.probabilities) return answers;
  const places = classMap(from, to);
  const classCount = to.classes.length;
  const probabilities = new Float64Array(answers.values.length * classCount);
  answers.probabilities.forEach((probability, index) => {
    const place = places[index % places.length];
    if (place !== UNKNOWN_CLASS) probabilities[Math.floor(index / places.length) * classCount + place] = probability;
  });
  const values = answers.values.map((chosen, row) => {
    if (places[chosen] !== UNKNOWN_CLASS) return places[chosen];
    const own = probabilities.subarray(row * classCount, (row + 1) * classCount);
    return own.indexOf(Math.max(...own));
  });
  return { values, probabilities };
}
