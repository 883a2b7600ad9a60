import { Argument, Command, Option } from "commander";
import { mkdtemp, rm } from "node:fs/promises";
import { availableParallelism, cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { EFFORTS } from "../src/recipe/recipe.js";
import type { Benchmark, Size } from "./benchmark.js";
import { accuracy, type AccuracyOptions } from "./benchmarks/accuracy.js";
import { boostingFit } from "./benchmarks/boosting-fit.js";
import { forecastAccuracy } from "./benchmarks/forecast-accuracy.js";
import { manySeries, seriesModels } from "./benchmarks/forecasting.js";
import { forestFit } from "./benchmarks/forest-fit.js";
import { largeInputs, oversized, scaleOut } from "./benchmarks/instances.js";
import { monitoring } from "./benchmarks/monitoring.js";
import { parquet } from "./benchmarks/parquet.js";
import { prediction } from "./benchmarks/prediction.js";
import { referenceForest } from "./benchmarks/reference-forest.js";
import { related, relatedLarge } from "./benchmarks/related.js";
import { scaling } from "./benchmarks/scaling.js";
import { largeRequest, scoringFiles } from "./benchmarks/scoring.js";
import { serving } from "./benchmarks/serving.js";
import { storageCalls } from "./benchmarks/storage-calls.js";
import { manyClasses, text } from "./benchmarks/text.js";
import { againstSpark, manyRows, walkthrough, wholeProcess } from "./benchmarks/training.js";
import { holdContest } from "./contest.js";

const BENCHMARKS: Record<string, Benchmark> = {
  boosting: boostingFit,
  forest: forestFit,
  prediction,
  "ml-random-forest": referenceForest,
  scaling,
  parquet,
  process: wholeProcess,
  score: scoringFiles,
  request: largeRequest,
  walkthrough,
  spark: againstSpark,
  memory: manyRows,
  http: serving,
  monitoring,
  "scale-out": scaleOut,
  large: largeInputs,
  oversized,
  related,
  "related-large": relatedLarge,
  text,
  "many-classes": manyClasses,
  "series-models": seriesModels,
  "many-series": manySeries,
  "storage-calls": storageCalls,
};

const NAMES = [...Object.keys(BENCHMARKS), "accuracy", "forecast-accuracy"];

const command = new Command("npm run bench --")
  .description("Runs dropfit and its peers in turn, on the same data and threads.")
  .addArgument(new Argument("[names...]", "the benchmarks to run; default: all").choices(NAMES))
  .option("--runs <count>", "runs of each contender, of which the median counts", Number, 3)
  .option("--threads <count>", "threads for each contender", Number, availableParallelism())
  .option("--data <location>", "a table to use in place of the usual workloads")
  .option("--target <column>", "the column of --data to predict")
  .option(
    "--rows <count>",
    "for oversized, related-large and many-series (default: 50, 1 and 20 million), and many-classes (20,000)",
    Number,
  )
  .option(
    "--memory <MB>",
    "for oversized, related-large and many-series: what each host may use; default: 2048",
    Number,
  )
  .addOption(
    new Option(
      "--efforts <efforts...>",
      "for accuracy, oversized, text and many-classes; default: all, or quick and normal for the last two",
    ).choices(EFFORTS),
  )
  .option("--tables <names...>", "for accuracy; default: all")
  .option("--folds <count>", "for accuracy: how many of the five to run", Number, 5)
  .option("--release <folder>", "for accuracy: a built checkout of another release, to run beside this one")
  .parse();

const { runs, threads, data, target } = command.opts<{
  runs: number;
  threads: number;
  data?: string;
  target?: string;
}>();
if (![runs, threads].every((count) => Number.isInteger(count) && count > 0)) command.error("Counts start at 1.");
if (!data !== !target) command.error("--data and --target go together.");

const scratch = await mkdtemp(join(tmpdir(), "dropfit-bench-"));
try {
  console.log(`${cpus()[0].model}, ${threads} threads, Node ${process.versions.node}, median of ${runs} runs`);
  const settings = { threads, scratch, given: data && target ? { data, target } : undefined, ...command.opts<Size>() };
  for (const name of command.args.length > 0 ? command.args : NAMES) {
    if (name === "accuracy") {
      console.log(`\n${await accuracy(settings, command.opts<AccuracyOptions>())}`);
      continue;
    }
    if (name === "forecast-accuracy") {
      console.log(`\n${await forecastAccuracy(settings)}`);
      continue;
    }
    for await (const contest of BENCHMARKS[name](settings)) console.log(`\n${await holdContest(contest, runs)}`);
  }
} finally {
  await rm(scratch, { recursive: true, force: true });
}
