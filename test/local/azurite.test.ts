import { spawn } from "node:child_process";
import { once } from "node:events";
import { expect, it, onTestFinished, vi } from "vitest";
import { FREE_PORTS, startAzurite } from "../../src/local/azurite.js";
import { announceDev, findDevConnection } from "../../src/local/connection.js";
import { isListening } from "../../src/local/ports.js";
import { openAccount } from "../../src/storage/account.js";
import { emulatorConnectionString } from "../../src/storage/connection.js";
import { built } from "../support/built.js";
import { tempFolder } from "../support/temp-folder.js";

it("saves its data and ends when its parent is killed, and can be found only while it runs", async () => {
  const folder = tempFolder();
  const parentCode = `
    import { FREE_PORTS, startAzurite } from "${built("local/azurite")}";
    import { announceDev } from "${built("local/connection")}";
    const { ports } = await startAzurite({ folder: ${JSON.stringify(folder)}, ports: FREE_PORTS });
    await announceDev(${JSON.stringify(folder)}, ports);
    console.log(JSON.stringify(ports));`;
  const parent = spawn(process.execPath, ["--input-type=module", "-e", parentCode]);
  onTestFinished(() => void parent.kill());
  const ports = JSON.parse(String((await once(parent.stdout, "data"))[0]));
  expect(await findDevConnection(folder)).toBe(emulatorConnectionString(ports));

  const before = openAccount({ AzureWebJobsStorage: emulatorConnectionString(ports) });
  await before.create(["models"], []);
  await before.container("models").write("kept", "safe");
  parent.kill("SIGKILL");
  await vi.waitFor(async () => expect(await isListening(ports.blob)).toBe(false), { timeout: 30_000 });
  expect(await findDevConnection(folder)).toBeUndefined();

  const again = await startAzurite({ folder, ports: FREE_PORTS });
  const after = openAccount({ AzureWebJobsStorage: again.connectionString });
  expect((await after.container("models").read("kept"))?.bytes.toString()).toBe("safe");
  const withdraw = await announceDev(folder, again.ports);
  await withdraw();
  expect(await findDevConnection(folder)).toBeUndefined();
  await again.stop();
});
