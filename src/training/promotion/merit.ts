// Whether a challenger has shown itself to be at least as good as the champion.

import { DropfitError } from "../../errors.js";
import type { Model } from "../../model/model.js";
import { formatCount } from "../../numbers.js";
import type { Recipe } from "../../recipe/recipe.js";
import type { Promotion } from "../../registry/run-record.js";
import { countTrainingRows } from "../../registry/training-rows.js";
import type { Store } from "../../storage/store.js";
import { refusal, type ChampionFacts } from "./champion.js";
import { compare, type Compared, type Match } from "./comparison.js";
import type { TestRows } from "./unseen-rows.js";

const FAR_MORE_ROWS = 2;
/** In standard errors. Luck gives this about one time in 150. */
const CLEAR_LEAD = 2.5;

/** A change in the recipe after which the champion's figures are of no use. */
export type WrittenChange = "target" | "split";

export interface Challenge extends Pick<Match, "metric" | "excluded" | "keys"> {
  /** The task's best model. It is saved already, and so are its twin and its run's training rows. */
  model: Model;
  policy: Recipe["promote"];
  /** Whether the recipe says what kind of task this is. */
  statesKind?: boolean;
  /** Set if its test rows cannot tell it from a constant answer. */
  isNoBetterThanBaseline?: boolean;
  /** Called only if there is a champion to compare with. */
  test: () => Promise<TestRows>;
}

export async function judgeOnMerit(
  models: Store,
  challenge: Challenge,
  { saved, version }: ChampionFacts,
  { change, isLate }: { change?: WrittenChange; isLate: boolean },
): Promise<Promotion> {
  const title = `The champion (${version})`;
  if (saved instanceof DropfitError) {
    return (["NotFound", "CorruptModel"].includes(saved.code) ? win : wait)(
      `${title} cannot be loaded. ${saved.message}`,
    );
  }
  if (change && isLate) return lose(`${title} is from a later run, and has another ${change}.`);
  if (change === "target") return win(`${title} predicts something else: the task's target has changed.`);
  const [ours, theirs] = [await countTrainingRows(models, challenge.model), await countTrainingRows(models, saved)];
  const fewer =
    theirs >= FAR_MORE_ROWS * ours
      ? `It learnt from ${formatCount(ours)} rows, and the champion from ${formatCount(theirs)}.`
      : undefined;
  if (change === "split") {
    const reason = `${title} was trained across the recipe's new split, so the two cannot be compared.`;
    return fewer ? wait(`${reason} ${fewer}`) : win(reason);
  }
  const result = await compare(models, { ...challenge, champion: saved, test: await challenge.test() }).catch(refusal);
  if (result instanceof DropfitError) {
    const cause =
      result.code === "MissingColumn" || result.code === "WrongType"
        ? "cannot score the new data"
        : "cannot be compared fairly";
    return wait(`${title} ${cause}, so it stays. ${result.message}`);
  }
  return { ...judgeFigures(result, { isLate, fewer }), comparison: result.comparison };
}

/** `fewer` says that the champion learnt from far more rows, if it did. */
function judgeFigures(result: Compared, { isLate, fewer }: { isLate: boolean; fewer?: string }): Promotion {
  const { comparison, standing, byLogLoss, blanked } = result;
  const [ours, theirs] = [comparison.challenger, comparison.champion].map((figure) => Number(figure.toPrecision(6)));
  const notes = [
    comparison.championVersion,
    ...(isLate ? ["a later run"] : []),
    ...blanked.map((name) => `without "${name}", which the recipe excludes`),
  ];
  const reason =
    `It is ${["worse than", "as good as", "better than"][standing + 1]} the champion (${notes.join(", ")}): ` +
    `${comparison.metric} ${ours} against ${theirs}, on ${formatCount(comparison.rows)} test rows that trained neither.` +
    (byLogLoss
      ? ` That is a near-tie, which goes to the better log loss: ${byLogLoss.map((loss) => loss.toPrecision(4)).join(" against ")}.`
      : "");
  // A champion that needs what the recipe rules out stays only if it is clearly better without it.
  if (blanked.length > 0 && !isLate && !fewer) return (result.lead() > -CLEAR_LEAD ? win : lose)(reason);
  if (standing < 0 || (standing === 0 && isLate)) return lose(reason);
  return fewer && !(result.lead() >= CLEAR_LEAD)
    ? lose(`${reason} ${fewer} So small a lead may be luck.`)
    : win(reason);
}

export const win = (reason: string): Promotion => ({ promoted: true, reason });

export const lose = (reason: string): Promotion => ({ promoted: false, reason });

export const wait = (reason: string): Promotion => ({ promoted: false, waits: true, reason });
