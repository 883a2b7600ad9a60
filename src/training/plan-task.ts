// Plans a task with what only its run knows: how its columns are derived, how its rows are split, and its champion.

import type { Model } from "../model/model.js";
import type { TaskRecipe } from "../recipe/recipe.js";
import { listOf } from "../recipe/tasks.js";
import { columnsHelp } from "../search/new-columns.js";
import { planTask, type TaskPlan } from "../search/plan.js";
import { lineageOf, type LineageGraph } from "../sql/derive.js";
import type { Lineage } from "../table/schema.js";
import { resolveColumns } from "../task/columns.js";
import type { LeftOut } from "../task/setup.js";
import type { DividedRows } from "./divide-rows.js";
import { inChampionsNotation, newInputs } from "./promotion/callers.js";
import { hasTarget, type ChampionFacts } from "./promotion/champion.js";
import type { CheckedPlan } from "./run-plan.js";
import { splitColumns } from "./split-keys.js";

export async function planWithChampion(
  task: TaskRecipe,
  { recipe, selection, sampling }: CheckedPlan,
  { data, profile, suspects }: DividedRows,
  facts: ChampionFacts | undefined,
): Promise<Pick<Model, "inputs" | "outcome"> & { plan: TaskPlan; excluded: string[] }> {
  const { lineages } = selection;
  const columns = resolveColumns(
    task,
    selection.columns.map(({ name }) => name),
  );
  const outcome = lineageOf(lineages, [columns.target]);
  const champion = facts && hasTarget(facts, columns.target, outcome) ? facts : undefined;
  const ruledOut = [
    ...listOf(splitColumns(recipe.split, selection.columns).group).map(({ name }) => ({
      column: name,
      reason: "the split's group",
    })),
    ...sourcesOfTarget(columns.candidates, outcome, lineages).map((column) => ({
      column,
      reason: "what the target is made from",
    })),
  ];
  const planWithout = (more: LeftOut[]) =>
    planTask(task, data.train, profile, recipe.split.seed, {
      champion: champion?.target,
      ruledOut: [...ruledOut, ...more],
      whole: data.whole,
      suspects,
      usesEveryRow: sampling !== undefined && task.effort === "best",
    });
  let plan = planWithout([]);
  const sent = champion?.inputs;
  const isNew = (name: string) =>
    sent !== undefined &&
    !columns.named.includes(name) &&
    newInputs(lineageOf(lineages, [name]).columns, sent).length > 0;
  const added = plan.setup.features.columns.filter(isNew);
  if (added.length > 0 && !(await columnsHelp(plan.setup, data.train, added))) {
    plan = planWithout(
      added.map((column) => ({ column, reason: "new to the champion's callers, and of no clear help" })),
    );
  }
  const inputs = inChampionsNotation(lineageOf(lineages, plan.setup.features.columns), sent);
  // A leak that the champion was warned of, and that is now gone, has been ruled out too.
  const excluded = [...columns.excluded, ...ruledOut.map(({ column }) => column), ...(champion?.leaks ?? [])];
  return { plan, inputs, outcome, excluded };
}

/** The raw columns that a target is derived from, and whatever is derived from all of them. */
function sourcesOfTarget(candidates: string[], outcome: Lineage, lineages: LineageGraph): string[] {
  if (lineages.steps.length === 0 || outcome.columns.length === 0) return [];
  const sources = outcome.columns.map(({ name }) => name);
  return candidates.filter((name) => {
    const raw = lineageOf(lineages, [name]).columns.map((column) => column.name);
    return sources.includes(name) || sources.every((source) => raw.includes(source));
  });
}
