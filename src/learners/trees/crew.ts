import { MessageChannel, type MessagePort, receiveMessageOnPort } from "node:worker_threads";
import { closeBoard, createBoard, lead, runAlone, type Board, type Run, type Tasks } from "./team.js";

/** Other threads that a large fit may ask for help. They come when they are idle, if at all, and may leave again. */
export interface Crew {
  /** The most that could come. */
  size: number;
  /** Asks for one thread, which is to pass the envelope to `assist`. Returns at once. */
  invite(envelope: MessagePort): void;
}

export interface Invitation<Brief> {
  board: Board;
  seat: number;
  /** What the helper needs to make its own table of the tasks. */
  brief: Brief;
  /** For results that do not lie in shared memory. */
  reply: MessagePort;
}

/** More threads than this would only contend for the memory bus. */
const MOST_SEATS = 8;
/** A fit of fewer cells, counted once for each tree, is over before help could arrive. */
const FEWEST_CELLS_SHARED = 2_000_000;

/** How many threads, the leader's included, a fit makes room for. */
export function seatsFor(crew: Crew | undefined, cells: number): number {
  return crew && cells >= FEWEST_CELLS_SHARED ? Math.min(crew.size + 1, MOST_SEATS) : 1;
}

/** Calls `work` with a `run` that the crew's threads may join. `replies` takes what they have posted so far. */
export function withCrew<Table extends Tasks, Result>(
  { crew, seats, tasks, brief }: { crew: Crew | undefined; seats: number; tasks: Table; brief: unknown },
  work: (run: Run<Table>, replies: () => unknown[]) => Result,
): Result {
  if (!crew || seats === 1) return work(runAlone(tasks, 0), () => []);
  const board = createBoard();
  const ports = Array.from({ length: seats - 1 }, (_, index) => {
    const { port1, port2: reply } = new MessageChannel();
    crew.invite(seal({ board, seat: index + 1, brief, reply }));
    return port1;
  });
  try {
    return work(lead(board, tasks), () => ports.flatMap((port) => [...messagesOn(port)]));
  } finally {
    closeBoard(board);
    for (const port of ports) port.close();
  }
}

/**
 * An invitation travels as an unread message in a port. The thread that forwards it thus never refers to the fit's
 * memory, which would otherwise stay allocated until that thread happened to collect its garbage.
 */
export function seal(invitation: Invitation<unknown>): MessagePort {
  const { port1, port2 } = new MessageChannel();
  port1.postMessage(invitation, [invitation.reply]);
  port1.close();
  return port2;
}

export function unseal<Brief>(envelope: MessagePort): Invitation<Brief> {
  const [invitation] = messagesOn(envelope);
  envelope.close();
  return invitation as Invitation<Brief>;
}

function* messagesOn(port: MessagePort): Generator<unknown> {
  for (let received; (received = receiveMessageOnPort(port));) yield received.message;
}
