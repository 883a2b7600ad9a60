import { MOST_LEVELS, type PartialDependence } from "../../model/partial-dependence.js";
import type { TaskResult } from "../../search/results/result.js";
import { axisOver, rangeOf } from "../charts/axes.js";
import { barChart } from "../charts/categorical.js";
import { lineChart } from "../charts/continuous.js";
import { ACCENT } from "../charts/svg.js";
import type { ColorOf } from "../colors.js";
import { html, Html, type Content } from "../html.js";
import { distinctLabels, naturalOrder } from "../labels.js";
import { figure, figures, name } from "../parts.js";
import type { Range } from "../range.js";
import { shorten } from "../text.js";

const LONGEST_CLASS = 24;

export function dependenceFigures(task: TaskResult, colorOf: ColorOf): Content {
  const { partialDependence = [] } = task.models[task.best];
  if (partialDependence.length === 0) return undefined;
  // All charts share one scale, so that a flat line looks flat.
  const range = rangeOf(partialDependence.flatMap(({ means }) => means));
  return html`<h3>How the prediction moves</h3>
    <p>
      The model's mean answer on a sample of rows, as one feature changes and the others stay. It shows what the model
      does, not what causes what.
    </p>
    ${figures(partialDependence.map((own) => dependenceFigure(own, range, task, colorOf)))}`;
}

function dependenceFigure(
  { feature, scale, values, means, label }: PartialDependence,
  range: Range,
  { target, classes = [] }: TaskResult,
  colorOf: ColorOf,
): Html {
  const answer =
    label === undefined
      ? "prediction"
      : `probability of ${distinctLabels(classes, LONGEST_CLASS)[classes.indexOf(label)]}`;
  const color = label === undefined ? ACCENT : colorOf(target, label);
  if (scale === "levels" || scale === "words") {
    const order = naturalOrder(values);
    const chart = barChart(
      { name: "", labels: order.map((level) => String(values[level])) },
      [order.map((level) => means[level])],
      { name: answer, range: rangeOf([0, ...range]) },
      [color],
    );
    return figure(
      name(feature),
      chart,
      scale === "words"
        ? "The words that matter most, each added to the rows' own text."
        : values.length === MOST_LEVELS && `At most the ${MOST_LEVELS} commonest categories.`,
    );
  }
  const x = values.map(Number);
  const axis = axisOver(shorten(feature, 40), x, scale === "timestamp");
  return figure(name(feature), lineChart([{ x, y: means, color, hasDots: true }], axis, { name: answer, range }));
}
