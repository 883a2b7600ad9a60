// Handles one message of the `notices` queue: posts its notice to the webhook.

import * as z from "zod";
import type { App, Delivery } from "../app.js";
import { payloadOf, type Payload } from "./payloads.js";

const TIMEOUT_MS = 10_000;
/** Each delay is four times the last, from one second to over four hours. */
const MOST_RETRIES = 8;

const deliverySchema = z.object({
  notice: z.looseObject({ event: z.string(), project: z.string() }),
  failures: z.int(),
});

export async function deliverNotice(app: App, message: unknown): Promise<void> {
  if (!app.webhookUrl || !deliverySchema.safeParse(message).success) return;
  const { notice, failures } = message as Delivery;
  const fault = await post(app.webhookUrl, payloadOf(app.webhookFormat, notice, app.apiUrl));
  if (fault === undefined) return;
  const isLast = failures >= MOST_RETRIES;
  if (!isLast) await app.queues.notices.send({ notice, failures: failures + 1 }, 4 ** failures);
  const { project, id } = notice;
  app.log(isLast ? "webhook.failed" : "webhook.postponed", { project, id, message: fault, needsPerson: isLast });
}

/** Resolves to a description of any failure, which never includes the URL. */
async function post(url: string, { type, body }: Payload): Promise<string | undefined> {
  try {
    const response = await fetch(url, {
      method: "POST",
      headers: { "content-type": `${type}; charset=utf-8` },
      body: JSON.stringify(body),
      redirect: "manual",
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    await response.body?.cancel();
    if (response.ok) return undefined;
    const remedy = [400, 415].includes(response.status) ? " Check DROPFIT_WEBHOOK_FORMAT." : "";
    return `The webhook answered ${response.status}.${remedy}`;
  } catch (error) {
    const { name, cause } = error as Error & { cause?: { code?: string } };
    return `The webhook could not be reached (${cause?.code ?? name}). Check DROPFIT_WEBHOOK_URL.`;
  }
}
