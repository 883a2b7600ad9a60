import { isBetter, isLoss, metricsFor } from "../../metrics/metrics.js";
import type { Metric } from "../../recipe/recipe.js";
import type { ModelResult, TaskResult, ValidationResult } from "../../tuning/result.js";
import { rangeOf } from "../charts/axes.js";
import { html, withinBudget, type Html } from "../html.js";
import { name, row, table, whisker } from "../parts.js";
import { capitalize, counted, formatMetric, formatShare, METRIC_NAMES, shorten } from "../text.js";

export type NamedModel = [name: string, model: ModelResult];

/** The chosen model, then the others by validation score: the test rows rank nothing. */
export function rankModels({ models, best, metric }: TaskResult): NamedModel[] {
  const others = Object.entries(models).filter(([modelName]) => modelName !== best);
  others.sort(([, a], [, b]) => betterFirst(metric, a.validation?.mean ?? NaN, b.validation?.mean ?? NaN));
  return [[best, models[best]], ...others];
}

export function betterFirst(metric: Metric, a: number, b: number): number {
  return Number(isBetter(metric, b, a)) - Number(isBetter(metric, a, b));
}

export function methodOf({ method }: ValidationResult): string {
  if ("folds" in method) return `${method.folds}-fold cross-validation`;
  return `a held-out ${formatShare(1 - method.trainRatio)} of the training rows`;
}

export function leaderboard(task: TaskResult): Html {
  const { metric, baseline } = task;
  const ranked = rankModels(task);
  const others = metricsFor(task.classes?.length ?? 0).filter((other) => other !== metric);
  const scale = rangeOf(ranked.flatMap(([, { intervals }]) => intervals[metric] ?? []));
  const { shown, omitted } = withinBudget(ranked, { bytes: 60_000, noun: "model" }, ([modelName, model], rank) => {
    const [value, interval] = [model.metrics[metric], model.intervals[metric]];
    const cells = [
      html`${name(modelName)}<small>${shorten(model.type)}</small>`,
      html`${formatMetric(metric, value)}<small
          >${interval?.map((bound) => formatMetric(metric, bound)).join(" to ")}</small
        >`,
      value !== undefined && interval && whisker(value, interval, scale),
      validationCell(model.validation),
      ...others.map((other) => formatMetric(other, model.metrics[other])),
    ];
    return row(cells, rank === 0 ? "chosen" : "");
  });
  const floor = [
    "Baseline",
    formatMetric(metric, baseline[metric]),
    "",
    "",
    ...others.map((other) => formatMetric(other, baseline[other])),
  ];
  const headings = [
    "Model",
    `Test ${METRIC_NAMES[metric]}`,
    "95% interval",
    "Validation",
    ...others.map((other) => capitalize(METRIC_NAMES[other])),
  ];
  const { validation } = ranked[0][1];
  return html`<h3>Leaderboard</h3>
    <p>
      ${validation && `Ranked by ${METRIC_NAMES[metric]} on ${methodOf(validation)}; ${isLoss(metric) ? "lower" : "higher"} is better.`}
      The test figures are from ${counted(task.rows.test, "row")} that had no part in training or choosing.
    </p>
    ${table(headings, [shown, row(floor, "baseline")], "numbers leaderboard")}${omitted}`;
}

function validationCell(validation: ValidationResult | null): Html {
  if (!validation) return html`–`;
  const { metric, mean, std, scores } = validation;
  return html`${formatMetric(metric, mean)}${scores.length > 1 && html`<small>± ${formatSpread(metric, std, mean)}</small>`}`;
}

/** To as many decimals as the mean that it goes with. */
export function formatSpread(metric: Metric, std: number | null, mean: number): string {
  const decimals = /\.(\d+)$/.exec(formatMetric(metric, mean))?.[1].length;
  return std === null || decimals === undefined ? formatMetric(metric, std) : std.toFixed(decimals);
}
