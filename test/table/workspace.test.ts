import { existsSync } from "node:fs";
import { dirname } from "node:path";
import { setImmediate } from "node:timers/promises";
import { afterEach, expect, test, vi } from "vitest";
import { LIMITS } from "../../src/limits.js";
import { withWorkspace } from "../../src/table/workspace.js";

const ENDLESS = "SELECT sum(hash(i)) FROM range(1000000000000) t(i)";
const MiB = 1024 ** 2;

afterEach(() => vi.useRealTimers());

test("only the files given can be read, and no setting can be changed", async () => {
  await withWorkspace({ files: [{ localPath: import.meta.filename }] }, async (ws) => {
    expect(await ws.rows(`SELECT size > 0 AS found FROM read_text('${import.meta.filename}')`)).toEqual([
      { found: true },
    ]);
    await expect(ws.run(`FROM read_text('${import.meta.dirname}/csv.test.ts')`)).rejects.toThrow(/Permission/);
    await expect(ws.run("SET enable_external_access = true")).rejects.toThrow(/locked/);
  });
});

test("aborting stops the statement that is running", async () => {
  const controller = new AbortController();
  await withWorkspace({ abortSignal: controller.signal }, async (ws) => {
    const running = ws.run(ENDLESS);
    controller.abort(new Error("Cancelled."));
    await expect(running).rejects.toThrow("Cancelled.");
    await expect(ws.run("SELECT 1")).rejects.toThrow("Cancelled.");
  });
});

test("a statement that runs too long is stopped, naming the limit", async () => {
  vi.useFakeTimers({ toFake: ["Date"] });
  await withWorkspace({}, async (ws) => {
    // The database opens on its first use, and the time limit starts after that.
    await ws.run("SELECT 1");
    const running = ws.run(ENDLESS);
    await setImmediate();
    vi.setSystemTime(Date.now() + 1001 * LIMITS.sqlSeconds);
    await expect(running).rejects.toMatchObject({
      code: "LimitExceeded",
      message: expect.stringMatching(/sqlSeconds/),
    });
  });
});

test("what does not fit in memory spills to disk, up to a bound", async () => {
  const fill = (spillBytes) =>
    withWorkspace({ threads: 1, memoryBytes: 16 * MiB, spillBytes }, async (ws) => {
      await ws.run("CREATE TABLE big AS SELECT hash(i) FROM range(4000000) t(i)");
      return ws.rows("SELECT count(*)::INT AS n FROM big");
    });
  expect(await fill(256 * MiB)).toEqual([{ n: 4_000_000 }]);
  await expect(fill(MiB)).rejects.toMatchObject({ code: "LimitExceeded" });
});

test("closing removes the scratch folder", async () => {
  expect(existsSync(await withWorkspace({}, async (ws) => dirname(ws.newFile("csv"))))).toBe(false);
});
