import { randomInt } from "node:crypto";

export const VERSION_PATTERN = /^\d{8}T\d{6}Z-[0-9a-f]{6}$/;

const IDS_PER_MILLISECOND = Math.floor(16 ** 6 / 1000);

/** UTC time and a short id, such as 20261220T101530Z-3fa9c1. The id leads with the milliseconds, so versions sort. */
export function newVersion(now = new Date()): string {
  const time = now.toISOString().replace(/[-:]|\.\d+/g, "");
  const id = now.getUTCMilliseconds() * IDS_PER_MILLISECOND + randomInt(IDS_PER_MILLISECOND);
  return `${time}-${id.toString(16).padStart(6, "0")}`;
}
