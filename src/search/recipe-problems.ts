// Checks a task's recipe against the columns and the learners, without reading a row.

import type * as z from "zod";
import type { Learner } from "../learners/learner.js";
import { learnerOf, LEARNERS } from "../learners/table.js";
import { limitExceeded, LIMITS } from "../limits.js";
import { metricsFor } from "../metrics/metrics.js";
import { suggestName } from "../names.js";
import { formatCount } from "../numbers.js";
import type { ModelRecipe, TaskKind, TaskRecipe } from "../recipe/recipe.js";
import type { ColumnProfile } from "../table/profile/column-profile.js";
import type { ColumnSchema } from "../table/schema.js";
import { resolveColumns, unknownColumns } from "../task/columns.js";
import { statedKind } from "../task/target.js";
import { usableColumns } from "../task/usable-columns.js";
import { expandGrid, gridSize } from "./grid.js";
import { inOwnNames, ownName, parseParams } from "./params.js";

/** Every mistake that shows without reading a row. `columns` is undefined while they are not known. */
export function checkTask(task: TaskRecipe, columns: ColumnSchema[] | undefined): string[] {
  const kind = statedKind(task);
  const problems = [
    ...(columns ? checkColumns(task, kind, columns) : []),
    ...checkMetric(task, kind),
    ...(task.models ?? []).flatMap((model) =>
      checkModel(model, task, kind).map((own) => `models.${model.name}.${own}`),
    ),
  ];
  return problems.map((problem) => `tasks.${task.name}.${problem}`);
}

/** The target, then the candidates for features. With the training rows' profile, only those that will be used. */
export function columnsWanted(task: TaskRecipe, columns: ColumnSchema[], profile?: ColumnProfile[]): string[] {
  const names = columns.map(({ name }) => name);
  const resolved = resolveColumns(task, names);
  const features = profile ? usableColumns(resolved, profile).features : resolved.candidates;
  // A formula that subtracts a column cannot be read without it.
  return [...new Set([resolved.target, ...features, ...(resolved.formula ? resolved.named : [])])];
}

/** Values that suit only the other kind of task. A task's kind may not be known until its rows are. */
export function checkSuited(model: ModelRecipe, kind: TaskKind): string[] {
  const learner = learnerOf(model.type);
  const problems = expandGrid(model).flatMap((point) => {
    const unsuited = learner.unsuited?.(parseParams(learner, point), kind === "regression");
    return unsuited ? [`${placeIn(model, unsuited.name)}: For ${kind}, use ${unsuited.choices}.`] : [];
  });
  return [...new Set(problems)];
}

function placeIn({ grid }: ModelRecipe, name: string): string {
  return `${Object.hasOwn(grid, name) ? "grid" : "params"}.${name}`;
}

function checkColumns(task: TaskRecipe, kind: TaskKind | undefined, columns: ColumnSchema[]): string[] {
  const names = columns.map(({ name }) => name);
  const { target, problems } = resolveColumns(task, names);
  const type = columns.find(({ name }) => name === target)?.type;
  if (type === "timestamp") {
    problems.push(`target: "${target}" holds timestamps. Predict a number derived from it, such as a duration.`);
  }
  if (type === "text" && kind === "regression") {
    problems.push(
      `target: Regression needs numbers, but "${target}" holds text. If it should not, set \`read: { types }\`.`,
    );
  }
  return [
    ...problems,
    ...unknownColumns("exclude", task.exclude, names),
    ...unknownColumns("categorical", task.categorical, names),
  ];
}

function checkMetric({ metric }: TaskRecipe, kind: TaskKind | undefined): string[] {
  const metrics = metricsFor(kind === "regression" ? 0 : 2);
  if (!metric || metrics.includes(metric)) return [];
  return [`metric: ${metric} is not for ${kind}. Choose from ${metrics.join(", ")}.`];
}

function checkModel(model: ModelRecipe, task: TaskRecipe, kind: TaskKind | undefined): string[] {
  const learner = LEARNERS.get(model.type);
  if (!learner)
    return [`type: There is no model type "${model.type}". ${suggestName(model.type, [...LEARNERS.keys()])}`];
  const suits = learner.problems.some((problem) => (problem === "regression") === (kind === "regression"));
  const problems = [
    ...(!kind || suits ? [] : [`type: ${model.type} is not for ${kind}. ${suggestLearners(kind)}`]),
    ...checkGrid(model, task),
    ...(gridSize(model) <= LIMITS.gridPoints ? checkParams(model, learner) : []),
  ];
  return kind && problems.length === 0 ? checkSuited(model, kind) : problems;
}

function suggestLearners(kind: TaskKind): string {
  const suitable = [...LEARNERS].filter(([, { problems }]) =>
    problems.includes(kind === "regression" ? kind : "binary"),
  );
  return `Choose from ${suitable.map(([type]) => type).join(", ")}.`;
}

function checkGrid(model: ModelRecipe, { validation }: TaskRecipe): string[] {
  const size = gridSize(model);
  const problems = Object.entries(model.grid).flatMap(([name, values]) => {
    if (values.length === 0) return [`grid.${name}: List at least one value.`];
    return Object.hasOwn(model.params, name) ? [`grid.${name}: It is under params too. Keep one of the two.`] : [];
  });
  if (size > LIMITS.gridPoints) {
    problems.push(
      `grid: ${limitExceeded("gridPoints", `It has ${formatCount(size)} points.`, "List fewer values.").message}`,
    );
  }
  if (size > 1 && (model.validation ?? validation) === "none") {
    problems.push("grid: Choosing among its points takes validation. Remove `validation: none`, or the grid.");
  }
  return problems;
}

function checkParams(model: ModelRecipe, learner: Learner): string[] {
  const known = Object.keys(learner.params.shape);
  const written = Object.keys({ ...model.params, ...model.grid });
  const namesFor = (own: string) => written.filter((name) => ownName(learner, name) === own);
  const repeats = known.map(namesFor).filter((names) => names.length > 1);
  const describe = (issue: z.core.$ZodIssue, given: Record<string, unknown>) => {
    if (issue.code === "unrecognized_keys") {
      return issue.keys.map(
        (name) => `${placeIn(model, name)}: ${model.type} has no parameter "${name}". ${suggestName(name, known)}`,
      );
    }
    if (issue.path.length === 0) return [`params: ${issue.message}`];
    const [name = String(issue.path[0])] = namesFor(String(issue.path[0]));
    return [`${placeIn(model, name)}: ${issue.message}. It is ${JSON.stringify(given[name])}.`];
  };
  const problems = expandGrid(model).flatMap(
    (point) =>
      learner.params.safeParse(inOwnNames(learner, point)).error?.issues.flatMap((issue) => describe(issue, point)) ??
      [],
  );
  return [...repeats.map((names) => `params: Give ${names.join(" or ")}, not both.`), ...new Set(problems)];
}
