import { formatCount, sum } from "../../numbers.js";
import type { TaskResult } from "../../tuning/result.js";
import { rangeOf, type Axis } from "../charts/axes.js";
import { barChart } from "../charts/categorical.js";
import { lineChart } from "../charts/continuous.js";
import { PALETTE } from "../charts/plot.js";
import type { Relation, TargetRelations } from "../gather/relations.js";
import { html, type Content, type Html } from "../html.js";
import { figure, figures, legend, name } from "../parts.js";
import { shorten } from "../text.js";

const MOST_FEATURES = 6;

/** The target against the features that the best model leans on or, with no model, that it varies most with. */
export function relationsPart(
  { target, classes, relations, sampledRows }: TargetRelations,
  task?: TaskResult,
): Content {
  if (relations.length === 0) return undefined;
  const importances = task?.models[task.best].importances ?? [];
  const importanceOf = ({ feature }: Relation) =>
    importances.find((entry) => entry.feature === feature)?.importance ?? 0;
  const main = relations.toSorted((a, b) => importanceOf(b) - importanceOf(a)).slice(0, MOST_FEATURES);

  // Of two classes one says it all: the positive one or, before any is chosen, the rarer.
  const positive = classes?.length === 2 ? (shorten(task?.classes?.[1] ?? "") === classes[0] ? 0 : 1) : undefined;
  const seriesOf = ({ means }: Relation) => (positive === undefined ? means : [means[positive]]);
  const shownClasses = positive === undefined ? classes : classes?.slice(positive, positive + 1);
  // One scale for all the charts, so that a weak relation looks weak.
  const range = rangeOf(main.flatMap((relation) => reachOf(relation, seriesOf(relation))));
  const axis: Axis = shownClasses
    ? { name: shownClasses.length === 1 ? `${target} = ${shownClasses[0]}` : "share of rows", range, unit: "share" }
    : { name: `mean ${target}`, range };

  const subject = !shownClasses
    ? html`The mean of ${name(target)}`
    : shownClasses.length === 1
      ? html`The share of rows where ${name(target)} is ${name(shownClasses[0])}`
      : "Each main class's share";
  return html`<h3>${name(target)} against the main features</h3>
    <p>
      ${subject}, by category or in groups of about equal size. Rare categories are left out.
      ${sampledRows !== undefined && `From a sample of ${formatCount(sampledRows)} rows.`}
    </p>
    ${shownClasses && shownClasses.length > 1 && legend(shownClasses)}
    ${figures(main.map((relation) => figure(name(relation.feature), relationChart(relation, seriesOf(relation), axis))))}`;
}

/** Bars are stacked from zero, and lines are not. Rounding keeps shares from adding up to just over 1. */
function reachOf({ groups }: Relation, series: number[][]): number[] {
  return "labels" in groups
    ? [0, ...groups.labels.map((_, group) => Math.fround(sum(series.map((means) => means[group]))))]
    : series.flat();
}

function relationChart({ groups }: Relation, series: number[][], axis: Axis): Html {
  if ("labels" in groups) return barChart({ name: "", labels: groups.labels }, series, axis);
  const lines = series.map((y, index) => ({ x: groups.positions, y, color: PALETTE[index], hasDots: true }));
  return lineChart(
    lines,
    { name: "", range: rangeOf(groups.positions), unit: groups.isTime ? "time" : undefined },
    axis,
  );
}
