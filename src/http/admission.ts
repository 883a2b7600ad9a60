// Bounds the memory that an instance's requests hold between them.

import { DropfitError } from "../errors.js";
import { LIMITS } from "../limits.js";

/** Up to this size a request is always served, so that large ones cannot shut out the usual ones. */
const SMALL_BYTES = 2 * 1024 ** 2;

/** One request's share of `inFlightBytes`. */
export interface Reservation {
  /** Called before the memory is taken. Fails with `Busy` if there is no room, unless this request is alone. */
  add(bytes: number): void;
  release(): void;
}

let inFlight = 0;

export function reserve(): Reservation {
  let [wanted, held] = [0, 0];
  return {
    add(bytes) {
      wanted += bytes;
      if (wanted <= SMALL_BYTES) return;
      const others = inFlight - held;
      const hasRoom = others === 0 || others + wanted <= LIMITS.inFlightBytes;
      held = hasRoom ? wanted : 0;
      inFlight = others + held;
      if (!hasRoom) throw new DropfitError("Busy", "This instance is full of large requests. Try again shortly.");
    },
    release() {
      inFlight -= held;
      held = 0;
    },
  };
}
