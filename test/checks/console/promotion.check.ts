import { beforeAll, describe, expect, it } from "vitest";
import { copyStore, csvText, orders, TASKS, useModels } from "../../support/trained.js";
import { soon, useVisit } from "./visit.js";

const RECIPE = "target: price\nmodels: linearRegression\n";

/** The page talks to the first host, and a colleague and the callers to the second. */
describe("with two hosts, a person", () => {
  const visit = useVisit({ hostCount: 2 });
  const local = useModels();
  const { api, button, field, region, shows } = visit;
  const champion = async () => (await visit.read("projects/shop")).champions.price;
  const card = () => visit.page.locator("[aria-label=price] .card").first();
  let narrow, wide;

  beforeAll(async () => {
    const table = csvText(orders(200).map(({ size, price }) => ({ size, price })));
    narrow = (await visit.train("shop", table, { recipe: RECIPE })).version;
    await visit.open("shop");
  });

  it("pins, uploads data that needs a new column, and is told that promoting it breaks callers", async () => {
    await button("Pin").click();
    await button("Unpin").waitFor();
    const table = csvText(orders(400, 2).map(({ size, kind, price }) => ({ size, kind, price })));
    await visit.dragIn("Drop a table here", { "more.csv": table });
    await button("Train").click();
    await shows("A new model needs your decision");
    await shows("nobody is told when a model is held");
    expect(await visit.page.locator(".waiting").textContent()).toMatch(
      /needs "kind", which the champion's callers.*is pinned/,
    );
    wide = (await visit.finishedRun("shop", 2)).version;
    expect(await visit.pressAndAnswer(button("Promote it"), false)).toMatch(/would break callers\. It needs "kind"/);
    expect(await champion()).toMatchObject({ version: narrow, pinned: true });
    await visit.expectFitsAnyScreen("held");
  });

  it("is still offered the model after unpinning and pinning, and keeps the focus on that button", async () => {
    for (const [pressed, next] of [
      ["Unpin", "Pin"],
      ["Pin", "Unpin"],
    ]) {
      await button(pressed).press("Enter");
      await button(next).waitFor();
      expect(await visit.page.evaluate("document.activeElement.textContent")).toBe(next);
      expect(await button("Promote it").count()).toBe(1);
    }
  });

  it("promotes it, which reaches the other host, and keeps the values typed in the form", async () => {
    await field("size").fill("7.25");
    await button("Predict").click();
    await shows("90%:");
    await visit.pressAndAnswer(button("Promote it"), true);
    await visit.hides("A new model needs your decision");
    await shows("This answer is out of date: the champion has changed");
    expect([await field("size").inputValue(), await field("kind").count()]).toEqual(["7.25", 1]);
    await soon(async () => (await (await api("POST", "score/shop", { size: 1, kind: "CSH" })).json()).version).toBe(
      wide,
    );
  });

  it("rolls back while pinned, and the pin is kept", async () => {
    await button("Roll back").click();
    await shows(narrow, card());
    await shows("Pinned", card());
    expect(await champion()).toMatchObject({ version: narrow, pinned: true });
  });

  it("presses Pin just after a colleague's rollback, and the rollback stands", async () => {
    await api("PUT", "models/shop/price/champion", { version: wide });
    await visit.open("shop");
    await shows(wide, card());
    // The colleague gets in between the press and its request, so the page cannot have seen the rollback.
    await visit.page.route(
      "**/pin",
      async (route) => {
        await api("PUT", "models/shop/price/champion", { version: narrow });
        await route.continue();
      },
      { times: 1 },
    );
    await button("Pin").click();
    await shows("Pinned", card());
    await shows(narrow, card());
    expect(await champion()).toMatchObject({ version: narrow, pinned: true });
  });

  it("gets an error and a retry when the models cannot be read, and never the wrong champion", async () => {
    const { page } = visit;
    await field("size").fill("3.5");
    await page.route("**/api/models/shop?*", async (route) =>
      (await page.evaluate("window.hasRetried")) ? route.continue() : route.fulfill({ status: 503 }),
    );
    await visit.pressAndAnswer(button("Promote"), true);
    await shows("The models could not be read");
    expect(await card().isVisible()).toBe(false);
    await button("Try again").evaluate((own) => own.addEventListener("click", () => (window.hasRetried = true)));
    await button("Try again").click();
    await shows(wide, card());
    expect(await field("size").inputValue()).toBe("3.5");
  });

  it("pages through every version, and rolls back to the oldest", async () => {
    const versions = [];
    for (let run = 0; run < 12; run++) versions.push((await local.train("long", orders(60), TASKS.price)).version);
    await copyStore(local.store, visit.azurite.account.container("models"));
    await visit.open("long");
    const rows = (name) => region(name).getByRole("rowheader").count();
    await soon(() => rows("price")).toBe(10);
    await button("Show older versions").click();
    await soon(() => rows("price")).toBe(12);
    expect([await rows("Runs"), await button("Show older runs").count()]).toEqual([12, 0]);
    await button("Roll back").last().click();
    await shows(versions[0], card());
  });
});
