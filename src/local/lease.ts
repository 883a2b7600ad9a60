import type { DequeuedMessageItem, QueueClient } from "@azure/storage-queue";
import { retrying } from "../storage/faults.js";

/**
 * Keeps a received message hidden from other hosts until it is settled. If storage cannot be reached the lease just
 * runs out, and the message is delivered again.
 */
export interface Lease {
  remove(): Promise<void>;
  /** Lets the message reappear after a delay. */
  release(delaySeconds: number): Promise<void>;
}

export function holdLease(queue: QueueClient, message: DequeuedMessageItem, seconds: number): Lease {
  const { messageId } = message;
  let { popReceipt } = message;
  let last = Promise.resolve();
  let isSettled = false;

  // Every update gives a new receipt and voids the old one, so requests must take turns.
  function inTurn(request: (abortSignal: AbortSignal) => Promise<unknown>): Promise<void> {
    last = last.then(async () => {
      await retrying(queue.name, ({ abortSignal }) => request(abortSignal)).catch(() => undefined);
    });
    return last;
  }

  const hideFor = (timeout: number) => async (abortSignal: AbortSignal) => {
    const answer = await queue.updateMessage(messageId, popReceipt, undefined, timeout, { abortSignal });
    popReceipt = answer.popReceipt ?? popReceipt;
  };

  const renewal = setInterval(() => void inTurn(hideFor(seconds)), (seconds * 1000) / 3);

  function settle(request: (abortSignal: AbortSignal) => Promise<unknown>): Promise<void> {
    if (isSettled) return last;
    isSettled = true;
    clearInterval(renewal);
    return inTurn(request);
  }

  return {
    remove: () => settle((abortSignal) => queue.deleteMessage(messageId, popReceipt, { abortSignal })),
    release: (delaySeconds) => settle(hideFor(delaySeconds)),
  };
}
