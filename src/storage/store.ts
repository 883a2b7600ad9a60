import type { Readable } from "node:stream";

export interface Entry {
  /** From the store's root, with forward slashes. */
  path: string;
  size: number;
  /** The ETag changes with every write. It has no surrounding quotes. */
  etag: string;
  modified: Date;
  /** Keys are in lower case. A local folder's files have no metadata. */
  metadata: Record<string, string>;
}

/** Bytes from `start` up to, but not including, `end`. */
export interface ByteRange {
  start: number;
  end: number;
}

export interface WriteOptions {
  contentType?: string;
  metadata?: Record<string, string>;
}

/** A blob container or a local folder. Writes are atomic: a reader sees all of one or none of it. */
export interface Store {
  /** Where `path` is, for people to read. It holds no secret. */
  describe(path: string): string;
  stat(path: string): Promise<Entry | undefined>;
  read(path: string): Promise<{ bytes: Buffer; etag: string } | undefined>;
  /** The version that `entry` describes, to be read later. */
  source(entry: Pick<Entry, "path" | "size" | "etag">): SourceFile;
  write(path: string, body: string | Uint8Array | Readable, options?: WriteOptions): Promise<void>;
  /**
   * Writes only if the file still has `etag`, or, given none, does not exist. Of racing writers exactly one wins.
   * Resolves to whether this one did.
   */
  writeIf(path: string, body: string | Uint8Array, etag: string | undefined, options?: WriteOptions): Promise<boolean>;
  /**
   * Every file whose path starts with `prefix`, in order of path. Folder markers are left out. A hierarchical namespace
   * sorts "/" before every other character, which `listAll` evens out.
   */
  list(prefix: string): AsyncIterable<Entry>;
  /** The names of the folders directly in `folder` ("" or ending in a slash), without listing what they hold. */
  folders(folder: string): AsyncIterable<string>;
  /** A folder goes with its last file. Removing what is not there is no error. */
  remove(path: string): Promise<void>;
}

/** One version of one input file. */
export interface SourceFile {
  /** Its path in its store, `key=value` folders included. */
  name: string;
  size: number;
  /** Set when the bytes are on this machine's disk already, so that they need no copy. */
  localPath?: string;
  /** Set when reading a range costs as much as reading all that comes before it. */
  isSequential?: boolean;
  /** Fails with `InputChanged` if the file has been replaced or deleted since it was listed. */
  open(range?: ByteRange): Promise<Readable>;
}

/** A Storage queue of JSON messages. Delivery, retries and poison queues are the Functions runtime's. */
export interface Queue<Message> {
  /** Nobody receives the message until the delay has passed. */
  send(message: Message, delaySeconds?: number): Promise<void>;
}
