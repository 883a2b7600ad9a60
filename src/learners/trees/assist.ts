import type { MessagePort } from "node:worker_threads";
import { baggingTasks, type Bagging } from "./bagging.js";
import { seal, unseal } from "./crew.js";
import type { Layout } from "./layout.js";
import { enterSite } from "./site.js";
import { follow, isClosed } from "./team.js";

interface Brief {
  memory: WebAssembly.Memory;
  layout: Layout;
  /** Given for a forest, of which a thread may grow whole trees. */
  bagging?: Bagging;
}

/**
 * Lends this thread to another's fit. Returns the size of that fit's memory and, if the thread had to leave before
 * the end, the invitation for a successor.
 */
export function assist(envelope: MessagePort, mustLeave: () => boolean): { bytes: number; unused?: MessagePort } {
  const invitation = unseal<Brief>(envelope);
  const { board, seat, brief, reply } = invitation;
  const site = enterSite(brief.memory, brief.layout, seat);
  const tasks = brief.bagging
    ? baggingTasks(site, seat, brief.bagging, (tree) => reply.postMessage(tree))
    : site.kernels;
  follow(board, tasks, seat, mustLeave);
  const bytes = site.bytes.length;
  if (!isClosed(board)) return { bytes, unused: seal(invitation) };
  reply.close();
  return { bytes };
}
