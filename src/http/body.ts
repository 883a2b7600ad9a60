import { promisify } from "node:util";
import { brotliDecompress, unzip } from "node:zlib";
import type { HttpRequest } from "@azure/functions";
import type * as z from "zod";
import { DropfitError, messageOf } from "../errors.js";
import { limitExceeded, LIMITS } from "../limits.js";
import { decodeText } from "../text-encoding.js";
import { validate } from "./route.js";

export interface Body {
  /** Decompressed. */
  bytes: Buffer;
  /** Only a hint: curl and many other clients send a wrong one by default. */
  contentType: string;
  charset?: string;
}

export async function readBody(request: HttpRequest): Promise<Body> {
  if (Number(request.headers.get("content-length")) > LIMITS.bodyBytes) throw tooLarge();
  const sent = Buffer.from(await request.arrayBuffer());
  if (sent.length > LIMITS.bodyBytes) throw tooLarge();
  const contentType = request.headers.get("content-type") ?? "";
  const content = /^multipart\/form-data/i.test(contentType) ? await uploadedFile(sent, contentType) : sent;
  const bytes = await decompress(content, request.headers.get("content-encoding")?.toLowerCase());
  return { bytes, contentType, charset: /;\s*charset="?([\w-]+)/i.exec(contentType)?.[1] };
}

export async function readJson<Value>(request: HttpRequest, schema: z.ZodType<Value>, example: string): Promise<Value> {
  const { bytes, charset } = await readBody(request);
  return validate(schema, parseJson(decodeText(bytes, charset)), "The body", `Send JSON such as ${example}.`);
}

const STRING_OR_NOT_FINITE = /("[^"\\]*(?:\\.[^"\\]*)*"?)|-?\b(?:NaN|Infinity)\b/gs;

/** Besides JSON proper, takes the bare NaN that Python writes for a missing value, and one object on each line. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    try {
      const finite = text.replace(STRING_OR_NOT_FINITE, (_, string?: string) => string ?? "null");
      const joined = finite.replace(/\}[ \t]*[\r\n]\s*\{/g, "},{");
      return JSON.parse(joined === finite || !/^\s*\{/.test(text) ? finite : `[${joined}]`);
    } catch {
      const remedy = "Put names and text in double quotes that the shell keeps, with no comments or trailing commas.";
      throw new DropfitError("BadJson", `The body is not valid JSON: ${messageOf(error)}. ${remedy}`);
    }
  }
}

async function uploadedFile(form: Buffer, contentType: string): Promise<Buffer> {
  const fields = await new Response(form, { headers: { "content-type": contentType } }).formData().catch(() => []);
  const files = [...fields].map(([, value]) => value).filter((value) => typeof value !== "string");
  if (files.length === 1) return Buffer.from(await files[0].arrayBuffer());
  throw new DropfitError("UnsupportedBody", "A form must hold exactly one file. Or send the rows as the body itself.");
}

/** Gzip shows in the bytes, so it needs no header, and a header that a proxy has left behind does no harm. */
async function decompress(bytes: Buffer, encoding: string | undefined): Promise<Buffer> {
  const isGzip = bytes[0] === 0x1f && bytes[1] === 0x8b;
  const bounded = { maxOutputLength: LIMITS.bodyBytes };
  try {
    if (isGzip || encoding === "deflate") return await promisify(unzip)(bytes, bounded);
    return encoding === "br" ? await promisify(brotliDecompress)(bytes, bounded) : bytes;
  } catch (error) {
    if (error instanceof RangeError) throw tooLarge();
    throw new DropfitError("BadRequest", `The body cannot be decompressed (${messageOf(error)}). Send it again.`);
  }
}

function tooLarge(): DropfitError {
  return limitExceeded("bodyBytes", "The body is too large.", "Send it in parts, or drop it in the inbox as a file.");
}
