import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { train } from "../../src/index.js";
import { describeWithRealData, shared } from "../support/shared-data.js";
import { tempFolder } from "../support/temp-folder.js";

// The best of HistGradientBoosting, XGBoost and a linear model, with their default settings, on the same test rows
// (scikit-learn 1.2.1, XGBoost 1.7.4).
const PEERS = [
  ["adult-income.csv", "label_IsOver50K", "areaUnderROC", 0.9331],
  ["bank-additional-full.csv", "y", "areaUnderROC", 0.9519],
  ["Telco-Customer-Churn.csv", "Churn", "areaUnderROC", 0.8579],
  ["penguins.csv", "species", "accuracy", 85 / 86],
  ["winequality-red.csv", "alcohol", "r2", 0.8003],
  ["california_housing.csv", "median_house_value", "r2", 0.8382],
];

describeWithRealData("with only a target, and every fourth row as the test set", () => {
  test.each(PEERS)("%s comes close to the best peer, or beats it", async (name, target, metric, peer) => {
    const folder = tempFolder();
    const [header, ...lines] = readFileSync(shared("data", "tables", name), "utf8")
      .trimEnd()
      .split("\n");
    const [data, held] = [false, true].map((isTest) => {
      const path = join(folder, `${isTest}.csv`);
      writeFileSync(path, [header, ...lines.filter((_, row) => (row % 4 === 3) === isTest), ""].join("\n"));
      return path;
    });
    const run = await train(data, { target, test: held, store: folder, settings: {} });
    const { best, models } = run.tasks[target];
    const slack = { areaUnderROC: 0.004, r2: 0.01, accuracy: 1.001 / run.rows.test }[metric];
    expect(models[best].metrics[metric]).toBeGreaterThanOrEqual(peer - slack);
  });
});
