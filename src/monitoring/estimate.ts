import { measureAll } from "../metrics/metrics.js";
import { takeScored, type Scored } from "../metrics/scored.js";
import type { ModelInterface } from "../model/model.js";
import { recalibrate, type Recalibration } from "../model/recalibration.js";
import { quoteText } from "../table/duckdb/sql-text.js";
import { takeValues } from "../table/frame.js";
import { rowsWhere } from "../task/labelled-rows.js";
import { FRESH, LOG_COLUMNS } from "./append-log.js";
import { addRows, fileNamed, saveRows, withParquet, type Update } from "./files.js";
import type { Estimated } from "./ledger.js";
import type { Promised } from "./promises.js";
import { readScored } from "./read-scored.js";

// Estimates a classifier's figures before any outcome has come, from its calibrated probabilities alone. This is
// confidence-based performance estimation. It sees harder rows coming, but not a change in what the features mean.

const LATEST_ROWS = 10_000;
const MOST_CELLS = 2_000_000;
const FEWEST_ROWS = 30;

/** Each row counts once for every class, with that class's probability as its weight. */
function estimateFigures(scored: Scored, recalibration?: Recalibration): Estimated | undefined {
  const { classCount, values, probabilities } = scored;
  const rows = Math.min(values.length, Math.ceil(MOST_CELLS / classCount ** 2));
  if (!probabilities || rows < Math.min(FEWEST_ROWS, MOST_CELLS / classCount ** 2)) return undefined;
  const chances = probabilities.subarray(0, rows * classCount).map((own, at) => {
    if (!recalibration) return own;
    return at % 2 ? recalibrate(recalibration, own) : 1 - recalibrate(recalibration, probabilities[at + 1]);
  });
  const possible = rowsWhere(chances.length, (at) => chances[at] > 0);
  const copies = takeScored(
    scored,
    possible.map((at) => at / classCount),
  );
  const labels = Float64Array.from(possible, (at) => at % classCount);
  return { metrics: measureAll({ ...copies, labels, weights: takeValues(chances, possible) }), rows };
}

/** Estimates from the champion's latest predictions: on each day that has new ones, and over all. */
export async function updateEstimates(update: Update, model: ModelInterface, promised: Promised): Promise<void> {
  const { ws, ledger } = update;
  const isOwn = `version = ${quoteText(model.version)} AND model = ${quoteText(model.name)}`;
  const days = await ws.rows<{ day: string }>(`SELECT DISTINCT day FROM ${FRESH} WHERE ${isOwn}`);
  if (!model.target.classes || days.length === 0) return;
  const latest = (condition: string) => `FROM latest WHERE ${condition} ORDER BY time DESC, hash LIMIT ${LATEST_ROWS}`;
  await ws.run(`CREATE TABLE latest (${LOG_COLUMNS})`);
  if (ledger.latest)
    await withParquet(ws, [await fileNamed(update, ledger.latest)], (rows) =>
      addRows(ws, "latest", `FROM ${rows} WHERE ${isOwn}`),
    );
  for (const { day } of days)
    await addRows(
      ws,
      "latest",
      `FROM ${FRESH} WHERE ${isOwn} AND day = ${quoteText(day)} ORDER BY time DESC, hash LIMIT ${LATEST_ROWS}`,
    );

  const estimateOf = async (condition: string) =>
    estimateFigures((await readScored(ws, model, latest(condition))).scored, promised.recalibration);
  for (const { day } of days) ledger.days[day].estimate = await estimateOf(`day = ${quoteText(day)}`);
  const estimate = await estimateOf("true");
  ledger.estimate = estimate && { ...estimate, version: model.version };
  ledger.latest = await saveRows(update, `SELECT * REPLACE (NULL::VARCHAR AS id) FROM (${latest("true")})`);
}
