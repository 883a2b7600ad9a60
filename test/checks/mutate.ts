// Small random changes to a file, of the kinds that break parsers.

const TOKENS = [
  '"',
  "\\",
  ",",
  ";",
  "\t",
  "\n",
  "\r",
  "\0",
  "{",
  "}",
  "[",
  "]",
  ":",
  "<",
  ">",
  "/",
  "&#",
  "%",
  "=",
  "..",
  "é",
  "\uFEFF",
  "null",
  "Total",
  "__proto__",
];
const NUMBERS = ["0", "-1", "1e999", "0.5", "65536", "4294967296", "99999999999999999999", "NaN", ""];
const BYTES = [0, 1, 0x7f, 0x80, 0xff];

export function mutate(original: Uint8Array | string, random: () => number): Buffer {
  const below = (bound) => Math.floor(random() * bound);
  const pick = (items) => items[below(items.length)];
  const splice = (bytes, at, cut, put) =>
    Buffer.concat([bytes.subarray(0, at), Buffer.from(put), bytes.subarray(at + cut)]);
  const stretch = (bytes, at = below(bytes.length)) => bytes.subarray(at, at + 1 + below(40));
  function replaceOne(bytes, pattern, put) {
    const match = pick([...bytes.toString("latin1").matchAll(pattern)]);
    return match ? splice(bytes, match.index, match[0].length, put) : bytes;
  }
  // The first keep a file's length, so that the offsets in a binary format still lead somewhere.
  const changes = [
    (bytes, at) => splice(bytes, at, 1, [bytes[at] ^ (1 << below(8))]),
    (bytes, at) => splice(bytes, at, 1, [below(256)]),
    (bytes, at) => splice(bytes, at, 1, [pick(BYTES)]),
    (bytes, at) => Buffer.from(bytes).fill(pick(BYTES), at, Math.min(at + 4, bytes.length)),
    (bytes, at) => splice(bytes, at, below(30), []),
    (bytes, at) => splice(bytes, at, below(2), pick(TOKENS)),
    (bytes, at) => splice(bytes, at, 0, pick(TOKENS).repeat(2 ** below(15))),
    (bytes, at) => splice(bytes, at, 0, Buffer.concat(Array(2 ** below(9)).fill(stretch(bytes)))),
    (bytes) => replaceOne(bytes, /\d+/g, pick(NUMBERS)),
    (bytes) => replaceOne(bytes, /[a-z]+/gi, pick([...NUMBERS, ...TOKENS])),
    (bytes, at) => (below(3) === 0 ? bytes.subarray(0, at) : bytes),
  ];
  let bytes = Buffer.from(original);
  const usable = bytes.includes(0) && below(4) > 0 ? changes.slice(0, 4) : changes;
  for (let count = 1 + below(3); count > 0; count--) bytes = pick(usable)(bytes, below(bytes.length));
  return bytes;
}
