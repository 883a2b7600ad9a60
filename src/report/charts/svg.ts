import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { compileFunction } from "node:vm";
import type * as ObservablePlot from "@observablehq/plot";
import { parseHTML } from "linkedom/worker";
import { Html } from "../html.js";

/**
 * Importing Plot in the usual way loads hundreds of modules, which takes longer than drawing a whole report. So this
 * runs the single-file builds that d3 and Plot ship for browsers, handing them a global object of their own.
 */
function loadPlot(): typeof ObservablePlot {
  const plotEntry = createRequire(import.meta.url).resolve("@observablehq/plot");
  const d3Entry = createRequire(plotEntry).resolve("d3");
  const scope = {} as { Plot: typeof ObservablePlot };
  for (const [entry, build] of [
    [d3Entry, "d3.min.js"],
    [plotEntry, "plot.umd.min.js"],
  ]) {
    const filename = join(dirname(entry), "../dist", build);
    compileFunction(readFileSync(filename, "utf8"), ["globalThis"], { filename }).call(scope, scope);
  }
  return scope.Plot;
}

export const Plot = loadPlot();

export type PlotOptions = ObservablePlot.PlotOptions;

/** The little that is used here of the DOM, whose types this project does not load. */
interface Element {
  firstChild: { remove(): void };
  setAttribute(name: string, value: string): void;
  toString(): string;
}

const { document } = parseHTML("<html></html>") as { document: unknown };

/** Okabe and Ito's hues, adjusted for a white page: they stay apart for colour-blind readers. */
export const PALETTE = ["#2563a8", "#e08a1e", "#1f9e78", "#c2559a", "#56b4e9", "#c4452c", "#7b68b5", "#8a939e"];
export const ACCENT = PALETTE[0];
export const TINT = "#c4d8ee";
export const GUIDE = "#8a939e";

/** About a phone's width, so that one drawing reads well in a column of any screen. */
export const WIDTH = 340;

/** Inline SVG. It scales with its container, and takes its fonts from the page. */
export function draw(options: PlotOptions): Html {
  const frame = { width: WIDTH, height: 220, marginTop: 28, marginRight: 16, marginBottom: 36, marginLeft: 44 };
  const svg = Plot.plot({ ...frame, ...options, className: "plot", document }) as Element;
  // Plot puts a style sheet in every chart; the page has one for them all.
  svg.firstChild.remove();
  svg.setAttribute("role", "img");
  return new Html(roundCoordinates(svg.toString()));
}

function roundCoordinates(svg: string): string {
  return svg.replace(/<[^>]+>/g, (tag) => tag.replace(/(\.\d\d)\d+(?![\de])/g, "$1"));
}
