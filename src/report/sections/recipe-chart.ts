import { sum } from "../../numbers.js";
import { rangeOf, type Axis } from "../charts/axes.js";
import { barChart, boxChart, pieChart } from "../charts/categorical.js";
import { histogramChart, lineChart, scatterChart } from "../charts/continuous.js";
import { ACCENT } from "../charts/svg.js";
import type { Chart } from "../gather/chart.js";
import { html, type Html } from "../html.js";
import { figure, legend } from "../parts.js";
import { visibleRange } from "../range.js";
import { formatShare } from "../text.js";

export function recipeFigure(chart: Chart): Html {
  return figure(chart.title, drawing(chart), chart.note);
}

function drawing(chart: Chart): Html {
  const xAxis = { name: chart.xName, unit: chart.xIsTime ? ("time" as const) : undefined };
  const yAxis = (values: number[]): Axis => ({ name: chart.yName, range: rangeOf(values) });
  switch (chart.type) {
    case "empty":
      return html`<p class="note">There are no rows to draw.</p>`;
    case "bar":
      return barChart({ name: chart.xName, labels: chart.labels }, [chart.values], yAxis([0, ...chart.values]));
    case "box":
      return boxChart({ name: chart.xName, labels: chart.labels }, chart.boxes, yAxis(chart.boxes.flat()));
    case "histogram":
      return histogramChart(chart, xAxis);
    case "pie": {
      const total = sum(chart.values);
      const entries = chart.labels.map((label, slice) => `${label} · ${formatShare(chart.values[slice] / total)}`);
      return html`${pieChart(chart.values)}${legend(entries)}`;
    }
    case "line": {
      const { x, y, labels } = chart;
      const series = { x, y, color: ACCENT, hasDots: x.length <= 31 };
      return lineChart([series], { ...xAxis, range: rangeOf(x), labels }, yAxis(y));
    }
    case "scatter":
      return scatterChart(chart, { ...xAxis, range: visibleRange(chart.x) }, yAxis(visibleRange(chart.y)));
  }
}
