// The errors of a history whose times are not one row for each series and period.

import { DropfitError } from "../../errors.js";
import { distancesOf, WEEK } from "../../forecasting/frequency.js";
import { dateLikeFormat } from "../../formats/inference/date-like.js";
import { DAY_SECONDS, formatCount } from "../../numbers.js";
import type { ForecastRecipe } from "../../recipe/recipe.js";
import { quoteName } from "../../table/duckdb/sql-text.js";
import type { ColumnSchema } from "../../table/schema.js";
import type { Table, Workspace } from "../../table/workspace.js";
import type { RecipePiece } from "../../warnings.js";
import type { ForecastColumns } from "./columns.js";

const MOST_KEYS_TRIED = 20;
const UNITS = Object.entries({ minute: 60, hour: 3600, day: DAY_SECONDS, week: WEEK, month: 28 * DAY_SECONDS });

/** A forecast may have come from flags, so a remedy states all that makes one. */
export function forecastRemedy({ time, horizon, series }: ForecastRecipe, changes: RecipePiece): RecipePiece {
  return { forecast: { time, horizon, ...(series.length > 0 && { series }), ...changes } };
}

/** Offers to sum the rows, and names a column that tells them apart, if there is one. */
export async function duplicateTimes(
  ws: Workspace,
  table: Table,
  recipe: ForecastRecipe,
  columns: ForecastColumns,
  count: number,
): Promise<DropfitError> {
  const { time, series, others } = columns;
  const distinct = (own: ColumnSchema[]) =>
    `count(DISTINCT hash(${own.map(({ name }) => quoteName(name)).join(", ")}))`;
  const keys: string[] = [];
  for (const column of others.filter(({ type }) => type !== "timestamp").slice(0, MOST_KEYS_TRIED)) {
    const isKey = `${distinct([time, ...series, column])} = count(*) AND 4 * ${distinct([...series, column])} <= count(*)`;
    const [{ found }] = await ws.rows<{ found: boolean }>(`SELECT ${isKey} AS found FROM ${table.sql}`);
    if (found) keys.push(column.name);
  }
  const key = keys.at(0);
  const repeat = count === 1 ? "1 row repeats" : `${formatCount(count)} rows repeat`;
  const message =
    `${repeat} the "${time.name}" of another row${series.length > 0 ? " of the same series" : ""}, and a forecast needs one row for each. ` +
    "To add them up, put `duplicates: sum` in the recipe's `forecast`; `mean` averages them. " +
    `If they are different series, add ${key === undefined ? "the column that tells them apart" : `"${key}"`} to \`series\`.`;
  return new DropfitError("DuplicateTimes", message, {
    column: time.name,
    remedy: forecastRemedy(recipe, { duplicates: "sum" }),
    alternatives: [
      ...(key === undefined ? [] : [forecastRemedy(recipe, { series: [...recipe.series, key] })]),
      forecastRemedy(recipe, { duplicates: "mean" }),
    ],
  });
}

/** Offers to round the times down to a unit that most periods would have a row in. */
export function irregularTimes(recipe: ForecastRecipe, { name, type }: ColumnSchema, times: number[]): DropfitError {
  const cause = `The times in "${name}" are not evenly spaced, so they have no frequency to forecast at.`;
  if (type !== "timestamp")
    return new DropfitError("IrregularTimes", `${cause} Give dates, or whole numbers that count the periods.`, {
      column: name,
    });
  const distances = distancesOf(times).sort((a, b) => a - b);
  const [unit] = UNITS.find(([, seconds]) => seconds >= 0.9 * distances[distances.length >> 1]) ?? ["month"];
  const [period, sql] = [`${name}_${unit}`, `date_trunc('${unit}', ${quoteName(name)})`];
  const remedy = `To forecast by the ${unit}, derive "${period}" as \`${sql}\`, make that the \`time\`, and set \`duplicates\` to sum or mean.`;
  const [sum, mean] = ["sum", "mean"].map((duplicates) => ({
    derive: { [period]: sql },
    ...forecastRemedy(recipe, { time: period, duplicates }),
  }));
  return new DropfitError("IrregularTimes", `${cause} ${remedy}`, { column: name, remedy: sum, alternatives: [mean] });
}

/** Counting on from 202412 would give 202413. Text is read as dates by itself, but a stored number may not be. */
export function refuseDatesAsNumbers({ name }: ColumnSchema, times: number[], recipe: ForecastRecipe): void {
  const formats = new Set(times.map((time) => dateLikeFormat(String(time))));
  const [format] = formats;
  if (formats.size > 1 || !format?.startsWith("yyyy")) return;
  const [date, sql] = [
    `${name}_date`,
    `strptime(${quoteName(name)}::BIGINT::VARCHAR, '${format === "yyyyMM" ? "%Y%m" : "%Y%m%d"}')`,
  ];
  const message = `"${name}" holds dates as numbers, such as ${format}. Derive "${date}" as \`${sql}\`, and make that the \`time\`.`;
  throw new DropfitError("IrregularTimes", message, {
    column: name,
    remedy: { derive: { [date]: sql }, ...forecastRemedy(recipe, { time: date }) },
  });
}
