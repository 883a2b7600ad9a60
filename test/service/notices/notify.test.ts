import { once } from "node:events";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { promote } from "../../../src/registry/aliases.js";
import { replaceRecord } from "../../../src/registry/runs.js";
import { addActivity, readActivity } from "../../../src/service/notices/activity.js";
import { notify } from "../../../src/service/notices/notify.js";
import { deliverNotice } from "../../../src/service/notices/webhook.js";
import { describeProject } from "../../../src/service/projects.js";
import { handleStep } from "../../../src/service/steps/dispatch.js";
import { closeRun } from "../../../src/service/steps/end-run.js";
import { sweep } from "../../../src/service/sweep.js";
import { warning } from "../../../src/warnings.js";
import { appOn, eventually, ordersCsv, QUICK_RECIPE } from "../../support/app.js";
import { useAzurite } from "../../support/azurite.js";

const azurite = useAzurite();
const DAY_MS = 86_400_000;
const failure = (project) => ({ event: "run.failed", project, version: "v1", message: "It broke." });

/** Answers with each of `statuses` in turn, and then 204. */
async function receiver(...statuses) {
  const received = [];
  const server = createServer(async (request, response) => {
    received.push({ type: request.headers["content-type"], body: await json(request) });
    response.writeHead(statuses.shift() ?? 204).end();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const stop = () => new Promise((done) => server.close(done).closeAllConnections());
  onTestFinished(stop);
  return { received, stop, settings: { DROPFIT_WEBHOOK_URL: `http://127.0.0.1:${server.address().port}/s3cret` } };
}

test("a run tells once how it ended and what became of its model, though its step comes back", async () => {
  const { app, drop, settle, logged } = appOn(azurite);
  await drop("told/recipe.yaml", QUICK_RECIPE);
  await drop("told/a.csv", ordersCsv(200));
  const [step] = await settle();
  await handleStep(app, step, 2);
  await drop("told/b.csv", "size,kind\n1,CSH\n");
  await settle();
  expect(logged.filter(({ id }) => id)).toMatchObject([
    { event: "run.succeeded", project: "told", version: step.version, needsPerson: false },
    { event: "champion.promoted", task: "price", message: expect.stringContaining("champion") },
    { event: "run.failed", code: "BadRecipe", needsPerson: true },
  ]);
});

test("a notice gives a bad cell's line and column, and only the sender's own error quotes it", async () => {
  const { app, drop, settle, logged, told, runs } = appOn(azurite);
  const [header, first, ...rest] = ordersCsv(200).split("\n");
  const broken = [header, first, first.replace(/^[^,]*/, "Ida Quill"), ...rest].join("\n");
  await drop("cells/recipe.yaml", `${QUICK_RECIPE}read: { types: { size: number } }`);
  await drop("cells/a.csv", ordersCsv(200));
  await settle();
  await drop("cells/b.csv", broken);
  await app.stores.inbox.write("cells/c.csv", broken);
  await settle();

  const place = {
    code: "BadValue",
    line: 3,
    column: "size",
    message: expect.stringContaining('line 3, column "size"'),
  };
  expect([...told("run.failed"), ...told("batch.failed")]).toMatchObject([place, place]);
  expect(JSON.stringify([logged, await readActivity(app.stores.state, "cells")])).not.toContain("Quill");
  expect((await runs("cells"))[1].error.message).toContain("Ida Quill");
  expect((await app.stores.predictions.read("cells/c.csv.error.json")).bytes.toString()).toContain("Ida Quill");
});

test("each serious warning is told once, and waits first in its project, even once its model is pinned", async () => {
  const { app, drop, settle, told, runs } = appOn(azurite);
  await drop("grave/recipe.yaml", QUICK_RECIPE);
  await drop("grave/a.csv", ordersCsv(200));
  await settle();
  const [trained] = await runs("grave");
  const leak = (column) => ({ code: "TargetLeak", task: "price", column, remedy: { exclude: [column] } });
  const serious = ["size", "kind"].map((column) => warning("TargetLeak", `${column} leaks.`, leak(column)));
  const record = { ...trained, warnings: [...serious, warning("FewRows", "Few.")] };
  await replaceRecord(app.stores.models, record);
  await closeRun(app, record);
  await closeRun(app, record);

  const expected = ["size", "kind"].map((column) => ({
    event: "run.warning",
    version: record.version,
    ...leak(column),
  }));
  expect(told("run.warning")).toMatchObject(expected.map((notice) => ({ ...notice, needsPerson: true })));
  expect(await describeProject(app.stores, "grave")).toMatchObject({
    waiting: expected,
    lastRun: { warnings: serious },
  });
  await promote(app.stores.models, { project: "grave", task: "price", version: record.version, pin: true });
  expect((await describeProject(app.stores, "grave")).waiting).toMatchObject(expected);
});

test("the webhook gets a notice as a CloudEvent, and again under the same id if it fails", async () => {
  const { received, settings } = await receiver(503);
  const { app, take } = appOn(azurite, settings);
  await notify(app, failure("hooked"));
  await eventually(async () => {
    for (const message of await take("notices")) await deliverNotice(app, message);
    return received.length === 2;
  });
  expect(received[1]).toEqual(received[0]);
  expect(received[0]).toMatchObject({
    type: "application/cloudevents+json; charset=utf-8",
    body: { specversion: "1.0", type: "dropfit.run.failed", subject: "hooked", data: { message: "It broke." } },
  });
});

test("the webhook gets the format that is set, and an unknown one is refused", async () => {
  const { received, settings } = await receiver();
  const { app, take } = appOn(azurite, { ...settings, DROPFIT_WEBHOOK_FORMAT: "Slack" });
  await notify(app, failure("chatty"));
  for (const message of await take("notices")) await deliverNotice(app, message);
  expect(received).toMatchObject([
    { type: "application/json; charset=utf-8", body: { text: "dropfit: The last run failed" } },
  ]);
  expect(() => appOn(azurite, { DROPFIT_WEBHOOK_FORMAT: "fax" })).toThrow(/one of cloudevents, json, teams, slack/);
});

test("the app knows whether anybody gets its notices", () => {
  const recipients = [{ DROPFIT_ALERT_EMAIL: "a@example.com" }, { DROPFIT_WEBHOOK_URL: "http://127.0.0.1/" }];
  const all = [{ DROPFIT_ALERT_EMAIL: "", DROPFIT_WEBHOOK_URL: "" }, ...recipients];
  expect(all.map((settings) => appOn(azurite, settings).app.hasRecipient)).toEqual([false, true, true]);
});

test("a dead receiver is given up on in the end, and its address is never logged", async () => {
  const { stop, settings } = await receiver();
  await stop();
  const { app, logged, told } = appOn(azurite, settings);
  const waiting = [];
  app.queues.notices = { send: async (message) => void waiting.push(message) };
  await notify(app, failure("unheard"));
  while (waiting.length > 0) await deliverNotice(app, waiting.pop());
  expect(told("webhook.postponed")).toHaveLength(8);
  expect(told("webhook.failed")).toMatchObject([{ message: expect.stringContaining("ECONNREFUSED") }]);
  expect(JSON.stringify(logged)).not.toContain("s3cret");
});

test("a flood of one kind of notice does not push the others out of a project's activity", async () => {
  const { app } = appOn(azurite);
  await notify(app, failure("busy"));
  for (let batch = 0; batch < 22; batch++)
    await notify(app, { event: "batch.scored", project: "busy", path: `${batch}`, message: "" });
  const events = (await readActivity(app.stores.state, "busy")).map(({ event }) => event);
  expect(events).toEqual([...Array(20).fill("batch.scored"), "run.failed"]);
});

test("data that came regularly and has stopped is told of once", async () => {
  const { app, told } = appOn(azurite);
  const daysAgo = { stopped: [33, 26, 19, 12], weekdays: [9, 8, 5, 4, 3], new: [40, 30] };
  for (const [project, days] of Object.entries(daysAgo)) {
    for (const day of days) {
      const time = new Date(Date.now() - day * DAY_MS).toISOString();
      await addActivity(app.stores.state, { event: "run.succeeded", project, id: time, time });
    }
  }
  await sweep(app);
  await sweep(app);
  expect(told("upload.overdue")).toMatchObject([{ project: "stopped", code: "NoNewData", needsPerson: true }]);
});
