import type { PartialDependence } from "../../model/partial-dependence.js";
import { sum } from "../../numbers.js";
import type { Label } from "../../recipe/recipe.js";
import type { TaskResult } from "../../search/results/result.js";
import { distinctLabels } from "../labels.js";
import { formatTime, formatValue, quoted } from "../text.js";

/** A feature that the best model relies on. */
export interface Driver {
  feature: string;
  importance: number;
  /** A sentence on which way the feature moves the answer. */
  effect?: string;
}

const MOST_DRIVERS = 4;
const NOTABLE_IMPORTANCE = 0.05;
/** A curve rises or falls if the change from its first value to its last is this much of its range. */
const STEADY = 0.7;
/** A curve with one peak or trough travels its range at most twice. One that travels further has no shape to tell. */
const RAGGED = 2.5;
const LONGEST_LEVEL = 32;

export function driversOf({ models, best, classes }: TaskResult): Driver[] {
  const { importances, partialDependence = [] } = models[best];
  return importances
    .slice(0, MOST_DRIVERS)
    .filter(({ importance }, rank) => importance >= NOTABLE_IMPORTANCE || (rank === 0 && importance > 0))
    .map(({ feature, importance }) => {
      const dependence = partialDependence.find((own) => own.feature === feature);
      if (!dependence) return { feature, importance };
      return { feature, importance, effect: effectOf(dependence, answerOf(dependence, classes)) };
    });
}

function answerOf({ label }: PartialDependence, classes: Label[] = []): string {
  if (label === undefined) return "prediction";
  if (classes.length === 2) return "chance";
  return `chance of ${quoted(distinctLabels(classes, LONGEST_LEVEL)[classes.indexOf(label)])}`;
}

function effectOf({ scale, values, means }: PartialDependence, answer: string): string | undefined {
  const [least, greatest] = [Math.min(...means), Math.max(...means)];
  if (!(greatest > least)) return undefined;
  const extremes = (link: string, labels: string[]) =>
    `The ${answer} is highest ${link} ${labels[means.indexOf(greatest)]}, and lowest ${link} ${labels[means.indexOf(least)]}.`;
  if (scale === "levels" || scale === "words")
    return extremes(scale === "words" ? "with the word" : "for", distinctLabels(values, LONGEST_LEVEL).map(quoted));
  const isTime = scale === "timestamp";
  const travel = sum(means.slice(1).map((mean, at) => Math.abs(mean - means[at])));
  if (travel > RAGGED * (greatest - least))
    return `${isTime ? "Over time" : "As it grows"}, the ${answer} goes both up and down.`;
  const rise = (means[means.length - 1] - means[0]) / (greatest - least);
  if (Math.abs(rise) >= STEADY)
    return `The ${isTime ? "later" : "higher"} it is, the ${rise > 0 ? "higher" : "lower"} the ${answer}.`;
  return extremes(
    "near",
    values.map((value) => (isTime ? formatTime : formatValue)(Number(value))),
  );
}
