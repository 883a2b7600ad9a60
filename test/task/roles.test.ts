import { describe, expect, it } from "vitest";
import { generateTrips } from "../../src/cli/examples/trips.js";
import { draws, times, warningCodes } from "../support/draws.js";
import { fitPlan, frameOf, modelOf, planOf } from "../support/tasks.js";
import { useModels } from "../support/trained.js";

const { train } = useModels();
const LINE = { models: [modelOf("linearRegression")] };

function roleOf({ setup: { features } }, name: string) {
  if (!features.columns.includes(name)) return "left out";
  if (features.engineered?.freeText.includes(name)) return "text";
  return features.categorical.includes(name) ? "category" : "plain";
}

/** Each kind gives a column, its effect on the target, and the role that it should get. */
const KINDS = {
  "an amount that hardly repeats": ({ whole }) => {
    const values = times(900, () => whole(60_000));
    return { values, effects: values.map((value) => value / 15_000), role: "plain" };
  },
  "an amount with a peak": ({ whole }) => {
    const values = times(900, () => whole(60_000));
    return { values, effects: values.map((value) => -Math.abs(value - 30_000) / 6000), role: "plain" };
  },
  "an amount that repeats": ({ whole }) => {
    const values = times(900, () => whole(70));
    return { values, effects: values.map((value) => value / 20), role: "plain" };
  },
  "a code": ({ whole, normal }) => {
    const own = times(40, () => 9 * normal());
    const values = times(900, () => whole(40));
    return { values, effects: values.map((value) => own[value]), role: "category" };
  },
};

describe.each(Object.entries(KINDS))("%s", (_, make) => {
  const tableOf = (seed: number) => {
    const draw = draws(seed);
    const { values, effects, role } = make(draw);
    const x = values.map(() => draw.normal());
    return { values, x, role, y: effects.map((effect, row) => effect + 4 * x[row] + draw.normal() / 2) };
  };

  it.each([1, 2, 3, 4, 5])("gives the same model under any name, with the seed %i", async (seed) => {
    const { values, x, y, role } = tableOf(seed);
    const fits = [];
    for (const name of ["v", "bytes_of_code", "batch_id", "order_no", "index", "zip", "sort_key", "day"]) {
      const table = { [name]: values, x, y };
      const plan = await planOf(table, LINE);
      expect([name, roleOf(plan, name)]).toEqual([name, role]);
      const { result } = await fitPlan(plan, { train: frameOf(table), test: frameOf(table) });
      fits.push(result.models.linearRegression.metrics);
    }
    for (const fit of fits) expect(fit).toEqual(fits[0]);
  });

  it("has the same role when `features` lists it", async () => {
    const { values, x, y, role } = tableOf(6);
    for (const name of ["v", "area_code"])
      expect(roleOf(await planOf({ [name]: values, x, y }, { features: [name, "x"] }), name)).toBe(role);
  });
});

describe("whole numbers that hardly repeat", () => {
  const { whole, normal } = draws(7);
  const wide = times(600, () => whole(500_000));
  const x = times(600, normal);
  const y = wide.map((value) => value / 100_000 + normal());

  it("are said to be an amount where their name suggests an id", async () => {
    const { warnings } = await planOf({ job_id: wide, y });
    expect(warnings).toMatchObject([{ code: "InferredAmount", remedy: { exclude: ["job_id"] } }]);
    expect(warningCodes(await planOf({ size: wide, y }))).toEqual([]);
  });

  it("stay an id in at least 99 of 100 tables where they predict nothing", async () => {
    const roles = [];
    for (let at = 0; at < 100; at++)
      roles.push(roleOf(await planOf({ job_id: times(600, () => whole(500_000)), x, y }), "job_id"));
    expect(roles.filter((role) => role !== "left out").length).toBeLessThanOrEqual(1);
  });

  it("give a whole run the same figures under either name", async () => {
    const figures = [];
    for (const name of ["bytes", "bytes_of_code"]) {
      const rows = wide.map((value, row) => ({ [name]: value, x: x[row], y: y[row] }));
      const { tasks } = await train(name, rows, { target: "y", models: ["linearRegression"] });
      figures.push(tasks.y.models.linearRegression.metrics);
    }
    expect(figures[1]).toEqual(figures[0]);
  });

  it("are never a feature if they are a person's id", async () => {
    expect(roleOf(await planOf({ patient_id: wide, x, y }), "patient_id")).toBe("left out");
  });

  it("stay an id if they only follow a date that is a feature", async () => {
    const placed = wide.map((value) => new Date(Date.UTC(2022, 0, 1) + value * 60_000));
    expect(roleOf(await planOf({ job_id: wide, placed, y }), "job_id")).toBe("left out");
  });

  it.each([
    ["entry", times(600, (row) => row + 1)],
    ["job_id", times(600, (row) => 50 + 40 * row)],
    ["job_id", times(600, () => 100_000 + whole(900_000)).sort()],
  ])("stay an id as %s, where a counter issued them and the file is sorted by class", async (name, ids) => {
    expect(roleOf(await planOf({ [name]: ids, x, y: ids.map((_, row) => row < 300) }), name)).toBe("left out");
  });
});

it.each([
  ["has a trend", 1, false],
  ["is shared by customers of other ages", 0, true],
])("does not take a customer's repeated amount for a category where it %s", async (_, slope, hasAge) => {
  const { whole, normal } = draws(8);
  const rows = times(700, () => {
    const [balance, age] = [whole(900), 20 + whole(500) / 10];
    const y = (slope * (balance - 450)) / 500 + normal() > 0;
    return times(5, () => ({ balance, age, y }));
  }).flat();
  const column = (name: string) => rows.map((row) => row[name]);
  const table = { balance: column("balance"), ...(hasAge && { age: column("age") }), y: column("y") };
  expect(roleOf(await planOf(table), "balance")).toBe("plain");
});

it("takes a store's number for a category although another column describes the store", async () => {
  const { whole, normal } = draws(9);
  const [effects, areas] = [times(200, normal), times(200, normal)];
  const site = times(2000, () => whole(200));
  const table = { site, area: site.map((own) => areas[own]), y: site.map((own) => effects[own] + normal() / 3) };
  expect(roleOf(await planOf(table), "site")).toBe("category");
});

describe("texts of a few words", () => {
  const { whole, normal } = draws(10);
  const word = () => times(5, () => String.fromCharCode(97 + whole(26))).join("");
  const y = times(500, () => whole(2));
  const x = times(500, normal);
  const verdicts = y.map((own) => (own ? ["tasty", "crisp"] : ["stale", "soggy"])[whole(2)]);
  const telling = verdicts.map((verdict) => `${word()} ${verdict}`);

  it.each([{}, { features: ["remark", "x"] }])("are free text if their words predict, with %j", async (settings) => {
    expect(roleOf(await planOf({ remark: telling, x, y }, settings), "remark")).toBe("text");
  });

  it("are free text although some repeat, and as the only column", async () => {
    const fillers = times(80, word);
    const remark = verdicts.map((verdict) => `${verdict} ${fillers[whole(80)]}`);
    expect(roleOf(await planOf({ remark, y }), "remark")).toBe("text");
    expect(roleOf(await planOf({ remark: telling, y }), "remark")).toBe("text");
  });

  it("are an id if their words predict nothing", async () => {
    expect(roleOf(await planOf({ remark: y.map(() => `${word()} ${word()}`), x, y }), "remark")).toBe("left out");
  });

  it("are never read if they may name people", async () => {
    const wer = telling.map((text) => text.replace(/\b\w/g, (letter) => letter.toUpperCase()));
    const plan = await planOf({ wer, name: telling, home_address: telling, x, y });
    expect(plan.setup.features.columns).toEqual(["x"]);
  });
});

it("names the columns that were left out before it advises more rows for a poor model", async () => {
  const { normal } = draws(11);
  const table = {
    tag: times(200, (row) => `T-${row}`),
    unit: times(200, () => "kg"),
    x: times(200, normal),
    y: times(200, normal),
  };
  const { warnings } = await fitPlan(await planOf(table, LINE), {
    train: frameOf(table),
    test: frameOf({ ...table, y: times(200, normal) }),
  });
  expect(warnings.find(({ code }) => code === "NoBetterThanBaseline")).toMatchObject({
    columns: ["tag"],
    message: expect.stringMatching(/did not use "tag" \(an id\)\..*more rows/),
  });
});

it("keeps a skewed amount as one, though its rare, large values have the noisiest targets", async () => {
  const [header, ...rows] = generateTrips(10_000)
    .trimEnd()
    .split("\n")
    .map((line) => line.split("\t"));
  const [fare, seconds, y] = ["fare_amount", "trip_time_in_secs", "tip_amount"].map((name) =>
    rows.map((cells) => Number(cells[header.indexOf(name)])),
  );
  expect(roleOf(await planOf({ fare, seconds, y }, LINE), "seconds")).toBe("plain");
});
