type Metadata = Record<string, string>;

/**
 * This metadata key holds a unique id for each write, so a writer that got no response can tell whether it succeeded.
 */
export const WRITE_ID = "dropfit_write";

// Metadata travels in HTTP headers, which carry only trimmed ASCII. Other text goes as an RFC 2047 encoded word.
const PLAIN = /^(?!=\?)[!-~]([ -~]*[!-~])?$/;
const ENCODED_WORD = /^=\?UTF-8\?B\?(.*)\?=$/i;

export function encodeMetadata(metadata: Metadata = {}): Metadata {
  const encode = (text: string) => (PLAIN.test(text) ? text : `=?UTF-8?B?${Buffer.from(text).toString("base64")}?=`);
  return Object.fromEntries(Object.entries(metadata).map(([key, text]) => [key, encode(text)]));
}

/** A hierarchical namespace shows each directory as an empty blob with this mark. Hadoop writes the same by itself. */
export function isDirectory(metadata: Metadata = {}): boolean {
  return Object.entries(metadata).some(([key, text]) => /^(hdi|asv)_isfolder$/i.test(key) && !/^false$/i.test(text));
}

export function decodeMetadata(metadata: Metadata = {}): Metadata {
  const decode = (text: string) =>
    text.replace(ENCODED_WORD, (_, word: string) => Buffer.from(word, "base64").toString());
  const entries = Object.entries(metadata).filter(([key]) => key !== WRITE_ID);
  return Object.fromEntries(entries.map(([key, text]) => [key.toLowerCase(), decode(text)]));
}
