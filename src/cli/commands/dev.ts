import { once } from "node:events";
import { redact } from "../../errors.js";
import { findDevConnection, pointToDev } from "../../local/connection.js";
import { startDev, startStorage, type DevOptions } from "../../local/dev.js";
import { complain, interruption, print } from "../terminal.js";

type Flags = Pick<DevOptions, "port" | "dir" | "key" | "scoreKey"> & {
  visibilityTimeout?: number;
  storageOnly?: boolean;
};

export async function devCommand({ storageOnly, ...flags }: Flags): Promise<void> {
  const interrupted = once(interruption(), "abort");
  const dev = await (storageOnly ? runStorage(flags) : runApp(flags));
  await interrupted;
  await dev.stop();
  // A step that is still running has been handed back to its queue, and is not waited for.
  process.exit(0);
}

async function runApp({ visibilityTimeout, ...options }: Flags) {
  const isOwnAccount = !process.env.AzureWebJobsStorage;
  const dev = await startDev({ ...options, visibilityTimeoutSeconds: visibilityTimeout, log: complain });
  if (isOwnAccount && options.dir !== undefined) await pointToDev(options.dir);
  print(`dropfit is listening on ${dev.url}/api`);
  print(`Open ${dev.url}/api/console in a browser to drop a file and watch it train.`);
  // Azurite's key is the same for everyone, so only the user's own is a secret.
  print(`Storage: ${isOwnAccount ? dev.connectionString : redact(dev.connectionString)}`);
  const isFound = isOwnAccount && (await findDevConnection()) === dev.connectionString;
  const how = isFound ? "From this folder" : "With AzureWebJobsStorage set to that account";
  print(`${how}, drop a file with: npx dropfit upload <file> <project> --target <column> --wait`);
  return dev;
}

async function runStorage(flags: Flags) {
  const storage = await startStorage(flags);
  if (flags.dir !== undefined) await pointToDev(flags.dir);
  print(`Storage: ${storage.connectionString}`);
  print("No functions are running. Set AzureWebJobsStorage to that, and start a host, such as `func start`.");
  // Where another process owns the Azurite, nothing else would keep this one alive.
  setInterval(() => undefined, 60_000);
  return storage;
}
