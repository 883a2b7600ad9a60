import { readdirSync } from "node:fs";
import { join } from "node:path";
import { BlobServiceClient } from "@azure/storage-blob";
import { expect, onTestFinished, test } from "vitest";
import { train } from "../../src/index.js";
import { eventually } from "../support/app.js";
import { spawnDev, useAzurite } from "../support/azurite.js";
import { post } from "../support/cluster.js";
import { describeWithRealData, shared } from "../support/shared-data.js";
import { tempFolder } from "../support/temp-folder.js";

const taxi = (name) => shared("data", "taxi", name);
const scoresOf = (task, metric) =>
  Object.fromEntries(Object.entries(task.models).map(([name, { metrics }]) => [name, metrics[metric]]));
const typesOf = (task) => Object.values(task.models).map(({ type }) => type);

describeWithRealData("taxi files dropped in a container", () => {
  const azurite = useAzurite();

  async function dropAndWait(project, upload) {
    const host = await spawnDev({ connectionString: azurite.connectionString });
    onTestFinished(() => host.kill());
    const datasets = BlobServiceClient.fromConnectionString(azurite.connectionString).getContainerClient("datasets");
    await upload((name) => datasets.getBlockBlobClient(`${project}/${name}`));
    const get = async (route) => (await fetch(`${host.url}/api/${route}`)).json();
    const runs = await eventually(async () => {
      const { runs = [] } = await get(`runs/${project}`);
      return runs.some(({ finishedAt }) => finishedAt) && runs;
    });
    expect(runs).toMatchObject([{ status: "succeeded" }]);
    return { run: await get(`runs/${project}/${runs[0].version}`), url: host.url };
  }

  test("the 2013 trips give every model of the walkthroughs, and a raw trip gets a sensible tip", async () => {
    const { run, url } = await dropAndWait("taxi", (blob) => blob("trips.tsv").uploadFile(taxi("joined-2013-01.tsv")));
    expect(run).toMatchObject({ recipeSource: "nyc-taxi-2013", rows: { read: 10_002, kept: 9_899 } });
    const [logistic, linear, forest] = ["logisticRegression", "linearRegression", "randomForest"];
    expect(typesOf(run.tasks.tipped)).toEqual([logistic, logistic, logistic, forest, forest, forest, "gbt"]);
    expect(typesOf(run.tasks.tip_amount)).toEqual([`${linear}WithSGD`, linear, linear, linear, forest, forest, "gbt"]);

    const trip = { vendor_id: "VTS", rate_code: 1, pickup_hour: 18, weekday: 3, passenger_count: 1 };
    const metered = { ...trip, trip_time_in_secs: 900, trip_distance: 4, fare_amount: 15 };
    const trips = ["CRD", "CSH"].map((payment_type) => ({ ...metered, payment_type }));
    const [card, cash] = (await post(`${url}/api/score/taxi/tip_amount`, trips)).body.predictions;
    expect(card.prediction).toBeGreaterThan(0.12 * 15);
    expect(card.prediction).toBeLessThan(0.25 * 15);
    expect(Math.abs(cash.prediction)).toBeLessThan(0.5);
  });

  test("the Open Datasets columns are recognised, and reach the Synapse walkthrough's ROC area", async () => {
    const { run } = await dropAndWait("synapse", (blob) => blob("a.csv").uploadFile(taxi("open-datasets-2016-01.csv")));
    expect(run).toMatchObject({ recipeSource: "nyc-tlc-yellow", rows: { kept: 4_926 } });
    expect(Math.min(...Object.values(scoresOf(run.tasks.tipped, "areaUnderROC")))).toBeGreaterThanOrEqual(0.955);
  });

  test("Spark's output folder is one table, and reaches the published figures", async () => {
    const { run } = await dropAndWait("spark", async (blob) => {
      await blob("recipe.yaml").uploadFile(shared("recipes", "spark-output.yaml"));
      const folder = taxi("spark-output-2013-12");
      for (const name of readdirSync(folder)) await blob(`out/${name}`).uploadFile(join(folder, name));
      await blob("out/_SUCCESS").upload("", 0);
    });
    expect(run.rows.read).toBe(675_324);
    const areas = Object.values(scoresOf(run.tasks.tipped, "areaUnderROC"));
    expect(areas).toHaveLength(3);
    expect(Math.min(...areas)).toBeGreaterThanOrEqual(0.982);
    const r2 = scoresOf(run.tasks.tip_amount, "r2");
    expect(r2.linear).toBeGreaterThanOrEqual(0.605);
    expect(r2.forest).toBeGreaterThanOrEqual(0.741);
    expect(r2.gbt).toBeGreaterThanOrEqual(0.733);
  });
});

describeWithRealData("nyc-tlc-yellow runs unchanged", () => {
  test.each([
    ["tlc-2017.csv", 22_273],
    ["tlc-2025-02.parquet", 3_579],
  ])("on %s", async (name, kept) => {
    const run = await train(taxi(name), { recipe: "nyc-tlc-yellow", store: tempFolder(), settings: {} });
    expect(run).toMatchObject({ status: "succeeded", rows: { kept } });
  });
});
