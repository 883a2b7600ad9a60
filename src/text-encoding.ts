import { isAscii, isUtf8 } from "node:buffer";
import { createRequire } from "node:module";
import type Iconv from "iconv-lite";
import { DropfitError } from "./errors.js";

/** Turns a file's bytes into text, however they are cut into chunks. */
export interface Decoder {
  write(bytes: Buffer): string;
  end(): string | undefined;
  /** Set once a byte has been taken for Windows-1252 because it was not UTF-8. */
  guessed?: boolean;
}

const BYTE_ORDER_MARKS = [
  ["efbbbf", "utf-8"],
  ["fffe0000", "utf-32le"],
  ["0000feff", "utf-32be"],
  ["fffe", "utf-16le"],
  ["feff", "utf-16be"],
];

// Its tables are slow to load, and most files are UTF-8.
const iconv = () => createRequire(import.meta.url)("iconv-lite") as typeof Iconv;

/** The text of a whole file, without its byte-order mark. */
export function decodeText(bytes: Uint8Array, encoding?: string): string {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  const decoder = decoderFor(detectEncoding(buffer, encoding));
  return (decoder.write(buffer) + (decoder.end() ?? "")).replace(/^\uFEFF/, "");
}

/** What the bytes themselves prove comes before what was declared, since one recipe serves many files. */
export function detectEncoding(head: Buffer, declared?: string): string {
  if (declared !== undefined && !iconv().encodingExists(declared)) {
    const remedy = "Use a name such as utf-8, utf-16le, windows-1252, windows-1251, gbk or shift_jis.";
    throw new DropfitError("UnknownEncoding", `\`read.encoding\`: "${String(declared)}" is unknown. ${remedy}`);
  }
  const start = head.toString("hex", 0, 4);
  const marked = BYTE_ORDER_MARKS.find(([mark]) => start.startsWith(mark));
  if (marked) return marked[1];
  if (head.includes(0)) return declared ?? unmarkedUtf16(head) ?? "utf-8";
  const provesUtf8 = !isAscii(head) && isUtf8(head.subarray(0, endOfWholeCharacters(head)));
  return provesUtf8 || declared === undefined || /^utf-?(8|16)/i.test(declared) ? "utf-8" : declared;
}

/** In UTF-16, every other byte of Latin text is zero. */
function unmarkedUtf16(head: Buffer): string | undefined {
  const sample = head.subarray(0, 1024);
  const zeros = [0, 0];
  sample.forEach((byte, index) => (zeros[index % 2] += Number(byte === 0)));
  if (Math.max(...zeros) < sample.length / 4 || Math.min(...zeros) > sample.length / 16) return undefined;
  return zeros[1] > zeros[0] ? "utf-16le" : "utf-16be";
}

/** Whether a byte that looks like a quote, a delimiter or a line end always is one. */
export function extendsAscii(encoding: string): boolean {
  return /^(utf-8|latin-?\d+|iso-?8859-?\d+|(windows|cp)-?125\d)$/i.test(encoding);
}

export function decoderFor(encoding: string): Decoder {
  return encoding === "utf-8" ? utf8Decoder() : iconv().getDecoder(encoding);
}

/** Bytes that are not UTF-8 are read as Windows-1252, which covers files in that code page and mixtures of the two. */
function utf8Decoder(): Decoder {
  let held: Buffer = Buffer.alloc(0);
  const decode = (bytes: Buffer) => {
    if (isAscii(bytes)) return bytes.toString("latin1");
    if (isUtf8(bytes)) return bytes.toString();
    decoder.guessed = true;
    return decodeMixture(bytes);
  };
  const decoder: Decoder = {
    write(chunk) {
      const bytes = held.length > 0 ? Buffer.concat([held, chunk]) : chunk;
      const end = endOfWholeCharacters(bytes);
      held = bytes.subarray(end);
      return decode(bytes.subarray(0, end));
    },
    end: () => decode(held),
  };
  return decoder;
}

/** Where the last UTF-8 character starts, if more of it may follow. */
function endOfWholeCharacters(bytes: Buffer): number {
  for (let back = 1; back <= Math.min(3, bytes.length); back++) {
    if (bytes[bytes.length - back] >= 0xc0) return bytes.length - back;
  }
  return bytes.length;
}

const UTF8_OR_STRAY_BYTE = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;

function decodeMixture(bytes: Buffer): string {
  const codePage = iconv().decode(Buffer.from(Array.from({ length: 256 }, (_, byte) => byte)), "windows-1252");
  return bytes.toString("latin1").replace(UTF8_OR_STRAY_BYTE, (found) => {
    const sequence = Buffer.from(found, "latin1");
    return isUtf8(sequence) ? sequence.toString() : Array.from(sequence, (byte) => codePage[byte]).join("");
  });
}
