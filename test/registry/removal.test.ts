import { cpSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, beforeEach, expect, it } from "vitest";
import { prune, remove } from "../../src/index.js";
import { promote, readAliases } from "../../src/registry/aliases.js";
import * as removal from "../../src/registry/removal.js";
import { createRecord, listProjects, listVersions, newRecord, readRun } from "../../src/registry/runs.js";
import { newVersion } from "../../src/registry/version.js";
import { openCatalog } from "../../src/scoring/catalog.js";
import { pathsIn } from "../support/app.js";
import { dropfit } from "../support/cli.js";
import { orders, TASKS, useModels } from "../support/trained.js";

const { store, folder, train } = useModels();
const BOTH = { promote: "always", tasks: { price: TASKS.price, big: TASKS.big } };
/** Oldest first. The first is the champion of `big`, and the last of `price`. */
const versions = [];
let [project, copies] = ["", 0];
const left = async () => (await listVersions(store, project)).reverse();

beforeAll(async () => {
  for (let seed = 1; seed <= 4; seed++) versions.push((await train("shop", orders(100, seed), BOTH)).version);
  await promote(store, { project: "shop", task: "big", version: versions[0] });
});

beforeEach(() => cpSync(join(folder, "shop"), join(folder, (project = `copy-${++copies}`)), { recursive: true }));

it("a copied project is its own: it answers, promotes and trains under its new name", async () => {
  const before = await pathsIn(store, "shop/");
  expect((await openCatalog(store).resolve({ project, task: "price" })).model.project).toBe(project);
  expect((await readRun(store, project, versions[0])).project).toBe(project);
  const { tasks } = await train(project, orders(400, 9), { tasks: { price: TASKS.price } });
  expect(tasks.price.promotion.comparison.championVersion).toBe(versions[3]);
  expect(await pathsIn(store, "shop/")).toEqual(before);
});

it("prune keeps the newest and every champion, and a dry run removes nothing", async () => {
  expect(await prune(project, { store: folder, keep: 1, dryRun: true })).toEqual([versions[2], versions[1]]);
  expect(await left()).toEqual(versions);
  expect((await dropfit(["prune", project, "--keep", "2", "--store", folder])).stdout).toContain(versions[1]);
  expect(await left()).toEqual([versions[0], versions[2], versions[3]]);
});

it("a recipe's keep prunes after each run", async () => {
  const { version } = await train(project, orders(100, 9), {
    promote: "always",
    keep: 1,
    tasks: { price: TASKS.price },
  });
  expect(await left()).toEqual([versions[0], version]);
});

it("prune spares an unfinished run, and the champion that it may be comparing itself with", async () => {
  const running = newRecord({ project, version: newVersion(new Date(Date.now() - 1)) }, "");
  await createRecord(store, running);
  await promote(store, { project, task: "big", version: versions[3] });
  await store.write(`${project}/${newVersion()}/price/linear.json`, "{}");
  expect(await removal.prune(store, project, 1)).toEqual([versions[2], versions[1]]);
  await expect(remove(project, { store: folder })).rejects.toMatchObject({ code: "RunUnfinished" });
});

it("of a removal and a promotion of one version, at any point in either, exactly one wins", async () => {
  const attempts = {
    promote: (models) => promote(models, { project, task: "price", version: versions[1] }),
    remove: (models) => removal.removeVersion(models, project, versions[1]),
  };
  for (const [outer, inner] of [
    ["promote", "remove"],
    ["remove", "promote"],
  ]) {
    for (let at = 1, calls = Infinity; at <= calls; at++) {
      cpSync(join(folder, "shop"), join(folder, (project = `race-${outer}-${at}`)), { recursive: true });
      const won = [];
      const attempt = (name, models) =>
        attempts[name](models).then(
          () => won.push(name),
          () => undefined,
        );
      const paused =
        (name) =>
        async (...given) => {
          if (++calls === at) await attempt(inner, store);
          return store[name](...given);
        };
      calls = 0;
      await attempt(outer, {
        ...store,
        read: paused("read"),
        stat: paused("stat"),
        write: paused("write"),
        writeIf: paused("writeIf"),
      });
      expect(won, project).toHaveLength(1);
      expect((await openCatalog(store).resolve({ project, task: "price" })).model.version).toBe(
        versions[won[0] === "promote" ? 1 : 3],
      );
    }
  }
});

it("removes one version, but no champion", async () => {
  await remove(project, { store: folder, version: versions[1] });
  for (const name of [project, `${project}/big`]) {
    await expect(remove(name, { store: folder, version: versions[0] })).rejects.toMatchObject({ code: "VersionInUse" });
  }
  await expect(remove(project, { store: folder, version: "" })).rejects.toMatchObject({ code: "BadName" });
  expect(await left()).toEqual([versions[0], versions[2], versions[3]]);
});

it("removes a task whole, and leaves the others serving", async () => {
  await remove(`${project}/BIG`, { store: folder });
  expect([...(await readAliases(store, project)).champions.keys()]).toEqual(["price"]);
  expect((await pathsIn(store, `${project}/`)).filter((path) => path.includes("/big/"))).toEqual([]);
  expect(Object.keys((await readRun(store, project, versions[0])).tasks)).toEqual(["price"]);
  expect((await openCatalog(store).resolve({ project })).model.version).toBe(versions[3]);
});

it("removes a project whole, even with corrupt aliases, from which nothing less is removed", async () => {
  await store.write(`${project}/aliases.json`, "{");
  await expect(prune(project, { store: folder, keep: 1 })).rejects.toMatchObject({ code: "CorruptAliases" });
  await expect(remove(`${project}/`, { store: folder })).rejects.toMatchObject({ code: "BadName" });
  expect((await dropfit(["remove", project, "--store", folder])).stdout).toBe(`Removed ${project}, with 4 versions.\n`);
  expect(await listProjects(store)).not.toContain(project);
});
