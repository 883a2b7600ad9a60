import * as z from "zod";
import { decodeLeniently } from "../../storage/location.js";
import type { BlobEvent, Postponed } from "../app.js";
import { WATCHED_CONTAINERS } from "../resources.js";

export type WatchedContainer = (typeof WATCHED_CONTAINERS)[number];

/** A blob that may be new. An event does not say how its name is encoded, so there may be two readings of it. */
export interface Announced extends Postponed {
  container: WatchedContainer;
  paths: string[];
}

const SUBJECT = /^\/blobServices\/default\/containers\/([^/]+)\/blobs\/(.+)$/s;
const BLOB_URL = /^https?:\/\/[^/]+\/([^/]+)\/(.+)$/s;

// Event Grid's own schema says `eventType`, and CloudEvents says `type`.
const eventSchema = z.object({
  subject: z.string(),
  eventType: z.string().optional(),
  type: z.string().optional(),
  postponed: z.int().optional(),
  data: z.object({ api: z.string().optional(), destinationUrl: z.string().optional() }).nullish(),
});

/** These open a file that is still to be written. Another event follows when it is complete. */
const OPENING_APIS = ["CreateFile", "SftpCreate"];

export function blobEvent(container: WatchedContainer, path: string): BlobEvent {
  return {
    eventType: "Microsoft.Storage.BlobCreated",
    subject: `/blobServices/default/containers/${container}/blobs/${path}`,
  };
}

/** A message holds one event or an array of them. It may be already parsed, or JSON text, or base64. */
export function announcedBy(message: unknown): Announced[] {
  return [decode(message)].flat().flatMap((value) => {
    const event = eventSchema.safeParse(value).data;
    if (!event || !/Blob(Created|Renamed)$/.test(event.eventType ?? event.type ?? "")) return [];
    // Only a rename has a destination. Its subject is not promised to be the new name.
    const [, name, path] = BLOB_URL.exec(event.data?.destinationUrl ?? "") ?? SUBJECT.exec(event.subject) ?? [];
    const container = WATCHED_CONTAINERS.find((watched) => watched === name);
    if (!container || OPENING_APIS.includes(event.data?.api ?? "")) return [];
    return [{ container, paths: [...new Set([path, decodeLeniently(path)])], postponed: event.postponed }];
  });
}

function decode(message: unknown): unknown {
  if (typeof message !== "string") return message;
  return parseJson(message) ?? parseJson(Buffer.from(message, "base64").toString());
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text.replace(/^\uFEFF/, ""));
  } catch {
    return undefined;
  }
}
