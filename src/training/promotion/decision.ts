// Whether a run's best model replaces its task's champion. When in doubt, the champion stays.

import type { Model } from "../../model/model.js";
import { isSameColumn, matchName, quoteForShell } from "../../names.js";
import type { SplitKeys } from "../../recipe/recipe.js";
import { readAliases, setChampion, wasRolledBack, type Aliases } from "../../registry/aliases.js";
import { isOlderData } from "../../registry/data-arrivals.js";
import type { Promotion } from "../../registry/run-record.js";
import type { Store } from "../../storage/store.js";
import { harmToCallers } from "./callers.js";
import { hasTarget, readChampion, type ChampionFacts } from "./champion.js";
import { judgeOnMerit, lose, wait, win, type Challenge, type WrittenChange } from "./merit.js";

/** Decides whether a run's best model becomes its task's champion, and makes it so. Safe to repeat. */
export async function decidePromotion(models: Store, challenge: Challenge): Promise<Promotion> {
  const { project, task, version, name: model, training } = challenge.model;
  // If another run or a person changes the aliases meanwhile, the decision is made again.
  for (;;) {
    const aliases = await readAliases(models, project);
    const won = aliases.history.find((past) => past.by === "run" && past.task === task && past.version === version);
    if (won) return { promoted: true, reason: won.reason, comparison: won.comparison };
    const verdict = await judge(models, challenge, aliases);
    if (!verdict.promoted)
      return { ...verdict, command: `dropfit promote ${quoteForShell(`${project}/${task}`)} ${version}` };
    const { reason, comparison } = verdict;
    if (
      await setChampion(models, project, aliases, {
        task,
        version,
        model,
        by: "run",
        reason,
        comparison,
        data: training?.digest,
      })
    ) {
      return verdict;
    }
  }
}

async function judge(models: Store, challenge: Challenge, aliases: Aliases): Promise<Promotion> {
  const { model, policy } = challenge;
  const current = aliases.champions.get(model.task);
  if (policy === "never") return lose("The recipe says `promote: never`.");
  if (!current) return win("The task had no champion yet.");
  const title = `The champion (${current.version})`;
  if (current.pinned) return wait(`${title} is pinned.`);
  if (model.training && wasRolledBack(aliases, model.task, model.training.digest)) {
    return wait("A model of this same data was rolled back.");
  }
  const champion = await readChampion(models, model.project, model.task, current);
  const age = await ageAgainst(models, model, champion);
  if (age === "older") return lose(`${title} learnt from newer data.`);
  if (policy === "always")
    return age === "late" ? lose(`${title} is from a later run.`) : win("The recipe says `promote: always`.");
  const change = writtenChange(challenge, champion);
  const verdict = await judgeOnMerit(models, challenge, champion, { change, isLate: age === "late" });
  const doubt = doubtAbout(challenge, champion) ?? (change === "target" ? undefined : harmToCallers(model, champion));
  if (!doubt) return verdict;
  const hasLost = !verdict.promoted && !verdict.waits;
  return { ...(hasLost ? lose : wait)(`${doubt} ${verdict.reason}`), comparison: verdict.comparison };
}

/** A run is late if it started before the champion's, on data that is not known to be newer. */
async function ageAgainst(
  models: Store,
  { project, training, version }: Model,
  champion: ChampionFacts,
): Promise<"older" | "late" | undefined> {
  const [ours, theirs] = [training?.times?.latest, champion.latestTime];
  if (
    ours !== undefined &&
    theirs !== undefined &&
    ours !== theirs &&
    isSameColumn(training?.split.time, champion.split.time)
  ) {
    return ours < theirs ? "older" : undefined;
  }
  const differs = training && champion.digest !== undefined && training.digest !== champion.digest;
  const isOlder = differs ? await isOlderData(models, project, training.digest, champion.digest ?? "") : undefined;
  if (isOlder !== undefined) return isOlder ? "older" : undefined;
  return version < champion.version ? "late" : undefined;
}

function writtenChange({ model, statesKind }: Challenge, champion: ChampionFacts): WrittenChange | undefined {
  const { target, outcome, training } = model;
  if (
    champion.target &&
    (!hasTarget(champion, target.name, outcome) || (statesKind && target.kind !== champion.target.kind))
  )
    return "target";
  const isNew = (key: keyof SplitKeys) =>
    training?.split[key] !== undefined && !isSameColumn(training.split[key], champion.split[key]);
  return isNew("time") || isNew("group") ? "split" : undefined;
}

function doubtAbout({ model, isNoBetterThanBaseline }: Challenge, champion: ChampionFacts): string | undefined {
  const leak = model.training?.leaks.find((column) => matchName(column, champion.leaks) === undefined);
  if (leak !== undefined) return `It learns from "${leak}", which seems to give the target away.`;
  return isNoBetterThanBaseline
    ? "It is no better than the baseline, which suggests that the new data is at fault."
    : undefined;
}
