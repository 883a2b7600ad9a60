import { setTimeout as sleep } from "node:timers/promises";
import { expect } from "vitest";

interface Polling {
  get?: (url: string) => Promise<Response>;
  /** Waits for `Retry-After`. By default a second of it passes in 20 ms. */
  wait?: (seconds: number) => Promise<unknown>;
}

/**
 * The rule of Logic Apps and Data Factory: while the answer is 202, wait for its `Retry-After` and GET its `Location`.
 * Nothing is read from a body, and no header is sent unless it is given here.
 */
export async function pollToEnd(response: Response, headers = {}, polling: Polling = {}): Promise<Response> {
  const { get = (url) => fetch(url, { headers }), wait = (seconds) => sleep(20 * seconds) } = polling;
  if (response.status !== 202) expect.unreachable(await response.text());
  while (response.status === 202) {
    expect(response.headers.get("retry-after")).toMatch(/^[1-9]\d*$/);
    await wait(Number(response.headers.get("retry-after")));
    response = await get(new URL(response.headers.get("location")).href);
  }
  return response;
}
