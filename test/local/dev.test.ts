import { expect, it, onTestFinished } from "vitest";
import { findDevConnection } from "../../src/local/connection.js";
import { isListening } from "../../src/local/ports.js";
import { spawnDev } from "../support/azurite.js";
import { tempFolder } from "../support/temp-folder.js";

it("starts one Azurite for a folder, shares it with a second host, and leaves nothing running", async () => {
  const dir = tempFolder();
  const first = await spawnDev({ dir });
  onTestFinished(first.kill);
  const connection = await findDevConnection(dir);
  const second = await spawnDev({ dir });
  onTestFinished(second.kill);

  expect(await (await fetch(`${second.url}/api/runs/none`)).json()).toMatchObject({ runs: [] });
  expect(await second.stop()).toBe(0);
  expect(await findDevConnection(dir)).toBe(connection);

  expect(await first.stop()).toBe(0);
  expect(await isListening(Number(/BlobEndpoint=http:\/\/127\.0\.0\.1:(\d+)/.exec(connection ?? "")?.[1]))).toBe(false);
  expect(await findDevConnection(dir)).toBeUndefined();
});
