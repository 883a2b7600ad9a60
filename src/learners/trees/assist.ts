import type { MessagePort } from "node:worker_threads";
import { baggingTasks, type Bagging } from "./bagging.js";
import { seal, unseal } from "./crew.js";
import type { Layout } from "./layout.js";
import { enterSite } from "./site.js";
import { follow, isClosed } from "./team.js";

interface Brief {
  memory: WebAssembly.Memory;
  layout: Layout;
  /** Given where each thread grows whole trees. Otherwise they share the kernels' loops. */
  bagging?: Bagging;
}

/** Lends this thread to another's fit. If it has to leave before the end, returns the invitation for a successor. */
export function assist(envelope: MessagePort, mustLeave: () => boolean): MessagePort | undefined {
  const invitation = unseal<Brief>(envelope);
  const { board, seat, brief, reply } = invitation;
  const site = enterSite(brief.memory, brief.layout, seat);
  const tasks = brief.bagging
    ? baggingTasks(site, seat, brief.bagging, (tree) => reply.postMessage(tree))
    : site.kernels;
  follow(board, tasks, seat, mustLeave);
  if (!isClosed(board)) return seal(invitation);
  reply.close();
  return undefined;
}
