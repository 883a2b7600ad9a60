// Whether a run's best model replaces its task's champion.

import { DropfitError } from "../../errors.js";
import { isBetter } from "../../metrics/metrics.js";
import type { Model } from "../../model/model.js";
import { formatCount } from "../../numbers.js";
import type { Metric, Recipe } from "../../recipe/recipe.js";
import { readAliases, setChampion, type Champion } from "../../registry/aliases.js";
import { readModel } from "../../registry/models.js";
import type { Promotion } from "../../registry/run-record.js";
import type { Store } from "../../storage/store.js";
import { compare, predictsTheSame } from "./comparison.js";
import type { TestRows } from "./unseen-rows.js";

export interface Challenge {
  /** The task's best model. It is saved already, and so are its run's training rows (`recordTrainingRows`). */
  model: Model;
  metric: Metric;
  policy: Recipe["promote"];
  /** Set if its test rows cannot tell it from a constant answer. */
  isNoBetterThanBaseline?: boolean;
  /** Called only if there is a champion to compare with. */
  test: () => Promise<TestRows>;
}

const BY_HAND = "To serve this run all the same, promote it by hand.";

/** Decides whether a run's best model becomes its task's champion, and makes it so. Safe to repeat. */
export async function decidePromotion(models: Store, challenge: Challenge): Promise<Promotion> {
  const { project, task, version, name: model } = challenge.model;
  // If another run or a person changes the aliases meanwhile, the decision is made again.
  for (;;) {
    const aliases = await readAliases(models, project);
    const won = aliases.history.find((past) => past.by === "run" && past.task === task && past.version === version);
    if (won) return { promoted: true, reason: won.reason, comparison: won.comparison };
    const verdict = await judge(models, challenge, aliases.champions.get(task));
    const { promoted, ...grounds } = verdict;
    if (!promoted || (await setChampion(models, project, aliases, { task, version, model, by: "run", ...grounds }))) {
      return verdict;
    }
  }
}

/** The raw columns that the tasks' champions read, as they spell them. A run keeps these to compare with them. */
export async function championInputs(models: Store, project: string, tasks: string[]): Promise<string[]> {
  const { champions } = await readAliases(models, project);
  const names = new Set<string>();
  for (const [task, champion] of champions) {
    if (!tasks.includes(task)) continue;
    const saved = await readModel(models, { project, task, ...champion }).catch(refusal);
    if (saved instanceof DropfitError) continue;
    for (const { name } of [...saved.model.inputs.columns, ...saved.model.outcome.columns]) names.add(name);
  }
  return [...names];
}

async function judge(models: Store, challenge: Challenge, current: Champion | undefined): Promise<Promotion> {
  const { model, policy } = challenge;
  if (policy === "never") return stay("The recipe says `promote: never`.");
  if (!current) return replace("The task had no champion yet.");

  const title = `The champion (${current.version})`;
  // Runs can finish out of order. One that started before the champion's wins only by being better.
  const late = model.version < current.version;
  if (policy === "always") {
    return late ? stay(`${title} is from a later run.`) : replace("The recipe says `promote: always`.");
  }

  const saved = await readModel(models, { project: model.project, task: model.task, ...current }).catch(refusal);
  if (saved instanceof DropfitError) {
    return {
      promoted: ["NotFound", "CorruptModel"].includes(saved.code),
      reason: `${title} cannot be loaded. ${saved.message}`,
    };
  }
  if (!predictsTheSame(model, saved.model)) {
    return late
      ? stay(`${title} is from a later run, and has another target.`)
      : replace(`${title} predicts something else: the task's target has changed.`);
  }
  return judgeByTest(models, challenge, saved.model, late);
}

async function judgeByTest(models: Store, challenge: Challenge, champion: Model, late: boolean): Promise<Promotion> {
  const { model, metric } = challenge;
  const test = await challenge.test();
  const title = `The champion (${champion.version})`;
  const comparison = await compare(models, { challenger: model, champion, metric, test }).catch(refusal);
  if (comparison instanceof DropfitError) {
    const cause = comparison.code === "TooFewRows" ? "cannot be compared fairly" : "cannot score the new data";
    return stay(`${title} ${cause}, so it stays. ${comparison.message} ${BY_HAND}`);
  }
  const better = isBetter(metric, comparison.challenger, comparison.champion);
  const worse = isBetter(metric, comparison.champion, comparison.challenger);
  const standing = better ? "better than" : worse ? "worse than" : "as good as";
  const [ours, theirs] = [comparison.challenger, comparison.champion].map((figure) => Number(figure.toPrecision(6)));
  const reason =
    `It is ${standing} the champion (${champion.version}${late ? ", a later run" : ""}): ${metric} ${ours} against ` +
    `${theirs}, on ${formatCount(comparison.rows)} test rows that trained neither.`;
  if (better && challenge.isNoBetterThanBaseline) {
    const doubt = "But it is no better than the baseline, which suggests that the new data is at fault.";
    return { promoted: false, reason: `${reason} ${doubt} ${BY_HAND}`, comparison };
  }
  return { promoted: late ? better : !worse, reason, comparison };
}

const stay = (reason: string): Promotion => ({ promoted: false, reason });
const replace = (reason: string): Promotion => ({ promoted: true, reason });

/** A coded error is an answer here. Any other, such as storage being down, must fail the step so that it is retried. */
function refusal(error: unknown): DropfitError {
  if (error instanceof DropfitError) return error;
  throw error;
}
