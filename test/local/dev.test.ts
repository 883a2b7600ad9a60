import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { expect, it, onTestFinished } from "vitest";
import { findDevConnection } from "../../src/local/connection.js";
import { isListening } from "../../src/local/ports.js";
import { openAccount } from "../../src/storage/account.js";
import { spawnDev } from "../support/azurite.js";
import { built } from "../support/built.js";
import { dropfit } from "../support/cli.js";
import { tempFolder } from "../support/temp-folder.js";

it("starts one Azurite for a folder, shares it with a second host, and leaves nothing running", async () => {
  const dir = tempFolder();
  const cwd = tempFolder();
  const first = await spawnDev({ dir, cwd });
  onTestFinished(first.kill);
  const connection = await findDevConnection(dir);
  const second = await spawnDev({ dir });
  onTestFinished(second.kill);

  expect(await (await fetch(`${second.url}/api/runs/none`)).json()).toMatchObject({ runs: [] });
  // A command in the folder where `dev --dir` was started uses its account, and says so.
  expect((await dropfit(["runs"], { cwd })).stderr).toMatch(/no runs in http:\/\/127\.0\.0\.1:\d+\//);
  expect(await second.stop()).toBe(0);
  expect(await findDevConnection(dir)).toBe(connection);

  expect(await first.stop()).toBe(0);
  expect(await isListening(Number(/BlobEndpoint=http:\/\/127\.0\.0\.1:(\d+)/.exec(connection ?? "")?.[1]))).toBe(false);
  expect(await findDevConnection(dir)).toBeUndefined();
  expect((await dropfit(["runs"], { cwd })).stderr).toContain(join(cwd, "models"));
});

it("with --storage-only, makes the queues and leaves their messages to another host", async () => {
  const dir = tempFolder();
  const child = spawn(
    process.execPath,
    [fileURLToPath(built("bundles/dropfit")), "dev", "--storage-only", "--dir", dir],
    { cwd: dir },
  );
  onTestFinished(() => void child.kill("SIGKILL"));
  const [, AzureWebJobsStorage] = /^Storage: (.*)/.exec(String(await once(child.stdout, "data")));
  const queue = await openAccount({ AzureWebJobsStorage }).queueClient("steps");
  await queue.sendMessage("{}");
  await sleep(500);
  expect((await queue.receiveMessages()).receivedMessageItems).toMatchObject([{ dequeueCount: 1 }]);
  child.kill();
  expect(await once(child, "exit")).toEqual([0, null]);
});

it("says where the other models are when a project is not among those in use", async () => {
  const cwd = tempFolder();
  const missing = async (...flags: string[]) => (await dropfit(["test-rows", "churn", ...flags], { cwd })).stderr;
  expect(await missing()).not.toContain("dropfit dev");
  mkdirSync(join(cwd, "models"));
  const dev = await spawnDev({ cwd, dir: join(cwd, ".dropfit") });
  onTestFinished(dev.kill);
  expect(await missing()).toContain("add `--store models`");
  await dev.stop();
  expect(await missing()).toContain("start it again");
  expect(await missing("--store", "models")).not.toContain("dropfit dev");
  expect((await dropfit(["train", "absent.csv"], { cwd })).stderr).toMatch(/^NotFound: [^\n]*\n$/);
});
