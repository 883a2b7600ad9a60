// Writes the pieces of Delta tables, as PROTOCOL.md and RoaringFormatSpec lay them out.

import { crc32 } from "node:zlib";

export const logPath = (version, ending = "json") => `_delta_log/${String(version).padStart(20, "0")}.${ending}`;

export const jsonLines = (actions) => actions.map((action) => `${JSON.stringify(action)}\n`).join("");

/** The log's files, given each commit's actions. */
export const logOf = (...commits) =>
  Object.fromEntries(commits.map((actions, at) => [logPath(at), jsonLines(actions)]));

export const struct = (fields) => ({ type: "struct", fields });

/** `columns` is a list of fields, or maps names to types. */
export function created(columns, { partitionColumns = [], configuration = {}, features = undefined } = {}) {
  const fields = Array.isArray(columns) ? columns : Object.entries(columns).map(([name, type]) => ({ name, type }));
  return [
    { protocol: { minReaderVersion: features ? 3 : 1, minWriterVersion: 7, readerFeatures: features } },
    { metaData: { schemaString: JSON.stringify(struct(fields)), partitionColumns, configuration } },
  ];
}

export const add = (path, more = {}) => ({ add: { path, partitionValues: {}, dataChange: true, ...more } });
export const remove = (path, more = {}) => ({ remove: { path, ...more } });

const u16 = (...values) => Buffer.from(Uint16Array.from(values).buffer);
const u32 = (...values) => Buffer.from(Uint32Array.from(values).buffer);

function groups(values, size) {
  const keys = [...new Set<number>(values.map((value) => Math.floor(value / size)))];
  return keys.map((key) => ({
    key,
    lows: values.filter((value) => Math.floor(value / size) === key).map((value) => value % size),
  }));
}

function container(lows, asRuns) {
  if (asRuns) {
    const starts = lows.flatMap((low, at) => (lows[at - 1] === low - 1 ? [] : [at]));
    return u16(starts.length, ...starts.flatMap((at, run) => [lows[at], (starts[run + 1] ?? lows.length) - at - 1]));
  }
  if (lows.length <= 4096) return u16(...lows);
  const bits = Buffer.alloc(8192);
  for (const low of lows) bits[low >> 3] |= 1 << (low & 7);
  return bits;
}

function bitmap(values, withRuns) {
  const containers = groups(values, 2 ** 16);
  const { length } = containers;
  // With runs, every other container uses them.
  const cookie = withRuns
    ? [u16(12347, length - 1), Buffer.alloc(Math.ceil(length / 8), 0b01010101)]
    : [u32(12346, length)];
  return [
    ...cookie,
    ...containers.map(({ key, lows }) => u16(key, lows.length - 1)),
    Buffer.alloc(withRuns && length < 4 ? 0 : 4 * length),
    ...containers.map(({ lows }, at) => container(lows, withRuns && at % 2 === 0)),
  ];
}

/** `positions` rise. */
export function roaring(positions, withRuns = false) {
  const buckets = groups(positions, 2 ** 32);
  return Buffer.concat([
    u32(1681511377, buckets.length, 0),
    ...buckets.flatMap(({ key, lows }) => [u32(key), ...bitmap(lows, withRuns)]),
  ]);
}

export function z85(bytes) {
  const digits = "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-:+=^!/*?&<>()[]{}@%$#";
  const padded = Buffer.concat([bytes], 4 * Math.ceil(bytes.length / 4));
  const word = (at) =>
    [4, 3, 2, 1, 0].map((power) => digits[Math.floor(padded.readUInt32BE(4 * at) / 85 ** power) % 85]).join("");
  return Array.from({ length: padded.length / 4 }, (_, at) => word(at)).join("");
}

export function inlineVector(positions, withRuns = false) {
  const bytes = roaring(positions, withRuns);
  return { storageType: "i", pathOrInlineDv: z85(bytes), sizeInBytes: bytes.length, cardinality: positions.length };
}

export function storedVector(positions) {
  const payload = roaring(positions);
  const uuid = "d2c639aa-8816-431a-aaf6-d3fe2512ff61";
  const pathOrInlineDv = `ab${z85(Buffer.from(uuid.replaceAll("-", ""), "hex"))}`;
  const bytes = Buffer.concat([Buffer.of(1), u32(payload.length).reverse(), payload, u32(crc32(payload)).reverse()]);
  return {
    files: { [`ab/deletion_vector_${uuid}.bin`]: bytes },
    deletionVector: {
      storageType: "u",
      pathOrInlineDv,
      offset: 1,
      sizeInBytes: payload.length,
      cardinality: positions.length,
    },
  };
}
