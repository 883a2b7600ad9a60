import { rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { parse } from "yaml";
import { generateTrips } from "../../src/cli/examples/trips.js";
import { formatCount } from "../../src/numbers.js";
import { NYC_TAXI_2013 } from "../../src/recipe/builtin/nyc-taxi-2013.js";
import { builtinRecipe } from "../../src/recipe/builtins.js";
import type { Contest, Settings } from "../benchmark.js";
import { dropfitTrain, pythonProcess } from "../whole-process.js";
import { writeGenerated, writeTrips } from "../workloads/files.js";
import { BOOSTED_SHAPES } from "./boosting-fit.js";

export const CSV_ROWS = 600_000;
/** With the target, twelve columns. */
export const CSV_FEATURES = 11;
export const PEER = "polars + LightGBM";
export const FORMATS = { csv: "CSV", parquet: "Parquet" };
const WALKTHROUGH_ROWS = 170_000;
const MANY_ROWS = 10_000_000;

const params = BOOSTED_SHAPES["depth 6"];

export function boostingRecipe(target: string): object {
  return { target, kind: "regression", models: { boosting: { params: { ...params, earlyStopping: false } } } };
}

function race(settings: Settings, title: string, data: string, target: string): Contest {
  return {
    title: `Whole process, ${params.maxIter} boosted trees of depth 6: ${title}`,
    contenders: [
      dropfitTrain(settings, data, boostingRecipe(target)),
      pythonProcess(settings, PEER, "train_lightgbm.py", { data, target, params, folder: settings.scratch }),
    ],
  };
}

export const generated = (rows: number, format = "CSV") =>
  `generated ${format}, ${formatCount(rows)} x ${CSV_FEATURES + 1}`;

export async function* wholeProcess(settings: Settings): AsyncIterable<Contest> {
  const { scratch, given } = settings;
  if (given) {
    yield race(settings, given.data, given.data, given.target);
    return;
  }
  const trips = await writeTrips(join(scratch, "trips.csv"), CSV_ROWS);
  if (trips) yield race(settings, `CSV of ${formatCount(CSV_ROWS)} real trips`, trips, "tip_amount");
  for (const [extension, format] of Object.entries(FORMATS)) {
    const data = await writeGenerated(join(scratch, `table.${extension}`), CSV_ROWS, { features: CSV_FEATURES });
    yield race(settings, generated(CSV_ROWS, format), data, "y");
  }
}

/** For peak memory, and for how the whole process grows with the rows. */
export async function* manyRows(settings: Settings): AsyncIterable<Contest> {
  const all = await writeGenerated(join(settings.scratch, "all.csv"), MANY_ROWS, { features: CSV_FEATURES });
  const tenth = await writeGenerated(join(settings.scratch, "tenth.csv"), MANY_ROWS / 10, { features: CSV_FEATURES });
  const contest = race(settings, generated(MANY_ROWS), all, "y");
  contest.contenders.push(dropfitTrain(settings, tenth, boostingRecipe("y"), "dropfit, a tenth of the rows"));
  yield contest;
  await rm(all);
}

export async function* walkthrough(settings: Settings): AsyncIterable<Contest> {
  const [name, data] = ["nyc-taxi-2013", join(settings.scratch, "walkthrough.tsv")];
  await writeFile(data, generateTrips(WALKTHROUGH_ROWS));
  yield {
    title: `The ${name} recipe, report included: ${formatCount(WALKTHROUGH_ROWS)} generated trips`,
    contenders: [
      dropfitTrain(settings, data, name),
      pythonProcess(settings, "pandas + scikit-learn", "walkthrough_sklearn.py", {
        data,
        tasks: builtinRecipe(name)?.tasks,
      }),
    ],
  };
}

/** The walkthroughs' three classifiers and three regressions, each with its published settings and no tuning. */
export async function* againstSpark(settings: Settings): AsyncIterable<Contest> {
  const data = join(settings.scratch, "walkthrough.tsv");
  await writeFile(data, generateTrips(WALKTHROUGH_ROWS));
  const { derive, where, tasks } = parse(NYC_TAXI_2013) as { derive: object; where: string[]; tasks: object };
  const models: Record<string, object> = {
    tipped: {
      logistic: { type: "logisticRegression", params: { maxIter: 10, regParam: 0.3, elasticNetParam: 0.8 } },
      forest: { type: "randomForest", params: { numTrees: 25, maxDepth: 5, maxBins: 32 } },
      gbt: { type: "gbt", params: { maxIter: 10, maxDepth: 3 } },
    },
    tip_amount: {
      linear: { type: "linearRegression", params: { maxIter: 10, regParam: 0.3, elasticNetParam: 0.8 } },
      forest: { type: "randomForest", params: { numTrees: 25, maxDepth: 10, maxBins: 32 } },
      gbt: { type: "gbt", params: { maxIter: 10, maxDepth: 4, maxBins: 32 } },
    },
  };
  const untuned = Object.entries(tasks).map(([name, task]: [string, object]) => [
    name,
    { ...task, validation: "none", models: models[name] },
  ]);
  const recipe = { derive, where, tasks: Object.fromEntries(untuned) as object };
  yield {
    title: `The walkthroughs' six models: ${formatCount(WALKTHROUGH_ROWS)} generated trips`,
    contenders: [
      dropfitTrain(settings, data, recipe),
      pythonProcess(settings, "Spark MLlib", "walkthrough_spark.py", { data, recipe }),
    ],
  };
}
