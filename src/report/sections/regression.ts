import type { ActualAgainstPredicted, Residuals } from "../../metrics/residuals.js";
import { DIAGONAL, histogramChart, scatterChart } from "../charts/continuous.js";
import { html, type Content, type Html } from "../html.js";
import { figure, name, row, table } from "../parts.js";
import { visibleRange } from "../range.js";
import { counted, formatNumber, formatShare } from "../text.js";
import type { NamedModel } from "./leaderboard.js";

export function errorFigures([best, { actualAgainstPredicted, residuals }]: NamedModel, testRows: number): Content {
  if (!actualAgainstPredicted || !residuals) return undefined;
  return [
    fitFigure(best, actualAgainstPredicted, testRows),
    spreadFigure(actualAgainstPredicted),
    residualFigure(residuals),
  ];
}

export function coverageFigure([, { coverage = [] }]: NamedModel): Content {
  if (coverage.length === 0) return undefined;
  const rows = coverage.map(({ level, covered, meanWidth }) =>
    row([formatShare(level), formatShare(covered), formatNumber(meanWidth, 3)]),
  );
  return figure(
    "Prediction intervals",
    table(["Asked for", "Covered", "Mean width"], rows, "numbers"),
    html`On ${counted(coverage[0].rows, "test row")} that did not set their width. Ask with
      <code>?interval=0.9</code>.`,
  );
}

export function fitFigure(modelName: string, { sample, line }: ActualAgainstPredicted, testRows: number): Html {
  const range = visibleRange([...sample.x, ...sample.y]);
  const options = { guide: DIAGONAL, fitted: line, isTall: true };
  const offset = `${line.intercept < 0 ? "−" : "+"} ${formatNumber(Math.abs(line.intercept), 3)}`;
  return figure(
    html`Actual against predicted, by ${name(modelName)}`,
    scatterChart(sample, { name: "predicted", range }, { name: "actual", range }, options),
    html`${sample.x.length < testRows && `A sample of ${sample.x.length} test rows. `}The red line fits all of them:
    actual = ${formatNumber(line.slope, 3)} × predicted ${offset}. The dashed one is a perfect model's.`,
  );
}

function spreadFigure({ sample }: ActualAgainstPredicted): Html {
  const errors = sample.y.map((actual, row) => actual - sample.x[row]);
  const reach = Math.max(...visibleRange(errors).map(Math.abs));
  const chart = scatterChart(
    { x: sample.x, y: errors },
    { name: "predicted", range: visibleRange(sample.x) },
    { name: "actual − predicted", range: [-reach, reach] },
    { guide: { slope: 0, intercept: 0 }, isTall: true },
  );
  return figure("Residuals against predicted", chart, "A curve or a funnel shows where the model is biased or unsure.");
}

function residualFigure({ histogram, quartiles, mean }: Residuals): Html {
  const [least, lower, median, upper, greatest] = quartiles.map((value) => formatNumber(value, 3));
  return figure(
    "Residuals",
    histogramChart(histogram, { name: "actual − predicted" }, true),
    html`The middle 99% of the test rows. Mean ${formatNumber(mean, 3)}, median ${median}, quartiles ${lower} and
    ${upper}, extremes ${least} and ${greatest}.`,
  );
}
