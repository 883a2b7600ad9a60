import type { HttpResponseInit } from "@azure/functions";
import type * as z from "zod";
import { columnsOf, type Model } from "../model/model.js";
import { classCountOf } from "../model/target.js";
import { withRelatedTables } from "../scoring/related.js";
import type { RequestBody } from "../scoring/request-rows.js";
import { scoreRows, type Prediction } from "../scoring/rows.js";
import { requestLogOf } from "../service/monitoring/request-logs.js";
import { readBody } from "./body.js";
import { catalogOf } from "./catalogs.js";
import { csvAnswer, predictionColumns, wantsCsv, type AnswerColumn } from "./csv-answer.js";
import { jsonText, type Call } from "./route.js";
import type { scoreQuery } from "./schemas.js";
import { rowsOf } from "./score-body.js";
import { serialize } from "./serialize.js";

/** The bytes that one number of a response takes in all: as a property, as text, and in a buffer. */
const MEMORY_PER_ANSWER_CELL = 100;
/** A reason has four properties, of which one is a sentence. */
const CELLS_PER_REASON = 6;
const CELLS_PER_TOP_CLASS = 3;

export async function score(call: Call<z.infer<typeof scoreQuery>>): Promise<HttpResponseInit> {
  const { request, params, query, app, reservation, abortSignal } = call;
  const rows = rowsOf(await readBody(call));
  let columns: AnswerColumn<Prediction>[] = [];
  const isCsv = wantsCsv(request);
  // A small body can ask for a very large answer.
  const admitted: RequestBody<Model> = async (model) => {
    const grid = await rows(model);
    const terms = query.explain || query.reasons ? columnsOf(model).length : 0;
    const classCount = classCountOf(model.target);
    const chances = query.topClasses ? CELLS_PER_TOP_CLASS * Math.min(query.topClasses, classCount) : classCount;
    const width = 2 + chances + terms + CELLS_PER_REASON * (query.reasons ?? 0);
    reservation.add(grid.rowCount * width * MEMORY_PER_ANSWER_CELL);
    if (isCsv) columns = predictionColumns(model, query);
    return grid;
  };
  const ref = { project: params.project, task: params.task || undefined, version: query.version, model: query.model };
  const opened = await app();
  const catalog = withRelatedTables(catalogOf(opened.stores.models), () => ({
    stored: async (table) =>
      (await import("../service/related-indexes.js")).servingIndex(opened, params.project, table),
  }));
  const answer = await scoreRows(catalog, ref, admitted, {
    ...query,
    abortSignal,
    onAnswers: (model, answers) => requestLogOf(opened).add(model, answers, answers.features),
  });
  if (isCsv) return csvAnswer(answer, columns, abortSignal);
  const { predictions, ...rest } = answer;
  const head = `${JSON.stringify(rest).slice(0, -1)},"predictions":[`;
  const textOf = (part: Prediction[], isFirst: boolean) => (isFirst ? "" : ",") + JSON.stringify(part).slice(1, -1);
  return jsonText(await serialize({ head, rows: predictions, textOf, tail: "]}" }, abortSignal));
}
