import { createHash } from "node:crypto";

/** A short name for any text. Blob names may be as long as the limit already, so they cannot be part of another. */
export function digest(text: string): string {
  return createHash("sha256").update(text).digest("hex").slice(0, 32);
}
