import { beforeAll, describe, expect, it } from "vitest";
import { formatNumber } from "../../../src/report/text.js";
import { csvText, orders } from "../../support/trained.js";
import { useVisit } from "./visit.js";

const RECIPE = "target: big\nfeatures: [size, kind]\nmodels: logisticRegression\n";

describe("with a yes or no to decide, a person", () => {
  const visit = useVisit();
  const { button, downloaded, field, region, shows } = visit;
  const answer = () => region("big").locator("[aria-live]");
  let record;

  beforeAll(async () => {
    await visit.train("shop", csvText(orders(400)), { recipe: `${RECIPE}promote: always\n` });
    await visit.open("shop");
  });

  it("gives costs and a segment, and sees the model's cost beside acting on nobody and on everybody", async () => {
    await visit.page.getByText("Costs and capacity").click();
    await field("Cost of a missed positive").fill("90");
    await field("Cost of a false alarm").fill("10");
    await field("Figures by kind").check();
    await button("Save and retrain").click();
    record = await visit.finishedRun("shop", 2);
    expect(record.tasks.big.segments.map(({ value }) => value).sort()).toEqual(["CRD", "CSH", "DIS"]);
    const { model, nobody, everybody } = record.tasks.big.decision.cost;
    for (const [label, cost] of [
      ["Cost of a row", model],
      ["Acting on nobody", nobody],
      ["Acting on everybody", everybody],
    ]) {
      await shows(label + formatNumber(cost), region("big"));
    }
  });

  it("downloads the champion's test rows", async () => {
    await button("Download its test rows").click();
    const lines = await downloaded("test-rows");
    expect([lines[0], lines.length]).toEqual([expect.stringMatching(/kind.*,prediction,/), record.rows.test + 1]);
  });

  it("sees a prediction's threshold and reasons, and tries another threshold", async () => {
    await field("size").fill("6");
    await field("kind").fill("CSH");
    await button("Predict").click();
    await shows(
      `It predicts Yes above a threshold of ${formatNumber(record.tasks.big.decision.threshold, 3)}`,
      answer(),
    );
    await shows("PredictionYes", answer());
    expect(await answer().getByRole("listitem").allTextContents()).toContainEqual(
      expect.stringMatching(/^size is 6, which/),
    );
    await visit.expectFitsAnyScreen("decision");
    await field("Threshold").fill("0.99");
    await shows("This answer is out of date");
    await button("Predict").click();
    await shows("above a threshold of 0.99", answer());
    await shows("PredictionNo", answer());
  });

  it("scores files by a share and by a threshold, with reasons", async () => {
    const table = csvText(orders(100, 2).map(({ size, kind }) => ({ size, kind })));
    const flaggedIn = (lines) => lines.filter((line) => line.split(",")[2] === "Yes").length;
    await field("Or flag this share").fill("0.05");
    await field("Reasons for each row").selectOption("2");
    await visit.dragIn("Drop files here", { "top.csv": table });
    const lines = await downloaded("scored-top.csv");
    expect([lines[0], flaggedIn(lines)]).toEqual([expect.stringContaining("reason_1,reason_2"), 5]);
    await shows("5 rows flagged");

    await field("Flag above").fill("1");
    await visit.dragIn("Drop files here", { "both.csv": table });
    await shows("Give only one of them");
    await field("Or flag this share").fill("");
    await visit.dragIn("Drop files here", { "none.csv": table });
    expect(flaggedIn(await downloaded("scored-none.csv"))).toBe(0);
  });

  it("gives the share of rows to flag in the recipe", async () => {
    await field("Share of rows to flag").fill("0.1");
    await button("Save and retrain").click();
    expect((await visit.finishedRun("shop", 3)).tasks.big.decision.top).toBe(0.1);
  });
});

describe("with several classes, a person", () => {
  const visit = useVisit();

  it("scores a file for only the likeliest classes", async () => {
    const recipe = "target: band\nfeatures: [size, kind]\nmodels: logisticRegression\n";
    await visit.train("bands", csvText(orders(200)), { recipe });
    await visit.open("bands");
    await visit.field("Likeliest classes to list").selectOption("1");
    await visit.dragIn("Drop files here", {
      "few.csv": csvText(orders(5, 2).map(({ size, kind }) => ({ size, kind }))),
    });
    const [header] = await visit.downloaded("scored-few.csv");
    expect(header).toBe("size,kind,prediction,top_class_1,top_probability_1,unlike_training");
  });
});
