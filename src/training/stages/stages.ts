import { isForecasting } from "../../recipe/forecast.js";
import type { RunRecord } from "../../registry/run-record.js";
import { finish } from "../finish.js";
import { chooseStage, refitStage, shardStage, validateStage } from "./fitting.js";
import { backtestStage, boostStage, forecastStage, historyStage } from "./forecasting.js";
import { planStage } from "./planning.js";
import { assembleStage, prepareStage, sampleStage, surveyStage } from "./reading.js";
import { aggregateStage, linkStage, partitionStage } from "./relating.js";
import type { Stage, StageContext } from "./stage.js";

/** Saves the models, decides on promotion and writes the report. Its outcome is the run's final record. */
const finishStage: Stage<RunRecord> = {
  name: "finish",
  async merge(context) {
    const [training, summaries] = [await context.outcomeOf(assembleStage), await context.outcomeOf(shardStage)];
    context.run.onProgress({ stage: "finish", done: 0, total: 1 });
    await context.commit();
    return finish(context.run, training, summaries);
  },
};

const READING: Stage[] = [planStage, linkStage, partitionStage, surveyStage, aggregateStage, prepareStage, sampleStage];
const FITTING: Stage[] = [assembleStage, validateStage, chooseStage, refitStage, shardStage, finishStage];
const FORECASTING: Stage[] = [historyStage, boostStage, backtestStage, forecastStage];

export const STAGES = [...READING, ...FITTING, ...FORECASTING];

/** The order of a run, wherever it runs. It is known once the run is planned, and its last outcome is the record. */
export async function stagesAfter(context: StageContext, done: Stage): Promise<Stage[]> {
  const isForecast = READING.includes(done)
    ? isForecasting((await context.outcomeOf(planStage)).recipe)
    : FORECASTING.includes(done);
  const stages = [...READING, ...(isForecast ? FORECASTING : FITTING)];
  return stages.slice(stages.indexOf(done) + 1);
}

/** The final record, once the last stage has been merged in this context. */
export function finalRecord({ outcomes }: StageContext): RunRecord {
  return (outcomes.get(finishStage) ?? outcomes.get(forecastStage)) as RunRecord;
}
