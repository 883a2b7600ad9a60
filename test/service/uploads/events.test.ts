import { describe, expect, test } from "vitest";
import { blobEvent } from "../../../src/service/uploads/event-message.js";
import { abandonEvent, handleEvent } from "../../../src/service/uploads/events.js";
import { appOn, ordersCsv, QUICK_RECIPE } from "../../support/app.js";
import { useAzurite } from "../../support/azurite.js";

const azurite = useAzurite();
const DATA = ordersCsv(200);
const eventFor = (path) => blobEvent("datasets", path);
const statuses = (runs) => runs.map(({ status, error }) => error?.code ?? status);

describe("one upload gives one run", () => {
  test("however often, and in whatever form, it is announced", async () => {
    const { app, drop, settle, runs } = appOn(azurite);
    await drop("repeats/recipe.yaml", QUICK_RECIPE);
    await drop("repeats/a.csv", DATA);
    const event = eventFor("repeats/a.csv");
    const text = JSON.stringify(event);
    const forms = [event, [event], text, btoa(text), { type: event.eventType, subject: event.subject }];
    await Promise.all([...forms, eventFor("repeats/recipe.yaml")].map((form) => handleEvent(app, form)));
    await settle();
    for (const form of forms) await handleEvent(app, form);
    await settle();
    expect(statuses(await runs("repeats"))).toEqual(["succeeded"]);
  });

  test.each([
    ["plain", (event) => JSON.stringify(event)],
    ["base64", (event) => btoa(JSON.stringify(event))],
  ])("from a %s event alone, with no sweep", async (project, encode) => {
    const { app, drop, drain, runs } = appOn(azurite);
    await drop(`${project}/recipe.yaml`, QUICK_RECIPE);
    await drop(`${project}/a.csv`, DATA);
    await handleEvent(app, encode(eventFor(`${project}/a.csv`)));
    await drain();
    expect(statuses(await runs(project))).toEqual(["succeeded"]);
  });

  test("and a late event for a replaced file gives no third", async () => {
    const { app, drop, settle, runs } = appOn(azurite);
    await drop("replaced/recipe.yaml", QUICK_RECIPE);
    for (const count of [200, 300]) {
      await drop("replaced/a.csv", ordersCsv(count));
      await settle();
    }
    await handleEvent(app, { ...eventFor("replaced/a.csv"), data: { eTag: "0xOLD" } });
    await settle();
    expect((await runs("replaced")).map(({ rows }) => rows.read)).toEqual([200, 300]);
  });

  test.each(["two words.csv", "a#1.csv", "100%.csv", "a%20b.csv", "a+b.csv", "данные 数据.csv"])(
    "for the name %s, whether or not the event encodes it",
    async (name) => {
      const { app, drop, drain, runs } = appOn(azurite);
      for (const [style, spell] of Object.entries({ literal: (text) => text, encoded: encodeURIComponent })) {
        const project = `${style} ${name}`;
        await drop(`${project}/recipe.yaml`, QUICK_RECIPE);
        await drop(`${project}/${name}`, DATA);
        await handleEvent(app, eventFor(`${spell(project)}/${spell(name)}`));
        await drain();
        expect(statuses(await runs(project))).toEqual(["succeeded"]);
      }
    },
  );
});

test("deleted blobs, placeholders, folder markers, notes and nonsense start nothing", async () => {
  const { app, drop, settle, runs, told } = appOn(azurite);
  await drop("quiet/empty.csv", "");
  await drop("quiet/folder", "", { hdi_isfolder: "true" });
  for (const name of ["README.md", ".a.csv.crc", "_temporary/0/a.csv"]) await drop(`quiet/${name}`, DATA);
  const paths = ["gone.csv", "empty.csv", "folder", "README.md", "../../models/x"];
  const others = [123, "not json", null, { ...eventFor("quiet/a.csv"), eventType: "Microsoft.Storage.BlobDeleted" }];
  for (const message of [...paths.map((path) => eventFor(`quiet/${path}`)), ...others]) await handleEvent(app, message);
  await settle();
  expect(await runs("quiet")).toEqual([]);
  expect(told("upload.skipped").map(({ path, code }) => [path, code])).toEqual([
    ["quiet/empty.csv", "EmptyFile"],
    ["quiet/README.md", "NotATable"],
  ]);
});

test("part-time.csv is a table, and no part of one", async () => {
  const { drop, settle, runs } = appOn(azurite);
  await drop("staff/recipe.yaml", QUICK_RECIPE);
  await drop("staff/part-time.csv", DATA);
  await settle();
  expect(statuses(await runs("staff"))).toEqual(["succeeded"]);
});

test("parts wait for _SUCCESS, and are then one table with their folders as columns", async () => {
  const { drop, settle, runs } = appOn(azurite);
  await drop("parts/recipe.yaml", "target: price\nfeatures: [size, year]\nmodels: linearRegression");
  for (const year of [2017, 2018]) await drop(`parts/out/year=${year}/part-0.csv`, ordersCsv(100, year));
  await drop("parts/out/Readme", "Written by Spark");
  await settle();
  expect(await runs("parts")).toEqual([]);
  await drop("parts/out/_SUCCESS", "");
  await settle();
  expect(await runs("parts")).toMatchObject([{ status: "succeeded", rows: { read: 200 } }]);
});

test("the blob's metadata can name the target, and a file at the top is its own project", async () => {
  const { drop, settle, runs } = appOn(azurite);
  await drop("loose.csv", "größe,preis €\n" + DATA.replace(/^.*\n/, "").replace(/,\w+,\d,([\d.]+),.*/g, ",$1"), {
    target: encodeURIComponent("preis €"),
  });
  await settle();
  expect(await runs("loose")).toMatchObject([{ status: "succeeded", tasks: { "preis €": { kind: "regression" } } }]);
});

test("data with no recipe fails with a suggestion, and a recipe then trains on the newest data", async () => {
  const { app, drop, settle, runs } = appOn(azurite);
  await drop("later/2025.csv", ordersCsv(150));
  await drop("later/2026.csv", DATA);
  await settle();
  const [failed] = await runs("later");
  expect(failed.error.code).toBe("NoRecipe");
  expect(failed.profile.map(({ name }) => name)).toContain("price");
  const folder = `later/${failed.version}`;
  expect((await app.stores.models.read(`${folder}/recipe.yaml`)).bytes.toString()).toBe(failed.suggestedRecipe);
  expect((await app.stores.models.read(`${folder}/report.html`)).bytes.toString()).toContain("NoRecipe");

  for (const recipe of [QUICK_RECIPE, `${QUICK_RECIPE}where: items > 1`]) {
    await drop("later/recipe.yaml", recipe);
    await settle();
  }
  const all = await runs("later");
  expect(statuses(all)).toEqual(["NoRecipe", "NoRecipe", "succeeded", "succeeded"]);
  expect(all.slice(2).map(({ rows }) => rows.read)).toEqual([200, 200]);
});

test("a poisoned event leaves a failed run, and is not announced again", async () => {
  const { app, drop, settle, runs } = appOn(azurite);
  await drop("poisoned/a.csv", DATA);
  await abandonEvent(app, eventFor("poisoned/a.csv"));
  await settle();
  expect(statuses(await runs("poisoned"))).toEqual(["Poisoned"]);
});

test("a later upload keeps the target that the champion was given", async () => {
  const { drop, settle, runs } = appOn(azurite);
  await drop("standing/a.csv", ordersCsv(60), { target: "price" });
  await settle();
  await drop("standing/b.csv", ordersCsv(80));
  await settle();
  expect((await runs("standing")).map(({ tasks }) => Object.keys(tasks))).toEqual([["price"], ["price"]]);
});
