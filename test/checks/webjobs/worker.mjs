// Loads the built app, says which triggers it has, and runs each call that the parent process sends.
import { join } from "node:path";
import process from "node:process";
import { loadFunctions } from "#dist/src/local/worker.js";

const functions = await loadFunctions(join(import.meta.dirname, "../../.."), Infinity, (line) =>
  process.send({ line }),
);
const byTrigger = new Map(
  functions
    .filter(({ trigger }) => trigger.type !== "httpTrigger")
    .map((own) => [own.trigger.queueName ?? "timer", own]),
);

process.on("message", async ({ id, trigger, text, dequeueCount }) => {
  const input = trigger === "timer" ? { json: "{}" } : { string: text };
  const called = byTrigger.get(trigger).invoke(input, { DequeueCount: { json: String(dequeueCount) } });
  process.send({ id, ok: (await Promise.allSettled([called]))[0].status === "fulfilled" });
});
process.on("disconnect", () => process.exit());
process.send({ triggers: [...byTrigger.keys()] });
