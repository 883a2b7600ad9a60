import type { Workspace } from "../../data/workspace.js";
import { shorten } from "../text.js";
import type { ChartSource } from "./chart-source.js";
import type { Chart } from "./chart.js";
import { histogram, line, scatter } from "./continuous-charts.js";
import { bars, boxes, lineOverText, slices } from "./grouped-charts.js";

const LONGEST_TITLE = 160;

/** The work is done in SQL, so that only what is drawn leaves the database, whatever the size of the table. */
export async function gatherChart(ws: Workspace, source: ChartSource): Promise<Chart> {
  const { recipe, x, y } = source;
  const gather = {
    bar: bars,
    pie: slices,
    box: boxes,
    line: x.type === "text" ? lineOverText : line,
    histogram,
    scatter,
  };
  const drawing = await gather[recipe.type](ws, source);

  const xName = shorten(x.name);
  const isMean = recipe.sql === undefined && (recipe.type === "bar" || recipe.type === "line");
  const isAlone = recipe.type === "histogram" || (recipe.type === "box" && !y);
  const yName = y ? `${isMean ? "mean " : ""}${shorten(y.name)}` : isAlone ? xName : "rows";
  const title = recipe.title ?? (isAlone ? xName : `${yName} ${recipe.type === "scatter" ? "against" : "by"} ${xName}`);
  return { ...drawing, title: shorten(title, LONGEST_TITLE), xName, yName, xIsTime: x.type === "timestamp" };
}
