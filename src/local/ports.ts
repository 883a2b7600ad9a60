import { once } from "node:events";
import { connect } from "node:net";

/** Everything local listens here, and nowhere else. */
export const LOOPBACK = "127.0.0.1";

export async function isListening(port: number): Promise<boolean> {
  const socket = connect(port, LOOPBACK);
  try {
    await once(socket, "connect");
    return true;
  } catch {
    return false;
  } finally {
    socket.destroy();
  }
}
